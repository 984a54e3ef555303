package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// An operator runs a zone with one-day TTLs in a shell, on a clock that the test moves.
type operator struct {
	testenv.Dir
	t *testing.T
}

// The job of docs/by-hand.md, with the clock at $NOW.
const operatorShell = `
at() { tool=$1; shift; "$tool" --now "20400101+$NOW" "$@"; }
alias sm-keygen='at sm-keygen' sm-settime='at sm-settime' sm-signzone='at sm-signzone' sm-verify='at sm-verify'
KSK=$(cat ksk 2>/dev/null || :) ZSK=$(cat zsk 2>/dev/null || :)
publish() {
	sm-signzone -q -S -K 'my keys' -N increment --previous published -o example. -f next zone "$@" >/dev/null &&
	sm-verify -q --strict --ds parent.ds --previous published --valid-for 3d -o example. next && mv next published
}
keygen() { sm-keygen -K 'my keys' "$@"; }
`

func newOperator(t *testing.T) operator {
	t.Parallel()
	o := operator{testenv.NewDir(t), t}
	o.Write("zone", "$TTL 1d\n@ SOA ns.test. h.test. 1 1 1 1 1d\n@ NS ns.test.\nwww A 192.0.2.1\n")
	o.do("0", `mkdir 'my keys'; keygen -a 13 -f KSK -A -90d example. >ksk; keygen -a 13 -A -90d example. >zsk
		sm-signzone -S -K 'my keys' -o example. -f published zone; cp dsset-example. parent.ds`)
	return o
}

func (o operator) try(now, script string) testenv.Result {
	o.t.Helper()
	bin := testenv.BinDir(o.t, "sm-keygen", "sm-settime", "sm-signzone", "sm-verify", "sm-dsfromkey")
	return o.Try("sh", "-ec", fmt.Sprintf("PATH=%s:$PATH NOW=%s\n%s\n%s", bin, now, operatorShell, script))
}

// do runs a script that must succeed, and returns its standard error.
func (o operator) do(now, script string) string {
	o.t.Helper()
	result := o.try(now, script)
	if result.Status != 0 {
		o.t.Fatalf("at %s, %s:\n%s", now, script, result.Stderr)
	}
	return result.Stderr
}

// quietly publishes on some days, and requires that there is nothing to say.
func (o operator) quietly(from, to int) {
	o.t.Helper()
	for day := from; day <= to; day++ {
		if said := o.do(fmt.Sprint(day, "d"), "publish"); said != "" {
			o.t.Fatalf("on day %d:\n%s", day, said)
		}
	}
}

// told requires an exit status and a first line, and returns the commands in the first hint.
func (o operator) told(now, script string, status int, first string) (commands string) {
	o.t.Helper()
	result := o.try(now, script)
	line, _, _ := strings.Cut(result.Stderr, "\n")
	if result.Status != status || !regexp.MustCompile(first).MatchString(line) || regexp.MustCompile(`(?m) -[Pz]( [a-z]{2,3}|$)\b`).MatchString(result.Stderr) {
		o.t.Fatalf("at %s: status %d, want %d and %q:\n%s", now, result.Status, status, first, result.Stderr)
	}
	if match := regexp.MustCompile(`hint: .*?: (sm-(?:keygen|settime) .*)`).FindStringSubmatch(result.Stderr); match != nil {
		return match[1]
	}
	return ""
}

func (o operator) requireKeys(want int) {
	o.t.Helper()
	if got := len(regexp.MustCompile(`\tDNSKEY\t25`).FindAllString(o.Read("published"), -1)); got != want {
		o.t.Errorf("the zone has %d keys, want %d", got, want)
	}
}

func TestRolloverInSeconds(t *testing.T) {
	o := newOperator(t)
	o.do("0", "keygen --settime $ZSK -I +8 -D +15; keygen -S $ZSK -i 7")
	o.told("1", "publish", 0, `note: .* stops signing .* published for 7 seconds`)
	fix := o.told("8", "publish", 1, `published for 7 seconds.*\[rollover-too-fast\]`)
	o.told("8", "sm-signzone -S -K 'my keys' -N increment --previous published -o example. -f next --allow rollover-too-fast zone", 0, "warning: allowed: ")
	o.do("8", fix)
	o.quietly(1, 5)
	o.requireKeys(2)
}

func TestDeletionSoonAfterTheHandover(t *testing.T) {
	o := newOperator(t)
	o.do("0", "keygen --settime $ZSK -I +3d -D +3d1h; keygen -S $ZSK -i 3d")
	o.told("0", "publish", 0, `note: .* is deleted on .* has signed for 60 minutes`)
	o.do("3d", "publish")
	o.do("3d1h", o.told("3d1h", "publish", 1, `has signed for 60 minutes.*\[rollover-too-fast\]`))
	o.quietly(4, 6)
	o.requireKeys(2)
}

func TestRunsStopInMidRollover(t *testing.T) {
	for name, lastRun := range map[string]int{"before the successor is out": 0, "before it signs": 1} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			o.do("0", "keygen --settime $ZSK -I +8d -D +15d; keygen -S $ZSK -i 7d")
			o.quietly(0, lastRun)
			o.do("22d", o.told("22d", "publish", 1, `dates are ahead of what was published.*\[rollover-old-key\]`))
			o.quietly(22, 27)
			o.requireKeys(2)
		})
	}
	t.Run("of a KSK", func(t *testing.T) {
		o := newOperator(t)
		o.do("0", "keygen --settime $KSK -I +8d -D +8d; keygen -a 13 -f KSK -A +1d -P sync +3d example.")
		o.do("22d", o.told("22d", "publish", 1, `dates are ahead of what was published.*\[rollover-ksk\]`))
		o.quietly(22, 25)
		o.requireKeys(3)
	})
}

func TestAlgorithmRolloverInSeconds(t *testing.T) {
	for name, c := range map[string]struct{ longTTL, retire, now, want string }{
		"keys":                {"1d", "keygen --settime $KSK -I +6 -D +6; keygen --settime $ZSK -I +6 -D +6", "7", "published for 6 seconds"},
		"keys a second apart": {"1d", "keygen --settime $KSK -I +5 -D +5; keygen --settime $ZSK -I +6 -D +6", "7", "published for 6 seconds"},
		"data":                {"3d", "keygen --settime $KSK -I +2d -D +2d; keygen --settime $ZSK -I +2d -D +2d", "2d", "is deleted on .* the longest TTL"},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			o.do("0", "echo 'long "+c.longTTL+" TXT x' >>zone; keygen -a 15 -f KSK example. >new; keygen -a 15 example.; publish")
			o.do("0", `sm-dsfromkey -K 'my keys' $(cat new) >parent.ds; `+c.retire)
			o.do(c.now, o.told(c.now, "publish", 1, c.want+`.*\[rollover-too-fast\]`))
			o.quietly(2, 2)
			o.requireKeys(4)
			o.do("4d", "keygen --settime $KSK -I now -D now; keygen --settime $ZSK -I now -D now")
			o.quietly(4, 4)
			o.requireKeys(2)
		})
	}
}

// The runs go on just before the next step is due, so that the dates look safe and are not.
func TestLateStepCountsFromItsRun(t *testing.T) {
	for name, c := range map[string]struct {
		lastRun, nextDay int
		now, want        string
	}{
		"publication": {0, 8, "7d23h", "published for 60 minutes"},
		"handover":    {1, 15, "14d23h", "has signed for 60 minutes"},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			o.do("0", "keygen --settime $ZSK -I +8d -D +15d; keygen -S $ZSK -i 7d")
			o.quietly(0, c.lastRun)
			o.do(c.now, o.told(c.now, "publish", 0, "note: .*"+c.want))
			o.quietly(c.nextDay, c.nextDay+4)
			o.requireKeys(2)
		})
	}
}

func TestKeyRetiresWithoutSuccessor(t *testing.T) {
	for name, day := range map[string]int{"in time": 50, "late": 59} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			o.do("0", "keygen --settime $ZSK -I +60d -D +63d")
			o.quietly(20, 20)
			now := fmt.Sprint(day, "d")
			o.do(now, o.told(now, "publish", 0, "note: .* stops signing on 2040-03-01.* no key takes over"))
			o.quietly(max(day, 58), 66)
			o.requireKeys(2)
		})
	}
	t.Run("too late", func(t *testing.T) {
		o := newOperator(t)
		o.do("0", "keygen --settime $KSK -I +9d -D +9d")
		o.do("9d", o.told("9d", "publish", 1, "the KSK .* retired on 2040-01-10.* no key has taken over"))
		o.quietly(9, 9)
	})
}

func TestCDSOfAKeyThatIsNotOutYet(t *testing.T) {
	o := newOperator(t)
	o.do("0", "keygen -a 13 -f KSK -P +2d -A +2d -P sync now example.")
	o.do("0", o.told("0", "publish", 1, `\.private: the key's SyncPublish date.* not published until 2040-01-03.*\[cds-no-key\]`))
	o.quietly(0, 4)
}

func TestMissingFileIsNamed(t *testing.T) {
	for _, key := range []string{"$KSK", "$ZSK"} {
		for _, suffix := range []string{".private", ".key"} {
			t.Run(key+suffix, func(t *testing.T) {
				o := newOperator(t)
				o.do("0", "mv 'my keys'/"+key+suffix+" backup")
				result := o.try("0", "sm-signzone -S -K 'my keys' -o example. zone")
				if result.Status != 1 || !regexp.MustCompile(`sm-signzone: my keys/K\S+\`+suffix+`: .*\n.*hint: restore`).MatchString(result.Stderr) ||
					strings.Contains(result.Stderr, "-z") {
					t.Errorf("%+v", result)
				}
				o.do("0", "mv backup 'my keys'/"+key+suffix)
				o.quietly(0, 0)
			})
		}
	}
}

func TestAlgorithmWasForgotten(t *testing.T) {
	for name, c := range map[string]struct {
		options string
		status  int
	}{"ZSK": {"", 0}, "KSK": {"-f KSK", 1}, "KSK published ahead": {"-f KSK -P now -A +9d", 1}} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			result := o.try("0", "keygen "+c.options+" example. 2>/dev/null; sm-signzone -S -K 'my keys' -o example. zone")
			if result.Status != c.status || !strings.Contains(result.Stderr, "if -a was forgotten, move its files away and use sm-keygen -a ECDSAP256SHA256") {
				t.Errorf("%+v", result)
			}
			o.do("0", "rm 'my keys'/*+017+*; keygen -a ECDSAP256SHA256 "+c.options+" example.")
			o.quietly(0, 0)
		})
	}
}

func TestDualSigningReachesCommonResolvers(t *testing.T) {
	o := newOperator(t)
	o.do("0", "keygen -f KSK -a SM2 -P sync now example. >sm2; keygen -a SM2 example.")
	o.told("0", "publish", 0, `note: example. CDS: has no record for key \d+ \(ECDSAP256SHA256\): a parent that follows it unsigns`)
	o.do("0", "keygen --settime $KSK -P sync now")
	o.quietly(0, 0)
	o.told("0", "publish -G cds:sm3", 0, `note: .*\[cds-uncommon-digest\]`)
	if said := o.do("0", "publish -G cds:sm3,cds:sha-256"); said != "" {
		t.Error(said)
	}
	const gate = "; sm-verify --strict --ds parent.ds -o example. published"
	o.told("0", "sm-dsfromkey -a SM3 -f published example. >parent.ds"+gate, 0, `note: .*\[ds-uncommon-digest\]`)
	if said := o.do("0", "sm-dsfromkey -a SHA-256 -f published example. >>parent.ds"+gate); said != "" {
		t.Error(said)
	}
}

func TestTTLOutlastsRenewal(t *testing.T) {
	o := newOperator(t)
	o.do("0", "echo 'long 10d TXT x' >>zone")
	said := o.do("0", "publish")
	options := regexp.MustCompile(`note: signatures are renewed 648000 seconds before .* 864000.*\n.*with (-i \d+ -e \+\d+)`).FindStringSubmatch(said)
	if options == nil || o.do("0", "publish "+options[1]) != "" || o.do("0", "publish -M 1d") != "" {
		t.Errorf("got %q", said)
	}
}

func TestEmergencyLetsOutOnlyWhatIsAllowed(t *testing.T) {
	o := newOperator(t)
	const sign = "sm-signzone -q -S -K 'my keys' --previous published -o example. -f next zone "
	o.do("0", "rm 'my keys'/$ZSK.*; keygen -a 13 example.")
	allow := regexp.MustCompile(`--allow \S+`).FindString(o.try("0", sign+"-N increment").Stderr)
	o.told("0", sign+allow, 1, "warning: allowed: ")
	o.told("0", sign+allow+" -N changed", 0, "warning: allowed: ")
}

func TestStolenKeyIsDeletedByItsDates(t *testing.T) {
	for name, destroy := range map[string]string{"kept": "", "destroyed": "rm 'my keys'/$ZSK.private"} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t)
			const sign = "sm-signzone -q -S -K 'my keys' -N increment --previous published -o example. -f published zone "
			o.do("1", "keygen -a 13 example.; keygen --settime $ZSK -I now -D now; "+destroy)
			allow := regexp.MustCompile(`--allow \S+`).FindString(o.try("2", sign).Stderr)
			o.told("2", sign+allow, 0, "warning: allowed: ")
			o.requireKeys(2)
		})
	}
}

// Package keytools tests sm-settime, sm-revoke, sm-importkey and sm-keygen -k: beside BIND's tools, and then alone.
package keytools

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func TestMain(m *testing.M) { standin.Main(m) }

// nearDate matches a date that comes from the clock. The tests' own dates are from 2080 on.
var nearDate = regexp.MustCompile(`\b(20[2-7]\d{11})\b(?: \(.*\))?`)

// snapshot returns the names, modes and contents of the files below a folder, with near dates as hours from now.
func snapshot(t *testing.T, dir testenv.Dir) string {
	t.Helper()
	var b strings.Builder
	for _, pattern := range []string{"K*", "*/K*"} {
		paths, _ := filepath.Glob(dir.Join(pattern))
		for _, path := range paths {
			info, err := os.Stat(path)
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprintf(&b, "== %s %v\n%s", strings.TrimPrefix(path, dir.Path), info.Mode(), testenv.ReadFile(t, path))
		}
	}
	return nearDate.ReplaceAllStringFunc(b.String(), func(text string) string {
		date, _ := time.Parse("20060102150405", text[:14])
		return time.Until(date).Round(time.Hour).String()
	})
}

// A pair is two folders with the same keys: one for BIND's tools, and one for ours.
type pair struct {
	t            *testing.T
	theirs, ours testenv.Dir
	names        map[string]string
}

// newPair has BIND make keys. Each line is a variable's name, and the options of dnssec-keygen.
func newPair(t *testing.T, keys ...string) pair {
	p := pair{t, testenv.NewDir(t), testenv.NewDir(t), map[string]string{}}
	for _, line := range keys {
		words := strings.Fields(line)
		p.names[words[0]] = p.theirs.Run("dnssec-keygen", append(words[1:], "example")...)
	}
	p.theirs.Run("cp", "-a", ".", p.ours.Path)
	return p
}

func (p pair) expand(line string) string {
	return os.Expand(line, func(name string) string { return p.names[name] })
}

func (p pair) shell(line string) {
	p.theirs.Run("sh", "-c", p.expand(line))
	p.ours.Run("sh", "-c", p.expand(line))
}

// same runs each line through both tools. One that starts with "!" must fail in both.
func (p pair) same(lines ...string) {
	p.t.Helper()
	for _, line := range lines {
		command, mustFail := strings.CutPrefix(line, "! ")
		words := strings.Fields(p.expand(command))
		want, got := p.theirs.Try("dnssec-"+words[0], words[1:]...), p.ours.Try("sm-"+words[0], words[1:]...)
		if (want.Status != 0) != mustFail || (got.Status != 0) != mustFail || got.Stdout != want.Stdout {
			p.t.Fatalf("%s:\ngot  %+v\nwant %+v", line, got, want)
		}
		if got, want := snapshot(p.t, p.ours), snapshot(p.t, p.theirs); got != want {
			p.t.Fatalf("%s: got\n%s\nwant\n%s", line, got, want)
		}
	}
}

func TestSettimeDates(t *testing.T) {
	t.Setenv("TZ", "CST-8")
	p := newPair(t, "K -a ED25519 -f KSK -L 60")
	p.same(
		"settime -p all $K", "settime -up ALL $K.key", "settime -p DdsAPsyncC -p PdsD -p R $K.private", "! settime -p X $K",
		"settime -D 20830101 -D sync 20820601 -I 20820101 -P ds 20800301 -P sync 20800201 -R 20810101120000 -p all $K",
		"settime -D ds 20840101 -L 1h $K", "settime -L none -R none -P sync never -P ds unset -up CPARPsyncPds $K",
		"settime -I +30d -D now+2mo ./$K", "settime -A 3500000000+1d $K",
		"settime -i 1w -A 20800201 $K", "settime -i 1d -P 20800101 $K", "settime -i 1d -P 20800101 -A 20800301 $K", "settime -i 1d -I 20850101 $K",
		"! settime -i 1w -P 20800101 -A 20800102 $K", "! settime -i 1w -A +1d $K", "! settime -i 1d -P -3d $K",
		"! settime -I now -I now $K", "! settime -I now $K $K", "! settime -I now", "! settime -I now Kexample.+015+00000",
	)
	p.shell("mkdir d; mv $K.* d; chmod 640 d/$K.private")
	p.same("settime -K d -I 20860101 $K", "settime -K d/ -I 20860102 $K", "settime -I 20860103 d/$K.key")
}

func TestSettimeOldFormat(t *testing.T) {
	newPair(t, "A -a ED25519 -C", "B -a ECDSA256 -C", "C -a ED25519 -C").same(
		"! settime -p all $A", "! settime -I +1d $A", "settime -f $A", "settime -f -I 20800101 $B", "settime -f -L 5 $C",
	)
}

func TestSettimeSuccessor(t *testing.T) {
	newPair(t, "OLD -a ED25519 -I 20800601 -D 20800701", "NEW -a ED25519 -G", "KSK -a ED25519 -f KSK", "P256 -a ECDSA256", "SOON -a ED25519 -I +9d").same(
		"settime -S $OLD $NEW", "settime -S $OLD -i 1w -I 20810101 -p PA $NEW", "settime -s -S $OLD -i 0 $NEW",
		"! settime -S $OLD $KSK", "! settime -S $OLD $P256", "! settime -S $P256 $NEW", "! settime -S $SOON $NEW", "! settime -S $OLD -P now $NEW",
	)
}

func TestSettimeStates(t *testing.T) {
	t.Setenv("TZ", "CST-8")
	newPair(t, "K -a ED448 -f KSK", "CSK -k default").same(
		"! settime -g omnipresent $K", "! settime -s -g rumoured $K", "! settime -s -k other now $K", "! settime -s -k hidden now -k hidden now $K",
		"settime -s -g OMNIPRESENT -k rumoured now -d hidden +1d -r omnipresent 20800101 -z unretentive none -P ds 20800201 $K",
		"settime -s -D ds 20800301 -R 20810101 -I 20820101 -D 20830101 -P sync 20800102 -D sync 20800103 -p all $K",
		"settime -I 20840101 -P ds 20840102 -D ds 20840103 -P sync 20840104 $K", "settime -p all $K",
		"settime -s -g none -k none now -z hidden 20800101 -I none -D ds none $K", "settime -p all $K",
		"settime -s -d rumoured now -z omnipresent now -k omnipresent now -I 20800101 -g hidden $CSK",
	)
}

func TestRevoke(t *testing.T) {
	p := newPair(t, "K -a ED25519 -f KSK -L 60 -R 20800101 -D 20810101 -P sync now", "ZSK -a ECDSA256", "OLD -a ED25519 -C -f KSK", "DONE -a ED25519 -f REVOKE")
	p.same("revoke -R $K", "revoke $K", "! revoke $K", "revoke -f ./$K.key", "revoke -f -K . $K", "revoke -fr $K", "! revoke $K", "! revoke $DONE", "revoke -R $DONE", "! revoke $OLD")
	p.shell("mkdir d; mv $ZSK.* $OLD.* d")
	p.same("revoke -K ./d $ZSK", "revoke -fr -K d $ZSK", "revoke -f d/$OLD.private")
}

func TestImportkey(t *testing.T) {
	p := newPair(t, "K -a ED25519 -f KSK -L 60 -I 20800101", "ZSK -a ECDSA256", "SHA1 -a RSASHA1 -b 1024", "SIG0 -a ED25519 -T KEY -n HOST")
	p.same("! importkey $K", "! importkey -K . $SIG0")
	p.shell("mkdir d e; (echo '@ 300 SOA a. b. 1 1 1 1 1'; cat $K.key $ZSK.key $SHA1.key) >example; rm $K.private; cp $ZSK.key other.key")
	p.same(
		"importkey $K", "importkey -P now -D 20800101 -P sync +1d -D sync 20800201 -L 5 $K.key", "importkey -K . -D 20810101 $K.key",
		"importkey -K d other.key", "importkey -K e -P 20800101 -f example", "importkey -K d -L 1h -f example example.",
		"! importkey -K d -f example other", "! importkey -K absent $K", "! importkey", "! importkey -A now $K",
		"settime -P now $K", "revoke -r $K",
	)
}

func TestKeysOfAPolicy(t *testing.T) {
	varying := regexp.MustCompile(`\+\d{5}|(?:keyid|key) \d+|[A-Za-z0-9+/]{16,}=*`)
	for _, line := range []string{
		"-k default", "-k split -l p.conf", "-k split -l p.conf -G", "-k default -l p.conf -c CH -P none",
		"-k split -l p.conf -A 20800101 -R 20810101 -I 20820101 -D 20830101 -P sync 20800201 -D sync 20800301",
	} {
		var outlines []string
		for _, program := range []string{"sm-keygen", "dnssec-keygen"} {
			dir := testenv.NewDir(t)
			dir.Write("p.conf", `dnssec-policy "split" { dnskey-ttl 600; keys { ksk lifetime P1Y algorithm 15; zsk lifetime 30d algorithm ed25519; }; };`)
			var names []string
			for name := range strings.FieldsSeq(dir.Run(program, strings.Fields(line+" example")...)) {
				names = append(names, regexp.MustCompile(`KSK: \w+`).FindString(dir.Read(name+".state")))
			}
			files := strings.Split(varying.ReplaceAllString(snapshot(t, dir), "*"), "== ")
			slices.Sort(files)
			outlines = append(outlines, fmt.Sprint(names, files))
		}
		if outlines[0] != outlines[1] {
			t.Errorf("%s: got\n%s\nwant\n%s", line, outlines[0], outlines[1])
		}
	}
}

func TestEveryOptionOfBINDIsThere(t *testing.T) {
	dir, option := testenv.NewDir(t), regexp.MustCompile(`(?m)^    (-\w(?: sync| ds)?)[ :]`)
	for _, tool := range []string{"settime", "revoke", "importkey"} {
		help, theirs := dir.Run("sm-"+tool, "--help"), option.FindAllStringSubmatch(dir.Try("dnssec-"+tool, "-h").Stderr, -1)
		if len(theirs) < 7 {
			t.Fatalf("the help of dnssec-%s lists %d options", tool, len(theirs))
		}
		for _, match := range theirs {
			if !strings.Contains(help, "\n  "+match[1]+", --") {
				t.Errorf("sm-%s lacks %s", tool, match[1])
			}
		}
	}
}

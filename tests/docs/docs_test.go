// Package docs runs the commands that the manual shows, and checks its links. A run of all the tests fails if it leaves out a block of commands.
package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(suite{m}) }

var commands = []string{"sm-keygen", "sm-keyfromlabel", "sm-settime", "sm-revoke", "sm-importkey", "sm-ksr", "sm-signzone", "sm-dsfromkey", "sm-cds", "sm-verify", "sm-keymgr"}

// run runs a script beside example.zone, and returns what it prints.
func run(t *testing.T, script string) string {
	t.Helper()
	return newWorld(t).run(script)
}

// clock makes a script's "# day N" lines set the time, and shows the published zone before each.
const clock = `day=0
at() { tool=$1; shift; "$tool" --now "20400101+${day}d" "$@"; }
alias sm-keygen='at sm-keygen' sm-settime='at sm-settime' sm-signzone='at sm-signzone' sm-verify='at sm-verify'
show() {
	printf '\nday %s:' "$day"
	grep -oE 'C?DNSKEY	25[67] 3 [0-9]+|RRSIG	(SOA|DNSKEY) [0-9]+' published.zone | tr '\t' ' ' | LC_ALL=C sort | tr '\n' ,
	echo
}
`

func TestSigningJobByHand(t *testing.T) {
	steps := blocks(t, "docs/by-hand.md")
	output := run(t, clock+steps[0]+"for day in 1 10 21 23 30 45; do\n"+steps[1]+"done\ncat report.json")
	if !strings.Contains(output, `"ok": true`) || !regexp.MustCompile(`"serial": 202601010[2-5],`).MatchString(output) {
		t.Errorf("after six runs:\n%s", output)
	}
}

func TestOfflineKSKRecipe(t *testing.T) {
	const before = `KSK=$(sm-keygen -a 13 -f KSK example.); sm-keygen -a 13 example.; cat K*.key >> example.zone` + "\n"
	const after = `rm "$KSK.private"; sm-signzone -x --now +300d -o example. example.zone; sm-verify --strict --now +300d -o example. example.zone.signed`
	if output := run(t, before+blocks(t, "docs/signing.md")[0]+after); !strings.Contains(output, "KSKs: 1 active") {
		t.Error(output)
	}
}

func TestCacheRecipe(t *testing.T) {
	const before = `echo '$GENERATE 1-2000 d$.example. 60 NS ns.example.net.' >> example.zone; alias sm-signzone='sm-signzone --json'` + "\n"
	output := run(t, before+recipeIn(t, "docs/large-zones.md", "Signing one change"))
	if reused := regexp.MustCompile(`"reused": (\d+)`).FindAllStringSubmatch(output, -1); len(reused) != 2 || reused[0][1] != "0" || reused[1][1] == "0" {
		t.Error(output)
	}
}

func TestRolloversByHand(t *testing.T) {
	// The keys of the published zone, its CDNSKEY, and who signs DNSKEY and SOA, on each day.
	const (
		ksk, zsk, cds, keysSigned, dataSigned = "DNSKEY 257 3 13,", "DNSKEY 256 3 13,", "CDNSKEY 257 3 13,", "RRSIG DNSKEY 13,", "RRSIG SOA 13,"
		steady                                = zsk + ksk + keysSigned + keysSigned + dataSigned
		twoKSKs                               = ksk + keysSigned
		both                                  = zsk + "DNSKEY 256 3 17," + ksk + "DNSKEY 257 3 17," + keysSigned + keysSigned +
			"RRSIG DNSKEY 17,RRSIG DNSKEY 17," + dataSigned + "RRSIG SOA 17,"
	)
	doubled := strings.Replace(steady, ksk, ksk+twoKSKs, 1)
	want := [][]string{
		{"0:" + steady, "1:" + zsk + steady, "8:" + zsk + strings.Replace(steady, ksk, ksk+keysSigned, 1), "15:" + steady},
		{"0:" + doubled, "2:" + cds + doubled, "3:" + cds + doubled, "6:" + steady},
		{"0:" + both, "2:" + both, "5:" + both, "8:" + strings.ReplaceAll(steady, "13", "17")},
	}
	steps := blocks(t, "docs/by-hand.md")[2:]
	if len(steps) != 1+len(want) {
		t.Fatalf("the page has %d blocks", len(steps))
	}
	for i, recipe := range steps[1:] {
		recipe = regexp.MustCompile(`(?m)^# day (\d+).*`).ReplaceAllString(recipe, "show; day=$1")
		var got []string
		for line := range strings.SplitSeq(run(t, clock+steps[0]+recipe+"show"), "\n") {
			if state, ok := strings.CutPrefix(line, "day "); ok {
				got = append(got, state)
			}
		}
		if !slices.Equal(got, want[i]) {
			t.Errorf("recipe %d went through\n%s\nwant\n%s", i+1, strings.Join(got, "\n"), strings.Join(want[i], "\n"))
		}
	}
}

func TestHandingInADS(t *testing.T) {
	const before = "sm-keygen -f KSK example.; sm-keygen example.; sm-signzone -S -o example. example.zone\n"
	w := newWorld(t)
	output := w.run(before + recipeIn(t, "docs/ds.md", "Handing a DS record to a registrar"))
	if record := strings.Fields(w.work.Read("example.ds")); !strings.Contains(output, record[len(record)-1]) {
		t.Errorf("the table lacks the digest of %s:\n%s", record, output)
	}

	w.work.Copy(testenv.Testdata("vectors", "private", "RSASHA256OID", "*24716.key"))
	b := section(t, "docs/ds.md", "Private algorithms", "console")[0]
	if got := w.run(b.script()); got != b.output() {
		t.Errorf("got\n%s", got)
	}
}

func TestOutputOfVerify(t *testing.T) {
	const before = `exec 3>&1 >/dev/null; sm-keygen -f KSK example.; sm-keygen example.
		sm-signzone -S -e 20600101 -o example. example.zone; exec >&3 2>&1
	`
	b := section(t, "docs/verify.md", "Checking a signed zone", "console")[0]
	b.wantOutput(t, run(t, before+b.script()))
}

// Commands in a sentence or a table cannot be run, but their options must exist.
func TestOptionsInProse(t *testing.T) {
	help := map[string]string{}
	for _, command := range append(commands, "sm-check") {
		help[command] = testenv.NewDir(t).Run(command, "--help")
	}
	for _, name := range pages() {
		for _, match := range regexp.MustCompile("`(sm-[a-z]+) ([^`|{]*)").FindAllStringSubmatch(page(t, name), -1) {
			for _, option := range regexp.MustCompile(`(?:^| )(-\w|--[a-z0-9-]+)`).FindAllStringSubmatch(match[2], -1) {
				if !regexp.MustCompile(`(?m)^ +(-\w, )?` + option[1] + `([ ,[]|$)`).MatchString(help[match[1]]) {
					t.Errorf("%s: %s has no option %s", name, match[1], option[1])
				}
			}
		}
	}
}

func TestOptionTableIsComplete(t *testing.T) {
	table := page(t, "docs/bind.md")
	for _, command := range commands {
		options := regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z0-9-]+)`).FindAllStringSubmatch(testenv.NewDir(t).Run(command, "--help"), -1)
		if len(options) < 10 {
			t.Fatalf("%s --help lists %d options", command, len(options))
		}
		for _, option := range options {
			if !strings.Contains(table, "`"+option[1]+"`") {
				t.Errorf("docs/bind.md lacks %s %s", command, option[1])
			}
			if command == "sm-keymgr" && !regexp.MustCompile(option[1]+`\b`).MatchString(page(t, "docs/keymgr.md")) {
				t.Errorf("docs/keymgr.md lacks %s", option[1])
			}
		}
	}
}

func TestLinks(t *testing.T) {
	for _, name := range pages() {
		path := filepath.Join(testenv.Root(), name)
		if strings.HasPrefix(name, "docs/") && !strings.Contains(page(t, "README.md"), "\n| ["+filepath.Base(name)+"]("+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(testenv.ReadFile(t, path), -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			text, err := os.ReadFile(target)
			heading := regexp.MustCompile(`(?mi)^#+ ` + strings.ReplaceAll(link[2], "-", "[ -]") + `$`)
			if err != nil || link[2] != "" && !heading.Match(text) {
				t.Errorf("%s: the link %s leads nowhere", filepath.Base(path), link[0])
			}
		}
	}
}

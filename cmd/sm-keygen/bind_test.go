package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var (
	// varying is what differs between any two keys: tags, key material and the exact moment.
	varying = regexp.MustCompile(`keyid \d+|cessor: \d+|[A-Za-z0-9+/]{16,}=*|\(\w{3} \w{3} .*\)`)
	stamp   = regexp.MustCompile(`\b\d{14}\b`)
)

// outline returns a key's files without what varies, and with near dates as hours from start.
func outline(t *testing.T, dir testenv.Dir, name string, start time.Time) string {
	t.Helper()
	text := varying.ReplaceAllString(dir.Read(name+".key")+dir.Read(name+".private"), "*")
	return stamp.ReplaceAllStringFunc(text, func(text string) string {
		date, err := time.Parse("20060102150405", text)
		if err != nil {
			t.Fatal(err)
		}
		if date.Year() >= 2080 {
			return text
		}
		return date.Sub(start).Round(time.Hour).String()
	})
}

func TestFilesAreThoseOfBIND(t *testing.T) {
	for _, line := range []string{
		"", "-f KSK", "-fk -f REVOKE", "-q3 -L 1h", "-L none -c CH", "-C", "-G", "-G -P none -I +1y", "-n other", "-n zone -p 3 -t AUTHCONF",
		"-A +30d", "-P +30d", "-P -3d", "-P none", "-A none", "-P none -A now+1mo", "-A none -P +1w",
		"-i 1d", "-P +30d -i 1d", "-A +30d -i 12h", "-P 20800101 -A 20800201 -i 1mo", "-P +2d -A +1d", "-A 3500000000+1d",
		"-f KSK -P 20800101 -A 20800201123456 -R 20810101 -I 20820101 -D 20830101 -P sync 20800301 -D sync 20801201-120mi",
		"-T KEY -n HOST", "-T KEY -n user -t NOAUTH", "-T key -n entity -t noconf -p 4 -s 3", "-T KEY -n ZONE -f KSK",
		"-a ECDSA256", "-a ecdsap384sha384", "-a 16", "-a ED25519 -b 256",
	} {
		args := append(strings.Fields("-a ED25519 "+line), `A\.b/c.Example`)
		dir, start := testenv.NewDir(t), time.Now()
		theirs, ours := dir.Run("dnssec-keygen", args...), dir.Run("sm-keygen", args...)
		got, want := outline(t, dir, ours, start), outline(t, dir, theirs, start)
		if got != want || ours[:len(ours)-5] != theirs[:len(theirs)-5] {
			t.Errorf("%s: got %s\n%swant %s\n%s", line, ours, got, theirs, want)
		}
	}
}

func TestSuccessorIsThatOfBIND(t *testing.T) {
	for _, line := range []string{"", "-i 1d -L 5 -f KSK", "-P sync 20800201 -I 20810101 example"} {
		var outlines []string
		start := time.Now()
		for _, program := range []string{"sm-keygen", "dnssec-keygen"} {
			dir := testenv.NewDir(t)
			old := dir.Run("dnssec-keygen", "-a", "ED25519", "-f", "KSK", "-L", "60", "-I", "20800601", "-D", "20800701", "example")
			name := dir.Run(program, strings.Fields("-S "+old+" "+line)...)
			key, err := keyfile.Load(old, dir.Path, nil)
			if err != nil || key.Successor == nil || !strings.HasSuffix(name, fmt.Sprintf("+%05d", *key.Successor)) {
				t.Errorf("%s %s: the old key does not name %s: %v", program, line, name, err)
			}
			outlines = append(outlines, outline(t, dir, name, start))
		}
		if outlines[0] != outlines[1] {
			t.Errorf("%s: got\n%swant\n%s", line, outlines[0], outlines[1])
		}
	}
}

func TestSettimeDoesWhatBINDDoes(t *testing.T) {
	theirs, ours := testenv.NewDir(t), testenv.NewDir(t)
	name := theirs.Run("dnssec-keygen", "-a", "RSASHA256", "-b", "1024", "-f", "KSK", "example")
	ours.Copy(theirs.Join("K*"))
	for _, line := range []string{"-I 20800101 -D 20800201", "-P sync 20800301 -D sync 20800401 -L 1h", "-D none -A 20200101 -L 0"} {
		want := theirs.Run("dnssec-settime", strings.Fields(line+" "+name)...)
		got := ours.Run("sm-keygen", strings.Fields(line+" --settime "+name)...)
		if got != want || ours.Read(name+".key") != theirs.Read(name+".key") || ours.Read(name+".private") != theirs.Read(name+".private") {
			t.Errorf("%s: got %s\n%swant %s\n%s", line, got, ours.Read(name+".key"), want, theirs.Read(name+".key"))
		}
		if got, want := ours.Run("sm-keygen", "--settime", name), ours.Run("dnssec-settime", "-p", "all", name); !strings.HasPrefix(want, got+"\nDS ") {
			t.Errorf("%s: got\n%s\nwant\n%s", line, got, want)
		}
	}
}

func TestKeysGoBothWays(t *testing.T) {
	for _, name := range []string{"RSASHA256", "RSASHA512", "ECDSAP256SHA256", "ECDSAP384SHA384", "ED25519", "ED448"} {
		dir := testenv.NewDir(t)
		dir.Run("sm-keygen", "-a", name, "-b", "1024", "-f", "KSK", "example")
		dir.Write("example", "$TTL 300\n@ SOA ns.test. admin.test. 1 1 1 1 1\n@ NS ns.test.\n")
		dir.Run("dnssec-signzone", "-S", "-z", "example")
		key, err := keyfile.Load(dir.Run("dnssec-keygen", "-a", name, "-b", "1024", "example"), dir.Path, nil)
		if err != nil || !opens(key) {
			t.Errorf("%s: BIND's key gives %v", name, err)
		}
	}
}

package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-keygen", "sm-signzone", "sm-dsfromkey", "sm-verify")
}

const smallZone = `$TTL 3600
@ 1800 SOA ns1 hostmaster 5 7200 900 1209600 300
@ NS ns1
@ MX 10 Mail
ns1 A 192.0.2.1
Mail 7200 A 192.0.2.25
www AAAA 2001:db8::80
*.apps.deep CNAME www
open NS ns.example.net.
safe 600 NS ns.safe
safe DS 1 13 2 ABABABABABABABABABABABABABABABABABABABABABABABABABABABABABABABAB
ns.safe A 192.0.2.53
`

var chains = map[string][]string{"NSEC": nil, "NSEC3": {"-3", "-"}, "opt-out": {"-3", "-", "-A"}}

// withKeys returns a folder with a KSK and a ZSK of each algorithm.
func withKeys(t *testing.T, origin string, algorithms ...string) testenv.Dir {
	t.Helper()
	dir := testenv.NewDir(t)
	for _, algorithm := range algorithms {
		dir.Run("sm-keygen", "-q", "-a", algorithm, "-f", "KSK", origin)
		dir.Run("sm-keygen", "-q", "-a", algorithm, origin)
	}
	return dir
}

// records reads a zone with a parser that is not ours, and returns its records of
// the given types (or all), sorted, one a line, with owners in lower case.
func records(t *testing.T, text string, types ...uint16) []string {
	t.Helper()
	var lines []string
	parser := dns.NewZoneParser(strings.NewReader(text), "example.", "")
	parser.SetDefaultTTL(0)
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		if header := record.Header(); len(types) == 0 || slices.Contains(types, header.Rrtype) {
			header.Name = strings.ToLower(header.Name)
			lines = append(lines, record.String())
		}
	}
	if err := parser.Err(); err != nil {
		t.Fatal(err)
	}
	slices.Sort(lines)
	return lines
}

// without returns the lines of a that are not in b, which is sorted.
func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(line string) bool {
		_, found := slices.BinarySearch(b, line)
		return found
	})
}

func requireSame(t *testing.T, what string, got, want []string) {
	t.Helper()
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%s differs\nonly ours:\n%s\nonly theirs:\n%s", what,
			strings.Join(without(got, want), "\n"), strings.Join(without(want, got), "\n"))
	}
}

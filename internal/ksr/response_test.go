package ksr

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var origin, _ = dnsname.Parse("example.")

func date(text string) time.Time {
	parsed, _ := time.Parse("20060102", text)
	return parsed
}

// fixture returns the path of a response that BIND 9.20 wrote.
func fixture(name string) string { return testenv.Testdata("bind-ksr", name, "response") }

func TestBINDsResponsesAreRead(t *testing.T) {
	for name, want := range map[string]time.Time{"rollovers": date("20270306").Add(2 * time.Hour), "two-algorithms": date("20270219")} {
		responses, err := ReadResponses(fixture(name), origin)
		if err != nil {
			t.Fatal(err)
		}
		if end := responses[0].End(date("20270101")); !end.Equal(want) {
			t.Errorf("%s ends on %v", name, end)
		}
	}
}

func TestFaultsOfAResponse(t *testing.T) {
	good, dir := testenv.ReadFile(t, fixture("rollovers")), testenv.NewDir(t)
	const bundle = `(?:[^;\n].*\n|\n)*`
	for _, c := range [][3]string{
		{`(?s).*`, "", "has no bundle"},
		{`;; \w+ 1.0 generated.*`, "", "cut short"},
		{`SignedKeyResponse`, "KeySigningRequest", "f:1: this is a KeySigningRequest"},
		{` 1\.0 `, " 2.0 ", `version "2.0"`},
		{`1.0 20270110220000`, "1.0 20271310220000", "f:13: \"20271310220000\" is no date"},
		{`1.0 20270110220000`, "1.0 20260110220000", "in order of time"},
		{`\A;;.*`, "", "outside any bundle"},
		{`(?m)^example\.`, "other.", "not for example."},
		{`\tCDS\t`, "\tDS\t", `has no "DS" records`},
		{`3600(\tIN\tDNSKEY\t256)`, "60$1", "the TTL is 60"},
		{`(?m)^(.*)\t3600\t`, "$1\t60\t", "original-ttl"},
		{`;; \w+ 1.0 20270110220000.*\n` + bundle, "", "leaves a gap: the signatures before it expire on 2027-01-15T22:00:00Z"},
		{`(?:;; \w+ 1.0 20270(?:209|210).*\n` + bundle + `)+`, "", "by none that signs the bundle before it"},
		{`iYGFp`, "iYGFq", "the bundle of 2027-02-20T02:00:00Z has a signature of its DNSKEY records, by key 21768, that is not valid at that time (bad-signature)"},
		{`1.0 20270110220000`, "1.0 20270109220000", "not-yet-valid"},
		{`.*RRSIG\tCDS .*\n`, "", "no ED25519 signature of its CDS records"},
		{`.*IN\tCDS\t.*\n`, "", "but not the records"},
		{`.*RRSIG.*\n`, "", "no ED25519 signature of its DNSKEY records"},
	} {
		dir.Write("f", regexp.MustCompile(c[0]).ReplaceAllString(good, c[1]))
		if _, err := ReadResponses(dir.Join("f"), origin); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[0], err, c[2])
		}
	}
}

func TestEndIsToldAMonthAhead(t *testing.T) {
	responses, err := ReadResponses(fixture("two-algorithms"), origin)
	if err != nil {
		t.Fatal(err)
	}
	for now, want := range map[time.Time]int{date("20270119"): 0, date("20270120"): 1, date("20270218"): 1} {
		count := 0
		if responses[0].WarnOfEnd(now, func(*diag.Problem) { count++ }); count != want {
			t.Errorf("on %v there are %d warnings", now, count)
		}
	}
	if _, err := responses[0].InForce(date("20270219")); !errors.Is(err, ErrRunsOut) {
		t.Errorf("at its end: %v", err)
	}
}

func FuzzResponse(f *testing.F) {
	text, _ := os.ReadFile(fixture("rollovers"))
	f.Add(append(text[:strings.Index(string(text), ";; SignedKeyResponse 1.0 20270110")], ";; SignedKeyResponse 1.0 generated\n"...))
	f.Fuzz(func(t *testing.T, text []byte) {
		parts, _ := parse(text, "f", KindResponse, origin)
		for _, bundles := range parts {
			if Check(bundles) == nil && (len(bundles[0].Signers) == 0 || bundles[0].Expires.Before(bundles[0].Start)) {
				t.Error("a bundle passes without a valid signature")
			}
		}
	})
}

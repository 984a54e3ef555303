package config

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const goodZone = `zone g { file "g.zone"; dnssec-policy default; };` + "\n"

func withKey(key string) string       { return withPolicy("keys { " + key + "; };") }
func withSettings(body string) string { return "sm-keymgr { " + body + " };\n" + goodZone }

// Each mistake gets one problem, with a place and a hint.
var mistakes = [][2]string{
	{"", "no primary zone with a dnssec-policy"},
	{`zone a { type primary; file "a"; };`, "no primary zone with a dnssec-policy"},
	{goodZone + `zone a { file "a"; };`, `c:2: the zone "a" has no dnssec-policy`},
	{goodZone + `zone a { type primary; file "a"; sm-keymgr { }; };`, "has no dnssec-policy"},
	{goodZone + `zone-files "z/*.zone" { };`, "has no dnssec-policy"},
	{goodZone + `zone a { dnssec-policy default; };`, "has no file"},
	{goodZone + `zone a { type primary; file "a"; dnssec_polcy default; };`, "did you mean dnssec-policy?"},
	{goodZone + `zone a { type primary; file "a"; policy default; };`, "did you mean dnssec-policy?"},
	{goodZone + `zone a { type primay; file "a"; dnssec-policy default; };`, "did you mean primary?"},
	{goodZone + `zone a { type primary; file "a"; notify yes dnssec-policy default; };`, `missing before "dnssec-policy"`},
	{goodZone + `zone a { type primary; file "a" dnssec-policy default; };`, `missing before "dnssec-policy"`},
	{goodZone + "acl x { }\n" + `zone a { file "a"; dnssec-policy default; };`, `c:3: "acl" goes on for too long | is a ; missing before "zone"`},
	{goodZone + `zone a { file "a"; dnssec-policy Default; };`, "did you mean default?"},
	{goodZone + `zone a { file "a"; dnssec-policy default; encrypt-to "x"; };`, "inside sm-keymgr"},
	{goodZone + `zone a { file "a"; dnssec-policy default; nsec3param; };`, "inside a dnssec-policy"},
	{goodZone + `zone a { file "a"; dnssec-policy default; masterfile-format map; };`, "not a format"},
	{goodZone + `zone a { type primary; template t; };`, "templates"},
	{goodZone + `zone "a..b" { file "a"; dnssec-policy default; };`, "not the name of a zone"},
	{goodZone + `zone { };`, `write: zone "NAME" { ... };`},
	{goodZone + `sm-keymngr { };`, "did you mean sm-keymgr?"},
	{goodZone + `zone-file "x" { };`, "did you mean zone-files?"},
	{goodZone + `options { dnssec-polcy default; };`, "did you mean dnssec-policy?"},
	{goodZone + `options { sm-keymgr { }; };`, "no effect here"},
	{goodZone + `dnssec-policy default;`, "inside options"},
	{goodZone + `dnssec-policy default { };`, "built in"},
	{goodZone + `zone "G." { file "b"; dnssec-policy default; };`, "c:2: the zone G. is given twice, first at c:1"},
	{"view a {" + goodZone + "}; view b {" + goodZone + "};", "use in-view"},
	{`zone a { file "signed/../signed/A.signed"; dnssec-policy default; };`, "would overwrite the source"},
	{withSettings(`state-directory "signed";`) + `zone g.signed { file "x"; dnssec-policy default; };`, "would both write"},
	{withSettings(`output-directory "z";`) + `zone-files "z/*" { dnssec-policy default; };`, "for sources"},
	{goodZone + `zone-files "z/*.zone" { dnssec-policy default; file "x"; };`, "not a statement of zone-files"},

	{withSettings("serail date;"), "did you mean serial?"},
	{withSettings("serial keep;"), "increment, unixtime, date"},
	{withSettings("serial date; serial date;"), "given twice"},
	{withSettings("encrypt-to {\n\"age1x\"; };"), "c:2: encrypt-to: a recipient is mistyped"},
	{withSettings(`encrypt-to "AGE-SECRET-KEY-1HUSH";`), "which is secret"},
	{withSettings(`AGE-SECRET-KEY-1HUSH;`), "an age identity is not"},
	{withSettings(`servers { ns1.example; };`), "not an IP address"},
	{withSettings(`servers { ::1 port 65536; };`), "at most 65535"},
	{withSettings(`servers { ::1 port 0; };`), "port 0"},
	{withSettings(`servers { ::1 key k; };`), "cannot follow an address"},
	{withSettings(`max-removed 101%;`), "from 0% to 100%"},
	{withSettings(`allow { ds-spear; };`), "did you mean ds-spare?"},
	{withSettings(`zonemd md5;`), "not a hash"},
	{withSettings(`state-directory "";`), "incomplete"},

	{withPolicy("signature-validity 1d;"), "did you mean signatures-validity?"},
	{withPolicy("dnskey-ttl 1y;"), "not a duration"},
	{withPolicy("cdnskey maybe;"), "neither yes nor no"},
	{withPolicy("offline-ksk yes; keys { csk lifetime unlimited algorithm 13; };"), "cannot be kept offline"},
	{withPolicy("cds-digest-types { 3; };"), "GOST"},
	{withPolicy("nsec3param iteration 0;"), "did you mean iterations?"},
	{withPolicy("nsec3param cdnskey no;"), `missing before "cdnskey"`},
	{withPolicy("nsec3param iterations 151;"), "more than the 150"},
	{withPolicy("nsec3param salt-length 1; keys { csk lifetime 0 algorithm sm2sm3; };"), "RFC 9563"},
	{withPolicy("signatures-validity-dnskey 5d;"), "signatures-refresh (5d by default) is not below signatures-validity-dnskey (5d)"},
	{withPolicy("signatures-validity 6d; signatures-jitter 1d;"), "keep signatures-jitter below 1d"},
	{withPolicy("signatures-validity P69Y;"), "68 years"},
	{withPolicy("signatures-refresh 0;"), "expire before they are renewed"},
	{withPolicy("signatures-refresh 59m;"), "shorter than dnskey-ttl (1h by default)"},
	{withPolicy("max-zone-ttl 6d;"), "shorter than max-zone-ttl (6d)"},
	{withKey("csk lifetime 1d algorithm 13"), "at least 1d4h5m"},
	{withKey("zsk lifetime 0 algorithm 13"), "a ZSK but no KSK"},
	{withKey("csk lifetime 0 algorithm rsasha1"), "RSASHA1"},
	{withKey("csk lifetime 0 algorithm nope"), "ECDSAP256SHA256"},
	{withKey("csk lifetime 0 algorithm 8 512"), "not 512"},
	{withKey("csk lifetime 0 algorithm 13 tag-range 0 254"), "too few tags"},
	{withKey("csk lifetime 0 algorithm 13 tag-range 0 0"), "too few tags"},
	{withKey("csk lifetime 0 algorithm 13 tag-range 9000 1"), "too few tags"},
	{withKey("csk lifetime 0 algorithm 13 tag-range 1"), "lacks a value"},
	{withKey("csk algorithm 13"), "needs a lifetime"},
	{withKey("csk livetime 0 algorithm 13"), "did you mean lifetime?"},
	{withKey("key lifetime 0 algorithm 13"), "csk, ksk or zsk"},
	{withKey("ksk lifetime 0 algorithm 13 zsk lifetime 0 algorithm 13"), `missing before "zsk"`},
	{withKey("csk key-store hms lifetime 0 algorithm 13") + `key-store hsm { uri "sdf:"; };`, "did you mean hsm?"},
	{goodZone + `key-store s { address "token=a?pin-value=HUSH"; };`, "not the address"},
	{goodZone + `key-store s { address "sdf:"; uri "sdf:"; };`, "two addresses"},
}

func TestMistakes(t *testing.T) {
	oneProblem := regexp.MustCompile(`^c(:\d+)?: .+ \| .+\n$`)
	for _, m := range mistakes {
		if c, said := load(t, m[0]); c != nil || !oneProblem.MatchString(said) || !strings.Contains(said, m[1]) || strings.Contains(said, "HUSH") {
			t.Errorf("%s\ngives %swant %s", m[0], said, m[1])
		}
	}
}

func TestMistakesComeTogetherAndInOrder(t *testing.T) {
	_, said := load(t, "zone a { file \"a\"; dnssec-policy q; };\nsm-keymgr { idn 2; };\n"+withKey("csk lifetime 1 algorithm 13")+"\nzones { };")
	if !regexp.MustCompile(`^c:1: .*\nc:2: .*\nc:3: .*\nc:5: .*\n$`).MatchString(said) {
		t.Error(said)
	}
}

func TestAdviceDoesNotFail(t *testing.T) {
	for text, want := range map[string]string{
		`zone-files "z/*.zone" { dnssec-policy default; };`:                               "no zone file matches z/*.zone",
		`dnssec-policy unused { signatures-refresh 0; };`:                                 "would expire",
		`key-store s { directory "keys"; };`:                                              "state-directory",
		`zone a { type secondary; dnssec-policy default; };`:                              "not primary",
		`zone a { type primary; file "a"; dnssec-policy default; update-policy local; };`: "dynamic updates",
	} {
		if c, said := load(t, goodZone+text); c == nil || !strings.Contains(said, want) {
			t.Errorf("%s gives %s", text, said)
		}
	}
}

func TestOutputBehindALink(t *testing.T) {
	mustLoad(t, `zone a { file "zones/a.signed"; dnssec-policy default; };`, "zones/a.signed")
	if err := os.Symlink("zones", "signed"); err != nil {
		t.Skip(err)
	}
	if _, err := Load(t.Context(), "c", nil); err == nil || !strings.Contains(err.Error(), "would overwrite") {
		t.Errorf("got %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(namedConf)
	for _, m := range mistakes {
		f.Add(m[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		if lower := strings.ToLower(text); strings.Contains(lower, "include") || strings.Contains(lower, `"/`) || strings.Contains(lower, "..") {
			return // keep to the test's own folder
		}
		c, said := load(t, text)
		if c == nil && !strings.HasPrefix(said, "c:") || c != nil && len(c.Zones) == 0 {
			t.Fatalf("got %v and %s", c, said)
		}
	})
}

func BenchmarkLoad10000Zones(b *testing.B) {
	var statements strings.Builder
	var files []string
	for i := range 10_000 {
		files = append(files, fmt.Sprintf("z/c%d.example.zone", i))
		fmt.Fprintf(&statements, "zone \"c%d.example\" { type primary; file %q; inline-signing yes; dnssec-policy default; };\n", i, files[i])
	}
	mustLoad(b, statements.String(), files...)
	write(b, "glob", `zone-files "z/*.zone" { dnssec-policy default; };`)
	for name, path := range map[string]string{"statements": "c", "glob": "glob"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if c, err := Load(b.Context(), path, func(p *diag.Problem) { b.Error(p) }); err != nil || len(c.Zones) != len(files) {
					b.Fatal(err)
				}
			}
		})
	}
}

package config

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

const (
	day       = 24 * time.Hour
	recipient = "age1ql3z7hjy54pw3hyww5ayyfg7zqgvc7w3j2elw8zmrj2kg5sfn9aqmcac8p"
	zoneOfP   = `zone "a" { file "a.zone"; dnssec-policy p; };`
)

// load reads a configuration in a folder of its own, beside empty files of the given names.
// It returns all that was said, a problem and its hint to a line.
func load(t testing.TB, text string, files ...string) (c *Config, said string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, file := range files {
		write(t, file, "")
	}
	write(t, "c", text)
	say := func(p *diag.Problem) { said += p.Error() + " | " + p.Hint + "\n" }
	c, err := Load(t.Context(), "c", say)
	if list, ok := errors.AsType[*diag.List](err); ok {
		list.WarnEach(say)
	} else if err != nil {
		say(diag.From(err))
	}
	return c, filepath.ToSlash(said)
}

func mustLoad(t testing.TB, text string, files ...string) *Config {
	t.Helper()
	c, said := load(t, text, files...)
	if said != "" {
		t.Fatal(said)
	}
	return c
}

func write(t testing.TB, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
}

func summary(c *Config) (text string) {
	for _, z := range c.Zones {
		text += fmt.Sprintln(z.Name, z.Policy.Name, z.File, z.StateDir(), z.Output())
	}
	return filepath.ToSlash(text)
}

func TestZonesAndFiles(t *testing.T) {
	c := mustLoad(t, `
zone "example." { file "zones/example.zone"; dnssec-policy "bank"; };
zone-files "customers/*.zone" { dnssec-policy "sm2"; sm-keymgr { output-directory "out"; }; };
dnssec-policy "bank" { nsec3param; };`, "customers/b.test.zone", "customers/A.test.zone", "customers/中国.zone", "customers/.#b.test.zone", "customers/README")
	want := `example. bank zones/example.zone state/example signed/example.signed
A.test. sm2 customers/A.test.zone state/a.test out/a.test.signed
b.test. sm2 customers/b.test.zone state/b.test out/b.test.signed
xn--fiqs8s. sm2 customers/中国.zone state/xn--fiqs8s out/xn--fiqs8s.signed
`
	if got := summary(c); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if p := c.Zones[0].Policy; !reflect.DeepEqual(p.Keys, policy.Builtin("default").Keys) || p.NSEC3 == nil {
		t.Errorf("a policy without keys is %+v", p)
	}
}

func TestInnerSettingsOverrideOuter(t *testing.T) {
	c := mustLoad(t, `
zone a { file "a"; dnssec-policy default; };
zone b { file "b"; dnssec-policy default; sm-keymgr {
	encrypt-to { }; servers { }; max-removed none; allow { }; serial unixtime; zonemd no; idn no; other-signer-keys none; on-ds-change none; }; };
sm-keymgr {
	state-directory "s"; output-directory "o"; encrypt-to "`+recipient+`"; encrypt-to { "`+recipient+`"; };
	servers { 192.0.2.1; 2001:db8::1 port 5353; }; parent-servers { "[::1]:54"; }; resolver 127.0.0.1 port 55;
	max-removed 10%; allow { ds-spare; }; serial date; zonemd { sha512; sha384; }; idn yes; other-signer-keys "k"; on-ds-change "echo \"$A\"";
};`)
	at := netip.MustParseAddrPort
	outer := Settings{
		StateDirectory: "s", OutputDirectory: "o", EncryptTo: []string{recipient},
		Servers: []netip.AddrPort{at("192.0.2.1:53"), at("[2001:db8::1]:5353")}, ParentServers: []netip.AddrPort{at("[::1]:54")}, Resolvers: []netip.AddrPort{at("127.0.0.1:55")},
		MaxRemoved: &verify.RemovalLimit{Amount: 10, IsPercent: true}, Allow: []verify.Code{"ds-spare"}, Serial: "date",
		ZoneDigest: []zonemd.Hash{zonemd.SHA384, zonemd.SHA512}, IDN: true, OtherSignerKeys: "k", OnDSChange: `echo "$A"`,
	}
	inner := Settings{StateDirectory: "s", OutputDirectory: "o", ParentServers: outer.ParentServers, Resolvers: outer.Resolvers, Serial: "unixtime"}
	for i, want := range []Settings{outer, inner} {
		if got := c.Zones[i].Settings; !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
}

const namedConf = `
acl "trusted" { 10/8; !192.0.2.0/24; { localhost; }; };
key "tsig" { algorithm hmac-sha256; secret "c2VjcmV0"; };
controls { inet 127.0.0.1 port 953 allow { localhost; } keys { "tsig"; }; };
options { directory "var"; dnssec-policy default; listen-on port 53 { any; }; dnssec-validation no; masterfile-style full; };
logging { channel c { file "log" versions 3 size 5m; }; };
server 192.0.2.9 { keys tsig; };
view "inside" IN {
	match-clients { trusted; }; masterfile-format raw;
	zone "a" IN { type master; file "a.db"; inline-signing yes; allow-update { none; }; key-directory "keys"; };
	zone "b" { type secondary; file "b.db"; inline-signing yes; primaries { 192.0.2.1; }; };
	zone "c" { type primary; file "c.db"; dnssec-policy none; };
	zone "." { type hint; file "root"; };
};
view "outside" {
	dnssec-policy insecure;
	zone "a" { in-view inside; };
	zone "c" { type primary; file "c2.db"; inline-signing yes; };
};
view "chaos" CH { zone "bind" CH { type primary; file "bind.db"; dnssec-policy none; }; };
`

func TestNamedConf(t *testing.T) {
	c := mustLoad(t, namedConf)
	if got, want := summary(c), "a. default var/a.db state/a signed/a.signed\nc. insecure var/c2.db state/c signed/c.signed\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if a, c := c.Zones[0], c.Zones[1]; a.Format != zonefile.Raw || c.Format != zonefile.Text || a.Dir != "var" || len(c.Policy.Keys) != 0 {
		t.Errorf("got %+v and %+v", a, c)
	}
}

func TestExamplesOfTheManual(t *testing.T) {
	page := testenv.ReadFile(t, filepath.Join(testenv.Root(), "docs", "policy.md"))
	examples := regexp.MustCompile("(?s)\n\n```\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(examples) == 0 {
		t.Fatal("the page has no examples")
	}
	for _, example := range examples {
		mustLoad(t, example[1], "zones/a.zone", "customers/b.zone")
	}
	for _, word := range slices.Concat(policyWords, settingWords) {
		if !strings.Contains(page, "`"+word) {
			t.Errorf("the page lacks %s", word)
		}
	}
}

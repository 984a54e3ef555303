package config

import (
	"fmt"
	"os/exec"
	"reflect"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func withPolicy(body string) string { return "dnssec-policy p { " + body + " };\n" + zoneOfP }

func TestEveryStatementOfAPolicy(t *testing.T) {
	got := mustLoad(t, withPolicy(`
keys {
	ksk key-store "hsm" lifetime P1Y algorithm 8 tag-range 0 32767 3072;
	ZSK key-directory lifetime 90d algorithm RSASHA256 2048 tag-range 256 511;
	csk key-store "vault:transit" lifetime unlimited algorithm ecdsa256 256;
};
dnskey-ttl 1; max-zone-ttl 2; parent-ds-ttl 3; zone-propagation-delay 4; parent-propagation-delay 5; publish-safety 6; retire-safety 7;
signatures-validity P1W; signatures-validity-dnskey 8d; signatures-refresh PT9S; signatures-jitter 10; purge-keys 0;
nsec3param iterations 5 optout yes salt-length 8; cdnskey no; cds-digest-types { 2; "SHA-384"; sha-256; };
offline-ksk no; manual-mode true; inline-signing yes;`)+`key-store hsm { pkcs11-uri "pkcs11:token=dns"; };`).Zones[0].Policy
	const s = time.Second
	rsa := algorithm.ForKey(8, nil)
	want := &policy.Policy{
		Name: "p",
		Keys: []policy.KeyRule{
			{Role: keystate.KSK, Algorithm: rsa, Bits: 3072, Lifetime: 365 * day, Store: "pkcs11:token=dns", MaxTag: 32767},
			{Role: keystate.ZSK, Algorithm: rsa, Bits: 2048, Lifetime: 90 * day, MinTag: 256, MaxTag: 511},
			{Role: keystate.CSK, Algorithm: algorithm.ForKey(13, nil), Store: "vault:transit"},
		},
		DNSKEYTTL: s, MaxZoneTTL: 2 * s, ParentDSTTL: 3 * s, ZonePropagation: 4 * s, ParentPropagation: 5 * s, PublishSafety: 6 * s, RetireSafety: 7 * s,
		Validity: 7 * day, KeyValidity: 8 * day, Refresh: 9 * s, Jitter: 10 * s,
		NSEC3: &policy.NSEC3{Iterations: 5, SaltLength: 8, OptOut: true}, Manual: true,
		CDSDigests: []*algorithm.Digest{algorithm.DigestByNumber(2), algorithm.DigestByNumber(4)},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestWhatAPolicyLeavesOpen(t *testing.T) {
	want := policy.Builtin("default")
	want.Name = "p"
	for _, body := range []string{"", "keys { };", "max-zone-ttl 0;"} {
		if got := mustLoad(t, withPolicy(body)).Zones[0].Policy; !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v", body, got)
		}
	}
	p := mustLoad(t, withPolicy("dnskey-ttl 2; signatures-validity 60; signatures-refresh 20; cds-digest-types { };")).Zones[0].Policy
	if p.Jitter != 20*time.Second || p.MaxZoneTTL != 20*time.Second || p.CDSDigests == nil || len(p.CDSDigests) != 0 {
		t.Errorf("got %+v", p)
	}
}

func TestPolicyOfNamedKeys(t *testing.T) {
	c := mustLoad(t, fmt.Sprintf(`include "%s"; zone a { file "a"; dnssec-policy short; };`, testenv.Testdata("named-keys", "policy.conf")))
	if p := c.Zones[0].Policy; p.Keys[1].Lifetime != 3*time.Minute || p.Refresh != 260*time.Second {
		t.Errorf("got %+v", p)
	}
}

func TestBesideNamedCheckconf(t *testing.T) {
	checkconf := testenv.Peer(t, "named-checkconf")
	check := func(text string, ours, binds bool) {
		t.Helper()
		c, said := load(t, text, "var/keys/empty")
		output, err := exec.CommandContext(t.Context(), checkconf, "c").CombinedOutput()
		if (c != nil) != ours || (err == nil) != binds {
			t.Errorf("%s\nwe say: %sBIND says: %s", text, said, output)
		}
	}
	check(namedConf, true, true)
	for _, row := range []struct {
		body        string
		ours, binds bool
	}{
		{"keys { };", true, true},
		{"parent-registration-delay 1d;", true, true},
		{"KEYS { ksk key-directory lifetime p1y algorithm 8 2048; zsk lifetime 30d algorithm rsasha256; }; nsec3param optout no;", true, true},
		{"keys { csk lifetime 0 algorithm 13 256; };", true, true},
		{"signatures-validity 1d; signatures-refresh 1h;", true, true},
		{"keys { ksk lifetime unlimited algorithm 13; };", false, false},
		{"keys { csk lifetime 1h algorithm 13; };", false, false},
		{"signatures-validity 1d;", false, false},
		{"dnskey-ttl 1; dnskey-ttl 2;", false, false},
		{"purge-keys unlimited;", false, false},
		{"nsec3param iterations 151;", false, false},
		// The differences that the manual lists.
		{"signatures-validity 2h; signatures-refresh 1h;", true, false},
		{"signatures-refresh 13d;", true, false},
		{"signatures-refresh 1d; max-zone-ttl 2d;", false, true},
		{"signatures-jitter 10d;", false, true},
		{"keys { csk lifetime unlimited algorithm rsasha1; };", false, true},
	} {
		check("dnssec-policy p { "+row.body+` }; zone a { type primary; file "a"; inline-signing yes; dnssec-policy p; };`, row.ours, row.binds)
	}
}

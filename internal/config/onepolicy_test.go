package config

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

func TestLoadPolicy(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "c", `key-store hsm { uri "sdf:"; };
dnssec-policy good { keys { csk key-store hsm lifetime 0 algorithm 15; }; };
dnssec-policy unsafe { keys { zsk lifetime 0 algorithm 13; }; };
dnssec-policy garbled { dnskey-tll 1h; };
zone a { dnssec-policy missing; };`)
	if p, err := LoadPolicy(t.Context(), "c", "good", nil); err != nil || p.Keys[0].Store != "sdf:" || p.Keys[0].Algorithm.Number != 15 {
		t.Errorf("got %v and %v", p, err)
	}
	for _, path := range []string{"", "c"} {
		if p, err := LoadPolicy(t.Context(), path, "sm2", nil); err != nil || len(p.Keys) != 2 {
			t.Errorf("with %q: got %v and %v", path, p, err)
		}
	}
	for name, want := range map[string]string{"unsafe": "c:3: ", "garbled": "c:4: ", "missing": `no dnssec-policy "missing"`} {
		if _, err := LoadPolicy(t.Context(), "c", name, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestRecipientsOfAZone(t *testing.T) {
	t.Chdir(t.TempDir())
	const good = `sm-keymgr { encrypt-to "age1ql3z7hjy54pw3hyww5ayyfg7zqgvc7w3j2elw8zmrj2kg5sfn9aqmcac8p"; };`
	const ours = `zone a { file "a"; dnssec-policy default; };`
	zone, _ := dnsname.Parse("a.")
	for text, want := range map[string][2]int{ // recipients and warnings
		ours:        {0, 0},
		good + ours: {1, 0},
		good + ours + `zone b { dnssec-policy missing; };`:                                  {1, 0},
		good + `zone a { file "a"; dnssec-policy default; sm-keymgr { encrypt-to {}; }; };`: {0, 0},
		good: {0, 1},
		strings.Replace(good, "age1q", "age1", 1) + ours: {0, 1},
	} {
		write(t, "c", text)
		p, err := LoadPolicy(t.Context(), "c", "default", nil)
		if err != nil {
			t.Fatal(err)
		}
		warnings := 0
		recipients := p.Recipients(zone, func(*diag.Problem) { warnings++ })
		if got := [2]int{len(recipients), warnings}; got != want {
			t.Errorf("%s gives %v", text, got)
		}
	}
}

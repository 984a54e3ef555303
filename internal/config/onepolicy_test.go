package config

import (
	"strings"
	"testing"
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

package vault

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

var goodAddresses = map[string]address{
	"vault:transit/k":                       {"transit", "k", 0},
	"VAULT:dns/prod/transit/example.com_1":  {"dns/prod/transit", "example.com_1", 0},
	"vault:system/ksk-2030?version=12":      {"system", "ksk-2030", 12},
	"vault:transit/keys?version=2147483647": {"transit", "keys", 2147483647},
}

var badAddresses = []string{
	"", "vault:", "vault:transit", "vault:transit/", "vault:/transit/k", "vault:transit//k", "awskms:transit/k",
	"vault://host/transit/k", "vault:https://host/k", "vault:dummy-token@host/k", "vault:transit/..", "vault:transit/../sys/k",
	"vault:transit/./k", "vault:transit/%2e%2e/k", `vault:transit\k/k`, "vault:transit/k#x", "vault:transit/k\n", "vault:transit/k k",
	"vault:sys/policies/k", "vault:SYS/k", "vault:auth/token/k", "vault:transit/k?token=dummy-token", "vault:transit/k?version=",
	"vault:transit/k?version=0", "vault:transit/k?version=-1", "vault:transit/k?version=1&x=2", "vault:transit/k?version=4294967297",
}

func TestAddresses(t *testing.T) {
	for text, want := range goodAddresses {
		if got, err := parseAddress(text); got != want || err != nil || !strings.EqualFold(got.String(), text) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range badAddresses {
		t.Run(text, func(t *testing.T) {
			_, err := parseAddress(text)
			keyservice.WantError(t, err, plugin.ErrInvalid, "as in vault:transit/ksk")
		})
	}
	for text, want := range map[string]string{"vault:transit": "transit", "vault:a/b/": "a/b", "vault:": "", "vault:sys": "", "vault:a/..": ""} {
		if got, err := parseMount(text); got != want || (err == nil) != (want != "") {
			t.Errorf("the mount %s: %q, %v", text, got, err)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for text := range goodAddresses {
		f.Add(text)
	}
	for _, text := range badAddresses {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, err := parseAddress(text)
		if err != nil {
			return
		}
		if again, err := parseAddress(a.String()); again != a || err != nil {
			t.Errorf("%q comes back as %v, %v", text, again, err)
		}
		want := "/v1/" + a.signPath()
		u, err := url.Parse("https://vault.example" + want)
		if err != nil || u.Host != "vault.example" || path.Clean(u.Path) != want || strings.HasPrefix(want, "/v1/sys/") {
			t.Errorf("%q leads to %v, %v", text, u, err)
		}
	})
}

package keyservices

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

func TestVault(t *testing.T) {
	vault := keyservice.StartVault(t)

	for _, algorithm := range []string{"RSASHA256", "RSASHA512", "ECDSAP256SHA256", "ECDSAP384SHA384", "ED25519"} {
		t.Run(algorithm, func(t *testing.T) {
			vault.Use(t)
			s := newSite(t, 20)
			s.generate("vault:transit", algorithm)
			s.sign()
		})
	}

	t.Run("the manual's recipe, whose policies also destroy keys", func(t *testing.T) {
		front, s := vault.Use(t), newSite(t, 20)
		output := s.Run("sh", "-euc", "export HOME=$PWD\n"+recipe(t, "vault")+"echo $keygen")
		s.judge()

		t.Setenv("VAULT_TOKEN", output[strings.LastIndex(output, "\n")+1:])
		result := s.Try("env", "HOME="+s.Path, "vault", "write", "dns/keys/ksk/config", "exportable=true")
		if !strings.Contains(result.Stderr, "permission denied") {
			t.Errorf("the policy lets a key be made exportable: %v", result)
		}
		want := 2 + s.generateAfterClashes("vault:dns", front)
		if keys := vault.Do(t, "LIST", "dns/keys", "")["data"].(map[string]any)["keys"].([]any); len(keys) != want {
			t.Errorf("%d keys have files, and Vault has %v", want, keys)
		}
	})

	t.Run("small batches for RSA", func(t *testing.T) {
		front, s := vault.Use(t), newSite(t, 300)
		s.generate("vault:transit", "RSASHA256")
		var sawFull atomic.Bool
		front.Inject(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(strings.NewReader(string(body)))
			if count := strings.Count(string(body), `"input"`); count > 50 {
				t.Errorf("a request has %d inputs", count)
			} else if count == 50 {
				sawFull.Store(true)
			}
			service.ServeHTTP(w, r)
		})
		s.Run("sm-signzone", append([]string{"-n", "1"}, signzone...)...) // one thread asks for the most at once
		s.Run("check-signed", "example.zone.signed")
		if !sawFull.Load() {
			t.Error("no request was full")
		}
	})

	t.Run("rotation", func(t *testing.T) {
		vault.Use(t)
		s := newSite(t, 20)
		vault.Do(t, http.MethodPost, "transit/keys/csk", `{"type":"ed25519"}`)
		key := s.Run("sm-keyfromlabel", "-l", "vault:transit/csk", "-f", "KSK", "example.")
		if got := s.address(key); got != "vault:transit/csk?version=1" {
			t.Errorf("the address is %s", got)
		}
		sign := func() string {
			s.Run("sm-signzone", append([]string{"-z", "--deterministic", "--now", "20400101"}, signzone...)...)
			return s.Read("example.zone.signed")
		}
		before := sign()
		vault.Do(t, http.MethodPost, "transit/keys/csk/rotate", "")
		if sign() != before {
			t.Error("the rotation has changed the zone")
		}
	})

	t.Run("faults", func(t *testing.T) {
		front, s := vault.Use(t), newSite(t, 3000)
		s.generate("vault:transit", "ECDSAP256SHA256")
		front.Inject(keyservice.Only(keyservice.LoseAnswer, 4, 5))
		s.Run("sm-signzone", signzone...)
		s.Run("check-signed", "--sample", "50", "example.zone.signed")
		if front.Calls() > 100 {
			t.Errorf("%d requests for some 4,000 signatures", front.Calls())
		}

		front.Inject(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(strings.NewReader(strings.Replace(string(body), `"prehashed":true`, `"prehashed":null`, 1)))
			service.ServeHTTP(w, r)
		})
		s.failToSign("wrong signature")
		front.Inject(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		})
		s.failToSign("keeps limiting the rate.*quota")
		if front.Calls() > 2 {
			t.Errorf("%d requests after Retry-After", front.Calls())
		}
		front.Inject(nil)

		vault.Do(t, http.MethodPost, "sys/quotas/rate-limit/q", `{"path":"transit","rate":2,"interval":"1s"}`)
		small := newSite(t, 20)
		small.Copy(s.Join("K*"))
		small.sign()
		vault.Do(t, http.MethodDelete, "sys/quotas/rate-limit/q", "")

		t.Setenv("VAULT_TOKEN", "dummy-wrong-token")
		s.failToSign(`\.private: Vault at .* does not accept the token.*VAULT_TOKEN`)
		vault.Do(t, http.MethodPost, "sys/seal", "")
		s.failToSign("is sealed.*unseal")
		t.Setenv("VAULT_ADDR", "http://"+keyservice.ClosedPort(t))
		s.failToSign("cannot reach Vault.*VAULT_ADDR")
	})
}

package vault

import (
	"bytes"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

func connect(t *testing.T) *client {
	t.Helper()
	c, err := newClient()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

var p256 = server.Spec{Address: "vault:transit", Algorithm: plugin.P256}

func generate(t *testing.T, c *client, spec server.Spec) (plugin.Key, address) {
	t.Helper()
	key, err := c.Generate(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	at, err := parseAddress(key.Address)
	if err != nil {
		t.Fatal(err)
	}
	return key, at
}

func lookUp(t *testing.T, c *client, address string) error {
	_, err := c.PublicKey(t.Context(), plugin.Key{Address: address})
	return err
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A fixture is a real server, a front of it that is the test's own, and a client of that.
type fixture struct {
	*keyservice.Vault
	*keyservice.Front
	c *client
}

func (f fixture) post(t *testing.T, path, body string) {
	t.Helper()
	f.Do(t, http.MethodPost, path, body)
}

func (f fixture) keyCount(t *testing.T) int {
	return len(f.Do(t, "LIST", "transit/keys", "")["data"].(map[string]any)["keys"].([]any))
}

func TestWithVault(t *testing.T) {
	vault := keyservice.StartVault(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, fixture)
	}{
		{"algorithms", testAlgorithms}, {"batches", testBatches}, {"rotation", testRotation}, {"unusable keys", testUnusableKeys},
		{"destroy", testDestroy}, {"no orphans", testNoOrphans}, {"tokens", testTokens}, {"settings", testSettings},
		{"wrong answers", testWrongAnswers}, {"hangs", testHangs}, {"quota", testQuota}, {"sealed, which must be last", testSealed},
	} {
		t.Run(test.name, func(t *testing.T) {
			front := vault.Use(t)
			test.run(t, fixture{vault, front, connect(t)})
		})
	}
}

func testAlgorithms(t *testing.T, f fixture) {
	f.post(t, "sys/mounts/dns/prod/transit", `{"type":"transit"}`)
	for _, a := range []plugin.Algorithm{plugin.RSASHA256, plugin.RSASHA512, plugin.P256, plugin.P384, plugin.Ed25519} {
		key, at := generate(t, f.c, server.Spec{Address: "vault:dns/prod/transit", Algorithm: a, Bits: 2048, Label: "example.com"})
		if at.mount != "dns/prod/transit" || !strings.HasPrefix(at.name, "example-com-") || at.version != 1 {
			t.Errorf("the address is %s", key.Address)
		}
		if settings := f.Do(t, http.MethodGet, at.keyPath(), "")["data"].(map[string]any); settings["exportable"] != false ||
			settings["allow_plaintext_backup"] != false || settings["deletion_allowed"] != false {
			t.Errorf("the key is not protected: %v", settings)
		}
		if a.IsRSA() {
			key.Algorithm = a
		}
		check(t, keyservice.Sign(t, f.c, key, 5))
	}
	f.Inject(nil)
	_, err := f.c.Generate(t.Context(), server.Spec{Address: "vault:transit", Algorithm: plugin.SM2})
	keyservice.WantError(t, err, plugin.ErrUnsupported, "no SM2SM3 keys")
	_, err = f.c.Generate(t.Context(), server.Spec{Address: "vault:transit", Algorithm: plugin.RSASHA256, Bits: 1024})
	keyservice.WantError(t, err, plugin.ErrUnsupported, "1024 bits")
	if f.Calls() != 0 {
		t.Errorf("%d calls for keys that cannot be made", f.Calls())
	}
}

func testBatches(t *testing.T, f fixture) {
	key, _ := generate(t, f.c, p256)
	f.Inject(nil)
	check(t, keyservice.Sign(t, f.c, key, batchSize)) // among so many, some r or s is short
	if f.Calls() != 1 {
		t.Errorf("%d calls for a batch", f.Calls())
	}

	// A stand-in for OpenBao's default limit of 1,000 strings in a request.
	f.Inject(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if bytes.Count(body, []byte(`"`))/2 > 1000 {
			keyservice.Answer(400, `{"errors":["refused JSON input due to high complexity: exceeded maximum number of strings"]}`)(w, r, nil)
			return
		}
		service.ServeHTTP(w, r)
	})
	check(t, keyservice.Sign(t, f.c, key, batchSize))
	check(t, keyservice.Sign(t, f.c, key, batchSize))
	if f.Calls() != 2+4+4 {
		t.Errorf("%d calls, want 2 that are refused and then batches of 250", f.Calls())
	}

	// Vault's own limit is 10,000 elements.
	f.Inject(nil)
	f.c.batchLimit.Store(10001)
	check(t, keyservice.Sign(t, f.c, key, 10001))
	if f.Calls() != 1+3 {
		t.Errorf("%d calls, want 1 that is refused and then batches of 5,000", f.Calls())
	}

	f.Inject(keyservice.Answer(413, "<html>"))
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 9), plugin.ErrFailed, "too large: HTTP 413.*listener")
}

func testRotation(t *testing.T, f fixture) {
	first, at := generate(t, f.c, p256)
	bare := "vault:" + at.title()
	f.post(t, at.keyPath()+"/rotate", "")
	second, err := f.c.PublicKey(t.Context(), plugin.Key{Address: bare})
	if err != nil || second.Address != bare+"?version=2" || bytes.Equal(second.Public, first.Public) {
		t.Fatalf("the latest is %s, %v", second.Address, err)
	}
	if again, err := f.c.PublicKey(t.Context(), first); err != nil || !bytes.Equal(again.Public, first.Public) {
		t.Errorf("the first version has changed: %v", err)
	}
	check(t, keyservice.Sign(t, f.c, first, 2))
	check(t, keyservice.Sign(t, f.c, second, 2))
	check(t, keyservice.Sign(t, f.c, plugin.Key{Address: bare, Algorithm: plugin.P256, Public: first.Public}, 2))
	keyservice.WantError(t, lookUp(t, f.c, bare+"?version=3"), plugin.ErrNotFound, "no version 3, only 1 to 2")

	// Each hint is followed, and must help.
	for _, setting := range []string{`{"min_encryption_version":2}`, `{"min_encryption_version":2,"min_decryption_version":2}`} {
		f.post(t, at.keyPath()+"/config", setting)
		keyservice.WantError(t, keyservice.Sign(t, f.c, first, 2), plugin.ErrDenied, "no longer lets version 1")
		err := lookUp(t, f.c, first.Address)
		keyservice.WantError(t, err, plugin.ErrDenied, "no longer lets version 1 .*vault write transit/keys/")
		_, arguments, _ := strings.Cut(diag.From(err).Hint, "/config ")
		f.post(t, at.keyPath()+"/config", `{"`+strings.NewReplacer("=", `":`, " ", `,"`).Replace(arguments)+`}`)
		check(t, lookUp(t, f.c, first.Address))
		check(t, keyservice.Sign(t, f.c, first, 2))
	}

	f.post(t, at.keyPath()+"/config", `{"min_encryption_version":2,"min_decryption_version":2}`)
	f.post(t, at.keyPath()+"/trim", `{"min_available_version":2}`)
	keyservice.WantError(t, lookUp(t, f.c, first.Address), plugin.ErrNotFound, "no version 1, only 2 to 2.*backup")
}

func testUnusableKeys(t *testing.T, f fixture) {
	for name, test := range map[string]struct{ settings, want string }{
		"aes":     {`{}`, "aes256-gcm96, which does not sign"},
		"derived": {`{"type":"ed25519","derived":true}`, "is derived"},
		"p521":    {`{"type":"ecdsa-p521"}`, `1\.3\.132\.0\.35, which DNSSEC does not use`},
	} {
		f.post(t, "transit/keys/"+name, test.settings)
		keyservice.WantError(t, lookUp(t, f.c, "vault:transit/"+name), plugin.ErrWrongKey, test.want)
	}
	keyservice.WantError(t, lookUp(t, f.c, "vault:transit/none"), plugin.ErrNotFound, "has no key transit/none .*vault list transit/keys")
	keyservice.WantError(t, lookUp(t, f.c, "vault:none/k"), plugin.ErrInvalid, "no transit engine at none")
	keyservice.WantError(t, lookUp(t, f.c, "vault:transit/nested/k"), plugin.ErrInvalid, "no transit engine at transit/nested")
	_, err := f.c.Generate(t.Context(), server.Spec{Address: "vault:none", Algorithm: plugin.P256})
	keyservice.WantError(t, err, plugin.ErrInvalid, "no transit engine at none")

	f.post(t, "sys/mounts/kv", `{"type":"kv"}`)
	f.post(t, "kv/keys/k", `{"type":"dummy-password"}`)
	keyservice.WantError(t, lookUp(t, f.c, "vault:kv/k"), plugin.ErrFailed, "not that of a transit engine")
}

func testDestroy(t *testing.T, f fixture) {
	key, at := generate(t, f.c, p256)
	other, otherAt := generate(t, f.c, p256)
	keyservice.WantError(t, f.c.Destroy(t.Context(), plugin.Key{Address: key.Address, Public: other.Public}), plugin.ErrWrongKey, "no usable version")
	f.post(t, otherAt.keyPath()+"/rotate", "")
	keyservice.WantError(t, f.c.Destroy(t.Context(), other), plugin.ErrDenied, "has other versions")
	check(t, keyservice.Sign(t, f.c, other, 1))

	check(t, f.c.Destroy(t.Context(), key))
	keyservice.WantError(t, lookUp(t, f.c, key.Address), plugin.ErrNotFound, "has no key "+at.title())
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 1), plugin.ErrNotFound, "has no key "+at.title())
}

func testNoOrphans(t *testing.T, f fixture) {
	generate(t, f.c, p256)
	for name, fault := range map[string]keyservice.Fault{
		"the answer to making it is lost": keyservice.Only(keyservice.LoseAnswer, 1),
		"reading it is throttled":         keyservice.Only(keyservice.Answer(429, ""), 2),
	} {
		before := f.keyCount(t)
		f.Inject(fault)
		generate(t, f.c, p256)
		if made := f.keyCount(t) - before; made != 1 {
			t.Errorf("%s: %d keys were made", name, made)
		}
	}
	before := f.keyCount(t)
	f.Inject(keyservice.Only(keyservice.Answer(403, ""), 2))
	_, err := f.c.Generate(t.Context(), p256)
	keyservice.WantError(t, err, plugin.ErrFailed, `deleted again.*"read"`)
	if f.keyCount(t) != before {
		t.Error("a key that could not be read is left")
	}
	f.Inject(keyservice.Only(keyservice.Answer(403, ""), 2, 3))
	_, err = f.c.Generate(t.Context(), p256)
	keyservice.WantError(t, err, plugin.ErrFailed, `the new key transit/dnssec-\w+ is left there`)
}

func testTokens(t *testing.T, f fixture) {
	key, at := generate(t, f.c, p256)
	t.Setenv("VAULT_TOKEN", f.Token(t, "reader", `path "transit/keys/*" { capabilities = ["read"] }`)+"\n")
	c := connect(t)
	check(t, lookUp(t, c, key.Address))
	keyservice.WantError(t, keyservice.Sign(t, c, key, 1), plugin.ErrDenied, "access to "+at.signPath()+`: permission denied \|.*"update"`)

	t.Setenv("VAULT_TOKEN", "dummy-wrong-token")
	keyservice.WantError(t, lookUp(t, connect(t), key.Address), plugin.ErrDenied, "wrong, expired or revoked.*VAULT_TOKEN")
	t.Setenv("VAULT_TOKEN", "dummy-two\nlines")
	_, err := newClient()
	keyservice.WantError(t, err, plugin.ErrInvalid, "line break")

	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv("VAULT_TOKEN", "")
	keyservice.WantError(t, lookUp(t, connect(t), key.Address), plugin.ErrDenied, "wants a token")
	check(t, os.WriteFile(filepath.Join(home, ".vault-token"), []byte(keyservice.VaultToken), 0o600))
	check(t, lookUp(t, connect(t), key.Address))
}

func testSettings(t *testing.T, f fixture) {
	key, _ := generate(t, f.c, p256)
	t.Setenv("VAULT_WRAP_TTL", "60")
	check(t, keyservice.Sign(t, connect(t), key, 1))

	// Only the enterprise edition has namespaces, so a stand-in looks for the header.
	t.Setenv("VAULT_NAMESPACE", "dns")
	f.Inject(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		w.WriteHeader(map[bool]int{true: 404, false: 500}[r.Header.Get("X-Vault-Namespace") == "dns"])
	})
	keyservice.WantError(t, lookUp(t, connect(t), key.Address), plugin.ErrNotFound, "in the namespace dns")
	t.Setenv("VAULT_NAMESPACE", "")
	f.Inject(nil)

	// A standby sends its clients on to the active node.
	standby := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, f.URL+r.URL.Path, http.StatusTemporaryRedirect)
	}))
	defer standby.Close()
	t.Setenv("VAULT_ADDR", standby.URL)
	check(t, keyservice.Sign(t, connect(t), key, 3))
	t.Setenv("VAULT_DISABLE_REDIRECTS", "true")
	keyservice.WantError(t, lookUp(t, connect(t), key.Address), plugin.ErrUnavailable, "redirects")
}

func testWrongAnswers(t *testing.T, f fixture) {
	key, _ := generate(t, f.c, p256)
	edit := func(old, replacement string) keyservice.Fault {
		return func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			_, _ = io.WriteString(w, strings.Replace(keyservice.Ask(r, service), old, replacement, 1))
		}
	}
	for _, test := range []struct {
		fault keyservice.Fault
		kind  diag.Reason
		want  string
	}{
		{edit("vault:v1:", "vault:v2:"), plugin.ErrFailed, "no signature by version 1"},
		{edit("vault:v1:M", "vault:v1:A"), plugin.ErrFailed, "malformed signature"},
		{edit(`},{`, `},{"error":"out of entropy",`), plugin.ErrFailed, "out of entropy"},
		{edit(`},{`, `},{},{`), plugin.ErrFailed, "not that of a transit engine"},
		{keyservice.Answer(200, "<html>"), plugin.ErrFailed, "not that of a transit engine"},
		{keyservice.Answer(204, ""), plugin.ErrFailed, "not that of a transit engine"},
		{keyservice.Answer(400, `{"errors":["bad header `+keyservice.VaultToken+`"]}`), plugin.ErrFailed, `bad header \[hidden\]`},
		{keyservice.Answer(502, "<p>dummy&#45;root dummy-root</p>"), plugin.ErrUnavailable, "HTTP 502 Bad Gateway"},
		{keyservice.Answer(412, `{"errors":["required index state not present"]}`), plugin.ErrUnavailable, "index state"},
		{keyservice.LoseAnswer, plugin.ErrSessionLost, "no answer"},
	} {
		f.Inject(test.fault)
		keyservice.WantError(t, keyservice.Sign(t, f.c, key, 2), test.kind, test.want)
		if f.Calls() != 1 {
			t.Errorf("%s: the SDK made %d calls", test.want, f.Calls())
		}
	}
}

func testHangs(t *testing.T, f fixture) {
	key, _ := generate(t, f.c, p256)
	f.c.slow = []time.Duration{200 * time.Millisecond, time.Minute}
	f.Inject(keyservice.Only(keyservice.Hang, 1))
	check(t, keyservice.Sign(t, f.c, key, 2))

	t.Setenv("VAULT_CLIENT_TIMEOUT", "50ms")
	f.Inject(keyservice.Hang)
	keyservice.WantError(t, lookUp(t, connect(t), key.Address), plugin.ErrFailed, "no answer for 100ms")
	_, err := connect(t).Generate(t.Context(), p256)
	keyservice.WantError(t, err, plugin.ErrFailed, "may have made the key transit/dnssec-")
}

func testQuota(t *testing.T, f fixture) {
	f.post(t, "sys/mounts/limited", `{"type":"transit"}`)
	key, _ := generate(t, f.c, server.Spec{Address: "vault:limited", Algorithm: plugin.P256})
	f.post(t, "sys/quotas/rate-limit/q", `{"path":"limited","rate":1,"interval":"1h"}`)
	check(t, keyservice.Sign(t, f.c, key, 1))
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 1), plugin.ErrThrottled, "rate limit quota exceeded.*sys/quotas")
}

func testSealed(t *testing.T, f fixture) {
	f.post(t, "sys/seal", "")
	keyservice.WantError(t, lookUp(t, f.c, "vault:transit/k"), plugin.ErrUnavailable, `is sealed \| unseal it`)
}

func TestDown(t *testing.T) {
	port := keyservice.ClosedPort(t)
	keyservice.UseVaultAt(t, "http://user:dummy-password@"+port)
	keyservice.WantError(t, lookUp(t, connect(t), "vault:transit/k"), plugin.ErrUnavailable, "cannot reach Vault at http://"+port+".*VAULT_ADDR")
}

func TestTLS(t *testing.T) {
	standIn := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotFound) }))
	standIn.Config.ErrorLog = log.New(io.Discard, "", 0)
	standIn.StartTLS()
	defer standIn.Close()
	keyservice.UseVaultAt(t, standIn.URL)
	keyservice.WantError(t, lookUp(t, connect(t), "vault:transit/k"), plugin.ErrInvalid, "is not trusted.*VAULT_CACERT")

	authority := filepath.Join(t.TempDir(), "ca.pem")
	t.Setenv("VAULT_CACERT", authority)
	_, err := newClient()
	keyservice.WantError(t, err, plugin.ErrInvalid, `ca\.pem`)
	check(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: standIn.Certificate().Raw}), 0o600))
	keyservice.WantError(t, lookUp(t, connect(t), "vault:transit/k"), plugin.ErrNotFound, "has no key")

	t.Setenv("VAULT_ADDR", strings.Replace(standIn.URL, "https", "http", 1))
	keyservice.WantError(t, lookUp(t, connect(t), "vault:transit/k"), plugin.ErrInvalid, "speaks only TLS")
	t.Setenv("VAULT_ADDR", strings.Replace(keyservice.NewFront(t, http.NotFoundHandler()).URL, "http", "https", 1))
	keyservice.WantError(t, lookUp(t, connect(t), "vault:transit/k"), plugin.ErrInvalid, "does not speak TLS")
}

// Only the text of the setting is checked: no client is made without an address.
func TestServerName(t *testing.T) {
	keyservice.UseVaultAt(t, "")
	for text, want := range map[string]string{"": "is not set", "127.0.0.1:8200": "is not a URL", "http://u:dummy-password@[": "is not a URL"} {
		t.Setenv("VAULT_ADDR", text)
		_, err := serverName()
		keyservice.WantError(t, err, plugin.ErrInvalid, "VAULT_ADDR "+want)
	}
}

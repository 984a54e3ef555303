package awskms

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

func TestMain(m *testing.M) {
	keyservice.RelayIfAsked()
	m.Run()
}

func connect(t *testing.T) *client {
	t.Helper()
	c, err := newClient(t.Context())
	check(t, err)
	return c
}

var p256 = server.Spec{Address: "awskms:", Algorithm: plugin.P256}

func generate(t *testing.T, c *client, spec server.Spec) (key plugin.Key, arn string) {
	t.Helper()
	key, err := c.Generate(t.Context(), spec)
	check(t, err)
	return key, strings.TrimPrefix(key.Address, scheme)
}

func lookUp(t *testing.T, c *client, id string) error {
	_, err := c.PublicKey(t.Context(), plugin.Key{Address: scheme + id})
	return err
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refuse(exception, message string) keyservice.Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		keyservice.KMSRefuse(w, exception, message)
	}
}

// A fixture is local-kms, a front of it that is the test's own, and a client of that.
type fixture struct {
	*keyservice.LocalKMS
	*keyservice.Front
	c *client
}

func (f fixture) describe(t *testing.T, arn string) map[string]any {
	return f.Do(t, "DescribeKey", `{"KeyId":"`+arn+`"}`)["KeyMetadata"].(map[string]any)
}

func (f fixture) enabledKeys(t *testing.T) (count int) {
	for _, key := range f.Do(t, "ListKeys", "{}")["Keys"].([]any) {
		if f.describe(t, key.(map[string]any)["KeyArn"].(string))["KeyState"] == "Enabled" {
			count++
		}
	}
	return count
}

func TestWithLocalKMS(t *testing.T) {
	kms := keyservice.StartLocalKMS(t)
	for name, test := range map[string]func(*testing.T, fixture){
		"algorithms": testAlgorithms, "aliases": testAliases, "states": testStates, "unusable keys": testUnusableKeys,
		"no orphans": testNoOrphans, "regions": testRegions, "refusals": testRefusals, "hangs": testHangs,
	} {
		t.Run(name, func(t *testing.T) {
			front := kms.Use(t)
			test(t, fixture{kms, front, connect(t)})
		})
	}
}

func testAlgorithms(t *testing.T, f fixture) {
	for a, count := range map[plugin.Algorithm]int{plugin.RSASHA256: 3, plugin.RSASHA512: 3, plugin.P256: 300, plugin.P384: 10} {
		key, arn := generate(t, f.c, server.Spec{Address: "awskms:", Algorithm: a, Bits: 2048, Label: "example.com"})
		if description := f.describe(t, arn)["Description"].(string); !strings.HasPrefix(description, "DNSSEC key example-com-") {
			t.Errorf("the description is %q", description)
		}
		if a.IsRSA() {
			key.Algorithm = a
		}
		check(t, keyservice.Sign(t, f.c, key, count))
	}
	f.Inject(nil)
	for want, spec := range map[string]server.Spec{
		"no ECC-GOST12 keys": {Address: "awskms:", Algorithm: plugin.GOST},
		"4,096 octets":       {Address: "awskms:", Algorithm: plugin.Ed25519},
		"1024 bits":          {Address: "awskms:", Algorithm: plugin.RSASHA256, Bits: 1024},
	} {
		_, err := f.c.Generate(t.Context(), spec)
		keyservice.WantError(t, err, plugin.ErrUnsupported, want)
	}
	_, err := f.c.Generate(t.Context(), server.Spec{Address: "awskms:alias/ksk", Algorithm: plugin.P256})
	keyservice.WantError(t, err, plugin.ErrInvalid, "nothing after it")
	if f.Calls() != 0 {
		t.Errorf("%d calls for keys that cannot be made", f.Calls())
	}
	_, err = f.c.Generate(t.Context(), server.Spec{Address: "awskms:", Algorithm: plugin.SM2})
	keyservice.WantError(t, err, plugin.ErrUnsupported, "only the China regions have SM2")
}

func testAliases(t *testing.T, f fixture) {
	key, arn := generate(t, f.c, p256)
	f.Do(t, "CreateAlias", `{"AliasName":"alias/ksk","TargetKeyId":"`+arn+`"}`)
	prefix, id, _ := strings.Cut(arn, "key/")
	for _, name := range []string{"alias/ksk", prefix + "alias/ksk", id, arn} {
		if found, err := f.c.PublicKey(t.Context(), plugin.Key{Address: scheme + name}); err != nil || found.Address != key.Address {
			t.Errorf("%s gives %s, %v", name, found.Address, err)
		}
	}
	byAlias := plugin.Key{Address: "awskms:alias/ksk", Algorithm: key.Algorithm, Public: key.Public}
	check(t, keyservice.Sign(t, f.c, byAlias, 2))

	other := f.CreateKey(t, "ECC_NIST_P256")
	f.Do(t, "UpdateAlias", `{"AliasName":"alias/ksk","TargetKeyId":"`+other+`"}`)
	check(t, keyservice.Sign(t, f.c, byAlias, 2)) // in the middle of a run
	check(t, keyservice.Sign(t, connect(t), key, 2))
	keyservice.WantError(t, keyservice.Sign(t, connect(t), byAlias, 2), plugin.ErrWrongKey, "leads to awskms:"+other+".*alias was moved")
	keyservice.WantError(t, f.c.Destroy(t.Context(), byAlias), plugin.ErrWrongKey, "not the key that was asked for")
	if state := f.describe(t, other)["KeyState"]; state != "Enabled" {
		t.Errorf("the other key is %s", state)
	}
}

func testStates(t *testing.T, f fixture) {
	key, arn := generate(t, f.c, p256)
	body := `{"KeyId":"` + arn + `"}`
	f.Do(t, "DisableKey", body)
	keyservice.WantError(t, lookUp(t, f.c, arn), plugin.ErrDenied, "is disabled.*enable-key")
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 1), plugin.ErrDenied, "is disabled.*enable-key")
	f.Do(t, "EnableKey", body)

	check(t, f.c.Destroy(t.Context(), key))
	check(t, f.c.Destroy(t.Context(), key)) // as after a lost answer
	described := f.describe(t, arn)
	if days := time.Until(time.Unix(int64(described["DeletionDate"].(float64)), 0)).Hours() / 24; described["KeyState"] != "PendingDeletion" || days < 29 {
		t.Errorf("the key is %s, for %.0f days", described["KeyState"], days)
	}
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 1), plugin.ErrNotFound, "is pending deletion.*cancel-key-deletion.*enable-key")
	f.Do(t, "CancelKeyDeletion", body)
	f.Do(t, "EnableKey", body)
	check(t, keyservice.Sign(t, f.c, key, 1))
}

func testUnusableKeys(t *testing.T, f fixture) {
	create := func(body string) string {
		return f.Do(t, "CreateKey", body)["KeyMetadata"].(map[string]any)["Arn"].(string)
	}
	keyservice.WantError(t, lookUp(t, f.c, create(`{"KeySpec":"RSA_2048","KeyUsage":"ENCRYPT_DECRYPT"}`)), plugin.ErrWrongKey, "is for ENCRYPT_DECRYPT")
	keyservice.WantError(t, lookUp(t, f.c, create("{}")), plugin.ErrUnsupported, "an asymmetric one")
	// Its points are as long as those of P-256.
	keyservice.WantError(t, lookUp(t, f.c, f.CreateKey(t, "ECC_SECG_P256K1")), plugin.ErrWrongKey, `1\.3\.132\.0\.10, which DNSSEC does not use`)
	keyservice.WantError(t, lookUp(t, f.c, "alias/none"), plugin.ErrNotFound, "GetPublicKey for alias/none.*AWS_REGION")
}

func testNoOrphans(t *testing.T, f fixture) {
	generate(t, f.c, p256)
	for _, test := range []struct {
		fault keyservice.Fault
		made  int
		want  string // or else success
	}{
		{keyservice.Only(refuse("NotFoundException", "not yet"), 2), 1, ""},
		{keyservice.Only(refuse("ThrottlingException", ""), 2), 1, ""},
		{keyservice.Only(refuse("AccessDeniedException", ""), 2), 0, "scheduled for deletion.*allow kms:GetPublicKey"},
		{keyservice.Only(refuse("AccessDeniedException", ""), 2, 3), 1, "the new key arn:.* is left there"},
		{keyservice.Only(keyservice.LoseAnswer, 1), 1, `may have made a key with the description "DNSSEC key dnssec-`},
	} {
		before := f.enabledKeys(t)
		f.Inject(test.fault)
		_, err := f.c.Generate(t.Context(), p256)
		if test.want == "" {
			check(t, err)
		} else {
			keyservice.WantError(t, err, plugin.ErrFailed, test.want)
		}
		if made := f.enabledKeys(t) - before; made != test.made {
			t.Errorf("%q: %d keys were made", test.want, made)
		}
	}
}

// A request is signed for the region of the host that it goes to, so the signature shows that an ARN chose neither.
func testRegions(t *testing.T, f fixture) {
	f.Inject(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if scope := r.Header.Get("Authorization"); !strings.Contains(scope, "/"+keyservice.KMSRegion+"/kms/") {
			t.Errorf("the request is signed with %s", scope)
		}
		service.ServeHTTP(w, r)
	})
	keyservice.WantError(t, lookUp(t, f.c, "arn:aws-cn:kms:cn-north-1:111122223333:key/"+someID), plugin.ErrInvalid, "set AWS_REGION=cn-north-1")
	keyservice.WantError(t, lookUp(t, f.c, "arn:aws:kms:us-east-1:111122223333:key/"+someMRK), plugin.ErrNotFound, "for arn:aws:kms:eu-west-2:")
	if f.Calls() != 2 {
		t.Errorf("%d requests came", f.Calls())
	}
}

func testRefusals(t *testing.T, f fixture) {
	const token = "dummy-session/token"
	t.Setenv("AWS_SESSION_TOKEN", token)
	t.Setenv("AWS_MAX_ATTEMPTS", "5")
	c := connect(t)
	key, _ := generate(t, c, p256)
	cutShort := func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Length", "100")
		_, _ = io.WriteString(w, `{"Sig`)
	}
	for _, test := range []struct {
		fault keyservice.Fault
		kind  diag.Reason
		want  string
	}{
		{refuse("ThrottlingException", "Rate exceeded"), plugin.ErrThrottled, "Rate exceeded.*Service Quotas"},
		{keyservice.Answer(429, ""), plugin.ErrThrottled, "HTTP 429"},
		{refuse("LimitExceededException", ""), plugin.ErrFailed, "quota of KMS keys"},
		{refuse("AccessDeniedException", "not authorized"), plugin.ErrDenied, "allow kms:Sign"},
		{refuse("ExpiredTokenException", token+" has expired"), plugin.ErrDenied, `\[hidden\] has expired.*renew`},
		{refuse("InvalidSignatureException", "No match.\nx-amz-security-token:dummy-old"), plugin.ErrDenied, `No match\. \|.*clock`},
		{refuse("KMSInvalidStateException", "is pending import."), plugin.ErrDenied, "pending import.*describe-key"},
		{refuse("KeyUnavailableException", ""), plugin.ErrUnavailable, "KeyUnavailableException"},
		{refuse("NewException", "news"), plugin.ErrFailed, "NewException: news"},
		{keyservice.Answer(503, "<p>dummy-page</p>"), plugin.ErrUnavailable, "HTTP 503"},
		{keyservice.Answer(200, "<p>dummy-page</p>"), plugin.ErrSessionLost, "no answer that could be read"},
		{cutShort, plugin.ErrSessionLost, "no answer"},
		{keyservice.LoseAnswer, plugin.ErrSessionLost, "no answer"},
		{keyservice.Answer(200, `{"Signature":"AAAA"}`), plugin.ErrFailed, "malformed signature"},
	} {
		f.Inject(test.fault)
		keyservice.WantError(t, keyservice.Sign(t, c, key, 1), test.kind, test.want)
		if f.Calls() != 1 {
			t.Errorf("%s: the SDK made %d calls", test.want, f.Calls())
		}
	}
	f.Inject(keyservice.Answer(200, "{}"))
	keyservice.WantError(t, lookUp(t, c, "alias/ksk"), plugin.ErrFailed, "lacks the key's ARN")
	_, err := c.Generate(t.Context(), p256)
	keyservice.WantError(t, err, plugin.ErrFailed, "lacks the key's ARN")
}

func testHangs(t *testing.T, f fixture) {
	key, _ := generate(t, f.c, p256)
	defer func(limits []time.Duration) { callLimits = limits }(callLimits)
	callLimits = []time.Duration{200 * time.Millisecond, time.Minute}
	f.Inject(keyservice.Only(keyservice.Hang, 1))
	check(t, keyservice.Sign(t, f.c, key, 2))

	callLimits = []time.Duration{50 * time.Millisecond, 50 * time.Millisecond}
	f.Inject(keyservice.Hang)
	keyservice.WantError(t, keyservice.Sign(t, f.c, key, 1), plugin.ErrFailed, "no answer for 100ms")
}

func TestDown(t *testing.T) {
	port := keyservice.ClosedPort(t)
	keyservice.UseKMSAt(t, "http://user:dummy-password@"+port)
	keyservice.WantError(t, lookUp(t, connect(t), "alias/ksk"), plugin.ErrUnavailable, "cannot reach AWS KMS at http://"+port)
}

func TestSettings(t *testing.T) {
	front := keyservice.NewFront(t, http.NotFoundHandler())
	for want, setting := range map[string][2]string{
		"no region is set.*AWS_REGION": {"AWS_REGION", ""},
		"shared config profile, none":  {"AWS_PROFILE", "none"},
		"is not a URL":                 {"AWS_ENDPOINT_URL_KMS", strings.TrimPrefix(front.URL, "http://")},
	} {
		keyservice.UseKMSAt(t, front.URL)
		t.Setenv(setting[0], setting[1])
		_, err := newClient(t.Context())
		keyservice.WantError(t, err, plugin.ErrInvalid, want)
	}

	keyservice.UseKMSAt(t, front.URL)
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	keyservice.WantError(t, lookUp(t, connect(t), "alias/ksk"), plugin.ErrDenied, "found no credentials.*AWS_PROFILE")

	// The SDK's own error would quote the output.
	profile := filepath.Join(t.TempDir(), "config")
	check(t, os.WriteFile(profile, []byte("[default]\ncredential_process = "+testenv.Peer(t, "echo")+" dummy-secret\n"), 0o600))
	t.Setenv("AWS_CONFIG_FILE", profile)
	keyservice.WantError(t, lookUp(t, connect(t), "alias/ksk"), plugin.ErrDenied, "credential_process failed")
	if front.Calls() != 0 {
		t.Errorf("%d requests came", front.Calls())
	}
}

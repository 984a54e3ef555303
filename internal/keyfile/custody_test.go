package keyfile

import (
	"encoding/base64"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestWithoutPIN(t *testing.T) {
	for address, want := range map[string]string{
		"pkcs11:token=dns;object=ksk":                         "pkcs11:token=dns;object=ksk",
		"pkcs11:token=dns;object=ksk?pin-value=1234":          "pkcs11:token=dns;object=ksk",
		"pkcs11:token=dns;object=ksk;PIN-VALUE=1234":          "pkcs11:token=dns;object=ksk",
		"pkcs11:token=dns;pin-value=1234;object=ksk":          "pkcs11:token=dns;object=ksk",
		"pkcs11:pin-value=12;34&5?6;id=%01":                   "pkcs11:id=%01",
		"pkcs11:pin-value=1234":                               "pkcs11:",
		"pkcs11:id=%01?pin-value=1234&module-name=a":          "pkcs11:id=%01?module-name=a",
		"pkcs11:id=%01;pin-value=1?module-name=a&pin-value=2": "pkcs11:id=%01?module-name=a",
	} {
		if got := WithoutPIN(address); got != want {
			t.Errorf("%s gives %s", address, got)
		}
	}
}

func TestAddressOfLabel(t *testing.T) {
	for label, want := range map[string]string{
		"token=dns;object=a:b": "pkcs11:token=dns;object=a:b", "my ksk": "pkcs11:object=my%20ksk", "pkcs11:ksk": "pkcs11:object=ksk",
		"vault:transit/ksk": "vault:transit/ksk", "pkcs11:id=%01": "pkcs11:id=%01",
	} {
		if got := AddressOfLabel(label); got != want {
			t.Errorf("%s gives %s", label, got)
		}
	}
}

func FuzzLabel(f *testing.F) {
	f.Add("pkcs11:token=dns;pin-value=1;object=ksk?pin-value=2&x-a=b")
	f.Fuzz(func(t *testing.T, label string) {
		address, err := parseAddress(&fieldFile{fields: []field{{name: labelField, value: base64.StdEncoding.EncodeToString([]byte(label))}}})
		if shown := WithoutPIN(address); err == nil && (strings.Contains(strings.ToLower(shown), "pin-value=") || AddressOfLabel(address) != address) {
			t.Errorf("%q gives %q, shown as %q", label, address, shown)
		}
	})
}

// encryptedSample returns the sample key, encrypted, and what opens it.
func encryptedSample(t *testing.T) (testenv.Dir, *Key, IdentitySource) {
	dir := testenv.NewDir(t)
	writePair(dir, sampleName, samplePublic, samplePrivate+"; a comment\n")
	identity, recipient, _ := seal.NewIdentity(time.Now(), nil)
	k, err := Load(sampleName, dir.Path, nil)
	if err != nil {
		t.Fatal(err)
	}
	secret, _ := k.ReadSecret()
	if err := k.Reseal(secret, []string{recipient}); err != nil {
		t.Fatal(err)
	}
	return dir, k, func() (seal.Identities, error) { return seal.ParseIdentities(identity, nil) }
}

func TestResealingLosesNothing(t *testing.T) {
	dir, k, identities := encryptedSample(t)
	name := sampleName + PrivateSuffix
	if strings.Contains(dir.Read(name), sampleSecret) {
		t.Error("the secret is still there")
	}
	_ = os.Chmod(dir.Join(name), 0o644) // as Git checks it out
	if _, err := Load(sampleName, dir.Path, func(p *diag.Problem) { t.Error(p) }); err != nil {
		t.Fatal(err)
	}
	secret, err := k.OpenSecret(identities)
	if err != nil {
		t.Fatal(err)
	}
	err = k.Reseal(secret, nil)
	if info, _ := os.Stat(dir.Join(name)); err != nil || info.Mode() != 0o600 || dir.Read(name) != samplePrivate+"; a comment\n" {
		t.Errorf("%v, %v\n%s", err, info.Mode(), dir.Read(name))
	}
}

func TestEncryptedFileCutAnywhereFailsOrKeepsItsDates(t *testing.T) {
	dir, k, identities := encryptedSample(t)
	timing := k.Timing
	timing[keystate.Delete] = time.Unix(2e9, 0).UTC()
	if _, err := k.Update(timing, 0); err != nil {
		t.Fatal(err)
	}
	whole := strings.TrimSpace(dir.Read(sampleName + PrivateSuffix))
	for length := range len(whole) + 1 {
		dir.Write(sampleName+PrivateSuffix, whole[:length])
		cut, err := Load(sampleName, dir.Path, nil)
		if err == nil {
			if cut.Timing != timing || cut.Custody != Encrypted {
				t.Fatalf("%q loads with other dates", whole[:length])
			}
			_, err = cut.OpenSecret(identities)
		}
		if (err == nil) != (length == len(whole)) {
			t.Fatalf("%q: %v", whole[:length], err)
		}
	}
}

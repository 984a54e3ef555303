package pkcs11

import (
	"maps"
	"strings"
	"testing"
)

// addresses maps addresses to their canonical form. The first five are examples in RFC 7512 §3.
var addresses = map[string]string{
	"pkcs11:":                             "pkcs11:",
	"pkcs11:object=my-pubkey;type=public": "pkcs11:object=my-pubkey",
	"pkcs11:object=my-key;type=private?pin-source=file:/etc/token":                                        "pkcs11:object=my-key",
	"pkcs11:token=Software%20PKCS%2311%20softtoken;manufacturer=Snake%20Oil,%20Inc.?pin-value=the-pin":    "pkcs11:manufacturer=Snake%20Oil%2C%20Inc.;token=Software%20PKCS%2311%20softtoken",
	"pkcs11:token=My%20token%25%20created%20by%20Joe;library-version=3;id=%01%02%03%Ba%dd%Ca%fe%04%05%06": "pkcs11:library-version=3.0;token=My%20token%25%20created%20by%20Joe;id=%01%02%03%BA%DD%CA%FE%04%05%06",
	"PKCS11:Token=a+b&c=d;serial=;slot-id=007;pin-value=1;":                                               "pkcs11:slot-id=7;serial=;token=a%2Bb%26c%3Dd",
	"pkcs11:id=ab?module-path=/evil.so&vendor=1":                                                          "pkcs11:id=%61%62",

	"pkcs11:token=a;token=b": "", "pkcs11:tokn=a": "", "pkcs11:ksk": "", "pkcs11:id=%1": "", "pkcs11:slot-id=0x1": "", "sdf:index=1": "",
	"pkcs11:type=secret-key": "", "pkcs11:?object=k": "", "pkcs11:library-version=1.": "", "pkcs11:pin-value=1?pin-value=2": "",
}

func TestAddresses(t *testing.T) {
	for address, want := range addresses {
		if u, err := parseURI(address); (err != nil) != (want == "") || err == nil && u.String() != want {
			t.Errorf("%s: got %s, %v; want %q", address, u, err, want)
		}
	}
	if u, _ := parseURI("pkcs11:object=k?pin-value=a%26b+c"); string(u.pin) != "a&b+c" {
		t.Errorf("the PIN is %q", u.pin)
	}
}

func FuzzURI(f *testing.F) {
	for address := range addresses {
		f.Add(address)
	}
	f.Fuzz(func(t *testing.T, address string) {
		if _, err := parseURI(address + ";pin-value=hush;hush%"); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("with a broken PIN: %v", err)
		}
		u, err := parseURI(address)
		if err != nil {
			return
		}
		delete(u.path, "type")
		if again, err := parseURI(u.String()); err != nil || !maps.Equal(again.path, u.path) || again.pin != nil {
			t.Errorf("%q became %s, which reads as %v, %v", address, u, again.path, err)
		}
	})
}

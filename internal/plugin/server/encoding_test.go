package server

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

func TestSignatureFromDER(t *testing.T) {
	high, short := strings.Repeat("\x80", 32), "\x01\x02"
	want := high + strings.Repeat("\x00", 30) + short
	for name, der := range map[string]string{
		"proper":     "\x30\x27\x02\x21\x00" + high + "\x02\x02" + short,
		"negative r": "\x30\x26\x02\x20" + high + "\x02\x02" + short,
	} {
		if got, err := SignatureFromDER(plugin.SM2, []byte(der)); err != nil || string(got) != want {
			t.Errorf("%s: %x, %v", name, got, err)
		}
	}
	for _, der := range []string{"", want, "\x30\x27\x02\x21\x01" + high + "\x02\x02" + short, "\x30\x06\x02\x01\x01\x02\x01\x01\x00", "\x30\x06\x04\x01\x01\x02\x01\x01"} {
		if got, err := SignatureFromDER(plugin.SM2, []byte(der)); err == nil {
			t.Errorf("%x gives %x", der, got)
		}
	}
}

func TestAPointIsToldFromItsWrappingByLength(t *testing.T) {
	// Both of these start as a DER string of the right length would.
	for _, point := range []string{"\x04\x3e" + strings.Repeat("x", 62), "\x3f" + strings.Repeat("x", 63)} {
		for _, prefix := range []string{"", "\x04", "\x04\x40", "\x04\x41\x04", "\x03\x42\x00\x04"} {
			if got, err := PointPublic(plugin.P256, []byte(prefix+point)); err != nil || string(got) != point {
				t.Errorf("%x: %x, %v", prefix+point, got, err)
			}
		}
	}
	if _, err := PointPublic(plugin.P256, []byte("\x02"+strings.Repeat("x", 32))); err == nil {
		t.Error("a compressed point passes")
	}
}

func TestParseSPKI(t *testing.T) {
	p384, _ := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	point, _ := p384.PublicKey.Bytes()
	p521, _ := ecdsa.GenerateKey(elliptic.P521(), rand.Reader)
	ed, _, _ := ed25519.GenerateKey(nil)
	modulus := bytes.Repeat([]byte{0xff}, 128)
	for _, c := range []struct {
		key       any
		algorithm plugin.Algorithm
		public    []byte
	}{
		{&p384.PublicKey, plugin.P384, point[1:]},
		{ed, plugin.Ed25519, ed},
		{&rsa.PublicKey{N: new(big.Int).SetBytes(modulus), E: 65537}, plugin.RSASHA256, append([]byte{3, 1, 0, 1}, modulus...)},
		{&p521.PublicKey, "", nil},
	} {
		der, _ := x509.MarshalPKIXPublicKey(c.key)
		if a, public, err := ParseSPKI(der); a != c.algorithm || !bytes.Equal(public, c.public) || (err != nil) != (a == "") {
			t.Errorf("want %q: got %q, %x, %v", c.algorithm, a, public, err)
		}
	}
}

func TestUniqueName(t *testing.T) {
	for _, label := range []string{"", "example.-KSK", "../..", strings.Repeat("long.", 50)} {
		spec := Spec{Label: label}
		if name := spec.UniqueName(); !regexp.MustCompile(`^\w[\w-]{12,63}$`).MatchString(name) || name == spec.UniqueName() {
			t.Errorf("%q gives %q", label, name)
		}
	}
}

func FuzzEncodings(f *testing.F) {
	f.Add([]byte("\x30\x06\x02\x01\x81\x02\x01\x01"))
	f.Add([]byte("\x30\x2a\x30\x05" + CurveEd25519 + "\x03\x21\x00" + strings.Repeat("k", 32)))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, decode := range []func(plugin.Algorithm, []byte) ([]byte, error){SignatureFromDER, SignatureFromHalves, PointPublic} {
			if got, err := decode(plugin.P256, data); err == nil && len(got) != 64 {
				t.Errorf("got %x", got)
			}
		}
		if a, public, err := ParseSPKI(data); err == nil && !a.IsRSA() && len(public) != pointSizes[a] {
			t.Errorf("got %s and %x", a, public)
		}
	})
}

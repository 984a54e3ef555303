package gost

import (
	"encoding/asn1"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
)

// pkcs8Prefix is all of a PrivateKeyInfo but the secret, as in RFC 9558 §2.2.
const pkcs8Prefix = "\x30\x3e\x02\x01\x00\x30\x17" +
	"\x06\x08\x2a\x85\x03\x07\x01\x01\x01\x01" + // keyAlgorithm
	"\x30\x0b\x06\x09\x2a\x85\x03\x07\x01\x02\x01\x01\x01" + // paramSetA
	"\x04\x20"

var (
	keyAlgorithm = asn1.ObjectIdentifier{1, 2, 643, 7, 1, 1, 1, 1}
	paramSetA    = asn1.ObjectIdentifier{1, 2, 643, 7, 1, 2, 1, 1, 1}
)

// privateKeyInfo leaves out the optional digest parameter and attributes, which
// the decoder passes over.
type privateKeyInfo struct {
	Version   int
	Algorithm struct {
		ID         asn1.ObjectIdentifier
		Parameters struct{ Curve asn1.ObjectIdentifier }
	}
	Secret []byte
}

// MarshalPKCS8 wraps a little-endian secret.
func MarshalPKCS8(secret []byte) []byte { return slices.Concat([]byte(pkcs8Prefix), secret) }

// ParsePKCS8 returns the little-endian secret. It reads tags and lengths, but
// never looks at the secret's own octets.
func ParsePKCS8(der []byte) ([]byte, error) {
	var info privateKeyInfo
	if rest, err := asn1.Unmarshal(der, &info); err != nil || len(rest) != 0 || info.Version != 0 {
		return nil, errors.New("the private key is not a PKCS #8 structure for GOST")
	}
	if !info.Algorithm.ID.Equal(keyAlgorithm) || !info.Algorithm.Parameters.Curve.Equal(paramSetA) {
		return nil, errors.New("the private key is not a 256-bit GOST R 34.10-2012 key on the curve paramSetA")
	}
	// Some versions of OpenSSL's engine put the secret in a second OCTET STRING.
	secret := info.Secret
	if len(secret) == 2+ecsig.SecretSize && secret[0] == asn1.TagOctetString && secret[1] == ecsig.SecretSize {
		secret = secret[2:]
	}
	return secret, nil
}

// Package pkcs8 reads and writes private keys as other cryptographic software has them: PKCS #8 (RFC 5958),
// plain or encrypted, and for reading also SEC 1 (RFC 5915) and PKCS #1 (RFC 8017), in PEM or DER.
//
// Secrets pass through as strings of octets. No error quotes any part of a file.
package pkcs8

import (
	"bytes"
	"errors"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The reasons of this package's problems.
const (
	ErrWrongPassphrase diag.Reason = "wrong-passphrase"
	ErrOtherAlgorithm  diag.Reason = "key-of-other-algorithm"
	ErrEncryption      diag.Reason = "unknown-encryption"
	ErrGOSTEncryption  diag.Reason = "gost-encryption"
	ErrPKCS12          diag.Reason = "pkcs12"
	ErrExplicitCurve   diag.Reason = "explicit-curve"
)

// A Key is a checked private key and its algorithm.
type Key struct {
	Algorithm *algorithm.Algorithm
	algorithm.PrivateKey
}

// Options say how a key is read.
type Options struct {
	// Algorithm, if not nil, is the one that the key must suit. Without it, an RSA key is taken for RSASHA256.
	Algorithm *algorithm.Algorithm
	// Passphrase is called at most once, and only for an encrypted key.
	Passphrase func() ([]byte, error)
}

// material is what a structure holds, before any check.
type material struct {
	form   *form
	fields []algorithm.Field
	public []byte // as a SubjectPublicKeyInfo would have it; nil if the structure has none
}

var errMalformed = errors.New("the private key is damaged, or is not PKCS #8, SEC 1 or PKCS #1")

// Parse reads the one private key in a file's content.
func Parse(content []byte, opts Options) (Key, error) {
	found, err := findKey(content)
	if err != nil {
		return Key{}, err
	}
	der, locked, err := found.encryption()
	if err != nil {
		return Key{}, err
	}
	if locked != nil {
		der, err = locked.open(opts.Passphrase)
		if err != nil {
			return Key{}, err
		}
	}
	m, err := parseStructure(der, found.curve)
	if locked != nil && errors.Is(err, errMalformed) {
		return Key{}, wrongPassphrase() // one in 256 gives good padding by chance
	} else if err != nil {
		return Key{}, err
	}
	return m.check(opts.Algorithm)
}

// parseStructure tells the three structures apart by what follows their version, as PEM labels are often wrong.
func parseStructure(der cryptobyte.String, curve []byte) (material, error) {
	var body cryptobyte.String
	var version int
	if !der.ReadASN1(&body, asn1.SEQUENCE) || !der.Empty() {
		return material{}, errMalformed
	}
	const pkcs12Version = 3
	switch ok := body.ReadASN1Integer(&version); {
	case ok && version == pkcs12Version && body.PeekASN1Tag(asn1.SEQUENCE):
		return material{}, diag.Newf("this is a PKCS #12 file, which cannot be read").Hintf("convert it to PKCS #8").Because(ErrPKCS12, nil)
	case !ok || version < 0 || version > 1:
		return material{}, errMalformed
	case body.PeekASN1Tag(asn1.SEQUENCE):
		return parsePrivateKeyInfo(body)
	case body.PeekASN1Tag(asn1.OCTET_STRING):
		return parseSEC1(body, curve)
	}
	return parsePKCS1(body, version)
}

// parsePrivateKeyInfo reads what follows the version (RFC 5958 §2).
func parsePrivateKeyInfo(body cryptobyte.String) (material, error) {
	var secret, public cryptobyte.String
	id, parameters, ok := readIdentifier(&body)
	if !ok || !body.ReadASN1(&secret, asn1.OCTET_STRING) || !body.SkipOptionalASN1(explicit(0)) ||
		!body.ReadOptionalASN1(&public, nil, asn1.Tag(1).ContextSpecific()) || !body.Empty() {
		return material{}, errMalformed
	}
	m, err := parseSecret(id, parameters, secret)
	if len(public) > 0 {
		m.public = public[1:] // after the count of unused bits
	}
	return m, err
}

// check makes a key of the material, for the wanted algorithm or else the first of its form.
func (m material) check(wanted *algorithm.Algorithm) (Key, error) {
	a, err := algorithm.ByName(m.form.algorithms[0])
	if err != nil {
		return Key{}, err
	}
	if wanted != nil {
		if formOf(wanted) != m.form {
			return Key{}, OtherAlgorithm(a, wanted)
		}
		a = wanted
	}
	private, err := a.ParsePrivate(m.fields)
	if errors.Is(err, algorithm.ErrSelfTest) {
		return Key{}, err
	} else if err != nil {
		return Key{}, diag.Newf("the private key cannot be used: %w", err)
	}
	key := Key{a, private}
	if m.public != nil && !isSamePublicKey(m.public, m.form.public(key)) {
		return Key{}, diag.Newf("the private key is damaged: it does not match the public key beside it").Hintf("restore it from a backup")
	}
	return key, nil
}

// OtherAlgorithm is the problem of a key that does not suit the algorithm that was asked for.
func OtherAlgorithm(found, wanted *algorithm.Algorithm) error {
	return diag.Newf("the key is for %s, not %s", found.Mnemonic, wanted.Mnemonic).Because(ErrOtherAlgorithm, nil)
}

// isSamePublicKey also takes a point in the compressed or the hybrid form (SEC 1 §2.3.3).
func isSamePublicKey(given, derived []byte) bool {
	if len(given) > 0 && derived[0] == uncompressed {
		const compressed, hybrid = 2, 6
		switch parity, xEnd := derived[len(derived)-1]&1, 1+len(derived)/2; given[0] {
		case compressed | parity:
			return bytes.Equal(given[1:], derived[1:xEnd])
		case hybrid | parity:
			return bytes.Equal(given[1:], derived[1:])
		}
	}
	return bytes.Equal(given, derived)
}

// Marshal returns a key as PKCS #8 in PEM. It is encrypted unless the passphrase is empty.
func Marshal(key Key, passphrase []byte) ([]byte, error) {
	f := formOf(key.Algorithm)
	if f == nil {
		return nil, noForm(key.Algorithm)
	}
	der := sequence(integer(0), f.identifier, element(asn1.OCTET_STRING, f.secret(key)))
	if len(passphrase) == 0 {
		return encodePEM("PRIVATE KEY", der), nil
	}
	der, err := encrypt(der, passphrase)
	if err != nil {
		return nil, err
	}
	return encodePEM("ENCRYPTED PRIVATE KEY", der), nil
}

// MarshalPublic returns the key field of a DNSKEY as a SubjectPublicKeyInfo (RFC 5280 §4.1) in PEM.
func MarshalPublic(a *algorithm.Algorithm, public []byte) ([]byte, error) {
	f := formOf(a)
	if f == nil {
		return nil, noForm(a)
	}
	if _, err := a.NewVerifier(public, 0); err != nil {
		return nil, err
	}
	return encodePEM("PUBLIC KEY", sequence(f.identifier, bitString(f.encodePublic(a, public)))), nil
}

func noForm(a *algorithm.Algorithm) error {
	return diag.Newf("a key of %s cannot be written as PEM", a.Mnemonic)
}

package pkcs8

import (
	"crypto/md5"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"hash"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
	"golang.org/x/crypto/scrypt"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm3"
)

const (
	oidPBKDF2     oid = "1.2.840.113549.1.5.12"
	oidScrypt     oid = "1.3.6.1.4.1.11591.4.11"
	oidHMACSHA1   oid = "1.2.840.113549.2.7"
	oidHMACSHA256 oid = "1.2.840.113549.2.9"
)

var hmacHashes = map[oid]func() hash.Hash{
	oidHMACSHA1: sha1.New, "1.2.840.113549.2.8": sha256.New224, oidHMACSHA256: sha256.New,
	"1.2.840.113549.2.10": sha512.New384, "1.2.840.113549.2.11": sha512.New,
	"1.2.840.113549.2.12": sha512.New512_224, "1.2.840.113549.2.13": sha512.New512_256,
	"1.2.156.10197.1.401.2": sm3.New, "1.2.156.10197.1.401.3.1": sm3.New, // both are in use
}

// These bound what a damaged file can cost, at some seconds and 1 GB.
const (
	maxIterations = 10_000_000
	maxScryptWork = 1 << 23 // N·r·p
)

var errTooCostly = errors.New("the key's passphrase would take too long to try, so the file is most likely damaged")

// A derivation makes a cipher's key of a passphrase.
type derivation func(passphrase []byte, size int) ([]byte, error)

func parseDerivation(id oid, parameters cryptobyte.String) (derivation, error) {
	if id != oidPBKDF2 && id != oidScrypt {
		return nil, unknownEncryption(id)
	}
	var salt []byte
	var cost int
	if !parameters.ReadASN1(&parameters, asn1.SEQUENCE) || !parameters.ReadASN1Bytes(&salt, asn1.OCTET_STRING) ||
		!parameters.ReadASN1Integer(&cost) || cost < 1 {
		return nil, errMalformed
	}
	if id == oidScrypt {
		return parseScrypt(salt, cost, parameters)
	}
	return parsePBKDF2(salt, cost, parameters)
}

// parsePBKDF2 follows RFC 8018 appendix A.2. The key's length is the cipher's, whatever is stated.
func parsePBKDF2(salt []byte, iterations int, rest cryptobyte.String) (derivation, error) {
	prf, ok := oidHMACSHA1, rest.SkipOptionalASN1(asn1.INTEGER)
	if ok && !rest.Empty() {
		prf, _, ok = readIdentifier(&rest)
	}
	switch {
	case !ok:
		return nil, errMalformed
	case hmacHashes[prf] == nil:
		return nil, unknownEncryption(prf)
	case iterations > maxIterations:
		return nil, errTooCostly
	}
	return func(passphrase []byte, size int) ([]byte, error) {
		if err := sm3.SelfTest(); err != nil {
			return nil, err
		}
		return pbkdf2.Key(hmacHashes[prf], string(passphrase), salt, iterations, size)
	}, nil
}

// parseScrypt follows RFC 7914 §7.
func parseScrypt(salt []byte, n int, rest cryptobyte.String) (derivation, error) {
	var r, p int
	switch {
	case !rest.ReadASN1Integer(&r) || !rest.ReadASN1Integer(&p) || r < 1 || p < 1:
		return nil, errMalformed
	case n > maxScryptWork/r/p:
		return nil, errTooCostly
	}
	return func(passphrase []byte, size int) ([]byte, error) {
		return scrypt.Key(passphrase, salt, n, r, p, size)
	}, nil
}

// deriveWithMD5 is OpenSSL's EVP_BytesToKey with one round.
func deriveWithMD5(salt []byte) derivation {
	return func(passphrase []byte, size int) ([]byte, error) {
		var key, last []byte
		for len(key) < size {
			digest := md5.Sum(slices.Concat(last, passphrase, salt))
			last = digest[:]
			key = append(key, last...)
		}
		return key[:size], nil
	}
}

package algorithm

import (
	"crypto/subtle"

	"github.com/cloudflare/circl/sign/mldsa/mldsa44"
)

// This file has what other formats and other keepers of a key need to know.

// RSANumbers splits the key field of a DNSKEY. It returns false if the algorithm is not RSA, or the key is malformed.
func (a *Algorithm) RSANumbers(public []byte) (modulus, exponent []byte, ok bool) {
	s, isRSA := a.scheme.(rsaScheme)
	if !isRSA {
		return nil, nil, false
	}
	exponent, modulus, err := s.splitPublic(public)
	return modulus, exponent, err == nil
}

// IsRSA reports whether the algorithm's keys are RSA keys, which suit any other such algorithm too.
func (a *Algorithm) IsRSA() bool {
	_, isRSA := a.scheme.(rsaScheme)
	return isRSA
}

// IsDeterministic reports whether a key and a message have only one signature, whoever makes it.
func (a *Algorithm) IsDeterministic() bool {
	return a.IsRSA() || a.scheme == scheme(ed25519Scheme) || a.scheme == scheme(ed448Scheme)
}

// IsMLDSA44Expansion reports whether expanded is the private key of FIPS 204 that a seed gives.
func IsMLDSA44Expansion(seed, expanded []byte) bool {
	if len(seed) != mldsa44.SeedSize {
		return false
	}
	_, key := mldsa44.NewKeyFromSeed((*[mldsa44.SeedSize]byte)(seed))
	return subtle.ConstantTimeCompare(key.Bytes(), expanded) == 1
}

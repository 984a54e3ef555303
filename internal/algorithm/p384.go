package algorithm

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha512"
	"math/big"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p384"
)

// p384Scheme has x‖y as its key and r‖s as its signature (RFC 6605 §4).
var p384Scheme = &fixedScheme{
	bits: 384, secretSize: p384.Size, publicSize: 2 * p384.Size,
	format: integerFormat, expand: expandP384, verifier: newP384Verifier,
}

func expandP384(secret []byte) ([]byte, signerMaker, error) {
	key, err := p384.NewPrivateKey((*[p384.Size]byte)(secret))
	if err != nil {
		return nil, nil, err
	}
	return key.Public(), hedgedSigner(2*p384.Size, func(signatures []byte, messages [][]byte, entropy []byte) {
		for i, message := range messages {
			key.Sign(signatures[i*2*p384.Size:], message, entropy)
		}
	}), nil
}

func newP384Verifier(public []byte, _ int) (Verifier, error) {
	const uncompressed = 4
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P384(), append([]byte{uncompressed}, public...))
	if err != nil {
		return nil, errOffCurve
	}
	return singleVerifier(func(message, signature []byte) bool {
		if len(signature) != 2*p384.Size {
			return false
		}
		digest := sha512.Sum384(message)
		r, s := new(big.Int).SetBytes(signature[:p384.Size]), new(big.Int).SetBytes(signature[p384.Size:])
		return ecdsa.Verify(key, digest[:], r, s)
	}), nil
}

package algorithm

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"io"

	"filippo.io/edwards25519"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/eddsa"
)

var errOffCurve = errors.New("the public key is not a point on the curve")

var batchEd25519Scheme = &fixedScheme{
	bits: 256, secretSize: eddsa.SeedSize, publicSize: eddsa.PublicSize,
	format: seedFormat, expand: expandEd25519, verifier: newEd25519Verifier, ownSelfTest: eddsa.SelfTest,
}

var ed25519Scheme = withSamples(batchEd25519Scheme, ed25519Library)

func expandEd25519(seed []byte) ([]byte, signerMaker, error) {
	key, err := eddsa.NewPrivateKey((*[eddsa.SeedSize]byte)(seed))
	if err != nil {
		return nil, nil, err
	}
	batches := signer{eddsa.SignatureSize, func(signatures []byte, messages [][]byte) error {
		key.Sign(signatures, messages)
		return nil
	}}
	return key.Public(), func(io.Reader) Signer { return batches }, nil
}

// errSmallOrder is for keys under which anyone can forge a signature.
var errSmallOrder = errors.New("the public key is a point of small order")

func checkEd25519Key(public []byte) error {
	point, err := new(edwards25519.Point).SetBytes(public)
	// The library lets y exceed p, which RFC 8032 §5.1.3 does not.
	if err != nil || !bytes.Equal(point.Bytes(), public) {
		return errOffCurve
	}
	if point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 1 {
		return errSmallOrder
	}
	return nil
}

func newEd25519Verifier(public []byte, expected int) (Verifier, error) {
	if err := checkEd25519Key(public); err != nil {
		return nil, err
	}
	verifier, err := eddsa.NewVerifier((*[eddsa.PublicSize]byte)(public), expected)
	if err != nil {
		return nil, err
	}
	return verifier, nil
}

// newLibraryEd25519Verifier has crypto/ed25519 check every signature.
func newLibraryEd25519Verifier(public []byte) (Verifier, error) {
	if err := checkEd25519Key(public); err != nil {
		return nil, err
	}
	return singleVerifier(func(message, signature []byte) bool {
		return ed25519.Verify(public, message, signature)
	}), nil
}

package algorithm

import (
	"bytes"

	"github.com/cloudflare/circl/ecc/goldilocks"
	circl "github.com/cloudflare/circl/sign/ed448"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ed448"
)

var ed448Scheme = &fixedScheme{
	bits: 456, secretSize: ed448.SeedSize, publicSize: circl.PublicKeySize,
	format: seedFormat, expand: expandEd448, verifier: newEd448Verifier,
}

var ed448Library = library{"Ed448", "circl", newLibraryEd448Verifier}

// expandEd448 gives signers that need no randomness: EdDSA is deterministic by definition.
func expandEd448(seed []byte) ([]byte, signerMaker, error) {
	key := circl.NewKeyFromSeed(seed)
	public := key[ed448.SeedSize:]
	ours := signer{ed448.SignatureSize, func(signatures []byte, messages [][]byte) error {
		ed448.Sign((*[ed448.SeedSize]byte)(key), public, signatures, messages)
		return nil
	}}
	theirs := singleSigner(ed448.SignatureSize, func(signature, message []byte) error {
		copy(signature, circl.Sign(key, message, ""))
		return nil
	})
	newSigner, err := ed448Library.tableSigner(public, always(ours), always(theirs))
	return bytes.Clone(public), newSigner, err
}

func newLibraryEd448Verifier(public []byte) (Verifier, error) {
	return singleVerifier(func(message, signature []byte) bool {
		return circl.Verify(public, message, signature, "")
	}), nil
}

func newEd448Verifier(public []byte, _ int) (Verifier, error) {
	point, err := goldilocks.FromBytes(public)
	if err != nil {
		return nil, errOffCurve
	}
	fourfold := *point // The cofactor is 4.
	fourfold.Double()
	fourfold.Double()
	if fourfold.IsEqual(goldilocks.Curve{}.Identity()) {
		return nil, errSmallOrder
	}
	library, err := newLibraryEd448Verifier(public)
	return tableVerifier{ed448.NewVerifier(public, *point).Confirm, library}, err
}

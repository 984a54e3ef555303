package algorithm

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	cryptorand "crypto/rand"
	"crypto/sha512"
	"encoding/asn1"
	"errors"
	"io"
	"math/big"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p384"
)

// p384Size is the length of a scalar and of a coordinate, in octets.
const p384Size = p384.Size

// p384Scheme has x‖y as its key and r‖s as its signature (RFC 6605 §4).
var p384Scheme = &fixedScheme{
	bits: 384, secretSize: p384Size, publicSize: 2 * p384Size, format: integerFormat, expand: expandP384, ownSelfTest: p384.SelfTest,
	verifier: func(public []byte, _ int) (Verifier, error) {
		library, err := p384Library.newVerifier(public)
		if err != nil {
			return nil, err
		}
		return tableVerifier{p384.NewVerifier(public).Confirm, library}, nil
	},
}

var p384Library = library{"P-384", "crypto/ecdsa", func(public []byte) (Verifier, error) {
	return newECDSAVerifier(elliptic.P384(), sumSHA384, public)
}}

func expandP384(secret []byte) ([]byte, signerMaker, error) {
	key, err := ecdsa.ParseRawPrivateKey(elliptic.P384(), secret)
	if err != nil {
		return nil, nil, errors.New("the private key is out of range")
	}
	point, err := key.PublicKey.Bytes()
	if err != nil {
		return nil, nil, err
	}
	d := [p384Size]byte(secret)
	ours := hedgedSigner(p384.SignatureSize, func(signatures []byte, messages [][]byte, entropy []byte) error {
		return p384.Sign(&d, signatures, messages, entropy)
	})
	newSigner, err := p384Library.tableSigner(point[1:], ours, func(rand io.Reader) Signer {
		if rand != nil {
			rand = cryptorand.Reader // The library uses no other generator. With none it follows RFC 6979.
		}
		return singleSigner(p384.SignatureSize, func(signature, message []byte) error {
			return signP384(key, rand, signature, message)
		})
	})
	return point[1:], newSigner, err
}

func signP384(key *ecdsa.PrivateKey, rand io.Reader, signature, message []byte) error {
	digest := sha512.Sum384(message)
	der, err := key.Sign(rand, digest[:], crypto.SHA384)
	if err != nil {
		return err
	}
	var numbers struct{ R, S *big.Int }
	if _, err := asn1.Unmarshal(der, &numbers); err != nil {
		return err
	}
	numbers.R.FillBytes(signature[:p384Size])
	numbers.S.FillBytes(signature[p384Size:])
	return nil
}

// newECDSAVerifier has crypto/ecdsa check signatures, r‖s, against the key x‖y.
func newECDSAVerifier(curve elliptic.Curve, hash func([]byte) []byte, public []byte) (Verifier, error) {
	const uncompressed = 4
	key, err := ecdsa.ParseUncompressedPublicKey(curve, append([]byte{uncompressed}, public...))
	if err != nil {
		return nil, errOffCurve
	}
	size := len(public) / 2
	return singleVerifier(func(message, signature []byte) bool {
		if len(signature) != 2*size {
			return false
		}
		r, s := new(big.Int).SetBytes(signature[:size]), new(big.Int).SetBytes(signature[size:])
		return ecdsa.Verify(key, hash(message), r, s)
	}), nil
}

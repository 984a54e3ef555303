package algorithm

import (
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

var (
	batchP256Scheme = batchScheme(p256.Scheme, integerFormat)

	sm2Scheme  = batchScheme(sm2.Scheme, integerFormat)
	p256Scheme = withSamples(batchP256Scheme, p256Library)
	gostScheme = batchScheme(gost.Scheme, secretFormat{field: "Gost12Asn1", encode: gost.MarshalPKCS8, decode: decodeGOST})
)

func decodeGOST(value []byte, size int) ([]byte, error) {
	secret, err := gost.ParsePKCS8(value)
	if err != nil {
		return nil, err
	}
	return decodeSeed(secret, size)
}

// batchScheme adapts one of the curves that sign and verify in batches.
func batchScheme(s *ecsig.Scheme, format secretFormat) *fixedScheme {
	return &fixedScheme{
		bits: 256, secretSize: ecsig.SecretSize, publicSize: ecsig.PublicSize, format: format,
		ownSelfTest: s.SelfTest,
		expand: func(secret []byte) ([]byte, signerMaker, error) {
			key, err := s.NewPrivateKey((*[ecsig.SecretSize]byte)(secret))
			if err != nil {
				return nil, nil, err
			}
			return key.Public(), hedgedSigner(ecsig.SignatureSize, key.Sign), nil
		},
		verifier: func(public []byte, expected int) (Verifier, error) {
			verifier, err := s.NewVerifier((*[ecsig.PublicSize]byte)(public), expected)
			if err != nil {
				return nil, err
			}
			return verifier, nil
		},
	}
}

package ecsig_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

func forEachScheme(t *testing.T, test func(t *testing.T, s *ecsig.Scheme)) {
	for _, s := range []*ecsig.Scheme{sm2.Scheme, gost.Scheme, p256.Scheme} {
		t.Run(s.Name, func(t *testing.T) { test(t, s) })
	}
}

func seeded(seed byte) *rand.ChaCha8 { return rand.NewChaCha8([32]byte{seed}) }

func randomBytes(source *rand.ChaCha8, size int) []byte {
	b := make([]byte, size)
	_, _ = source.Read(b)
	return b
}

// randomMessages returns distinct messages of many lengths.
func randomMessages(count int) (messages [][]byte) {
	source := seeded(1)
	for i := range count {
		messages = append(messages, randomBytes(source, 8+i%200))
	}
	return messages
}

func number(b []byte) *big.Int { return new(big.Int).SetBytes(b) }
func octets(x *big.Int) []byte { return x.FillBytes(make([]byte, field.Size)) }

func hexNumber(hex string) *big.Int { return number(new(field.IntFromHex(hex)).Append(nil)) }

func order(s *ecsig.Scheme) *big.Int { return number(new(s.Curve().Scalars.Prime()).Append(nil)) }

func randomScalar(s *ecsig.Scheme, source *rand.ChaCha8) *big.Int {
	return new(big.Int).Mod(number(randomBytes(source, 2*field.Size)), order(s))
}

func secretOf(s *ecsig.Scheme, d *big.Int) *[ecsig.SecretSize]byte {
	secret := octets(d)
	if s.LittleEndianKeys {
		slices.Reverse(secret)
	}
	return (*[ecsig.SecretSize]byte)(secret)
}

func newKey(t testing.TB, s *ecsig.Scheme, d *big.Int) *ecsig.PrivateKey {
	t.Helper()
	key, err := s.NewPrivateKey(secretOf(s, d))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func sign(key *ecsig.PrivateKey, entropy []byte, messages [][]byte) [][]byte {
	signatures := make([]byte, len(messages)*ecsig.SignatureSize)
	err := key.Sign(signatures, messages, entropy)
	return slices.Collect(slices.Chunk(must(signatures, err), ecsig.SignatureSize))
}

// signWith signs one message with a given nonce.
func signWith(key *ecsig.PrivateKey, message []byte, k *big.Int) []byte {
	signature := make([]byte, ecsig.SignatureSize)
	err := key.SignWithNonces(signature, [][]byte{message}, func(*ecsig.Digest, uint8) (high, low field.Int) {
		return field.Int{}, field.IntFromBytes(octets(k))
	})
	return must(signature, err)
}

func newVerifier(t testing.TB, s *ecsig.Scheme, public []byte, expected int) *ecsig.Verifier {
	t.Helper()
	verifier, err := s.NewVerifier((*[ecsig.PublicSize]byte)(public), expected)
	if err != nil {
		t.Fatal(err)
	}
	return verifier
}

func verify(t testing.TB, s *ecsig.Scheme, public []byte, messages, signatures [][]byte) []bool {
	t.Helper()
	valid := make([]bool, len(messages))
	newVerifier(t, s, public, len(messages)).VerifyBatch(valid, messages, signatures)
	return valid
}

func verifyOne(t testing.TB, s *ecsig.Scheme, public, message, signature []byte) bool {
	t.Helper()
	return verify(t, s, public, [][]byte{message}, [][]byte{signature})[0]
}

// unhashed returns a scheme whose messages are their own digests.
func unhashed(s *ecsig.Scheme) *ecsig.Scheme {
	changed := *s
	changed.Hash = ecsig.HashEach(func(message []byte) ecsig.Digest { return ecsig.Digest(message) })
	return &changed
}

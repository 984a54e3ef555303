package algorithm

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

var batchSchemes = []scheme{sm2Scheme, gostScheme, p256Scheme, ed25519Scheme}

func seeded() *rand.ChaCha8 { return rand.NewChaCha8([32]byte{}) }

// numbered returns the algorithm that has this number in key files, or nil.
func numbered(number int) *Algorithm {
	a, _ := ByName(strconv.Itoa(number))
	return a
}

func signingAlgorithms() []*Algorithm {
	return slices.DeleteFunc(All(), func(a *Algorithm) bool { return a.Status != Signs })
}

func randomMessages(count, size int) [][]byte {
	data := make([]byte, count*size)
	_, _ = seeded().Read(data)
	return slices.Collect(slices.Chunk(data, size))
}

func generate(t testing.TB, a *Algorithm, bits int) PrivateKey {
	t.Helper()
	key, err := a.Generate(seeded(), bits)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func sign(t testing.TB, signer Signer, messages [][]byte) [][]byte {
	t.Helper()
	signatures := make([]byte, len(messages)*signer.SignatureSize())
	if err := signer.SignBatch(signatures, messages); err != nil {
		t.Fatal(err)
	}
	return slices.Collect(slices.Chunk(signatures, signer.SignatureSize()))
}

func newVerifier(t testing.TB, a *Algorithm, public []byte, expected int) Verifier {
	t.Helper()
	verifier, err := a.NewVerifier(public, expected)
	if err != nil {
		t.Fatal(err)
	}
	return verifier
}

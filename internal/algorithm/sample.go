package algorithm

import (
	"crypto/elliptic"
	"io"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// sampleInterval keeps the cost of the samples near 1% of the signing time:
// a library takes as long to check one signature as we take to make thirty.
const sampleInterval = 8192

// library is the standard library's code for a curve that we compute ourselves.
type library struct {
	curve, name string
	newVerifier func(public []byte) (Verifier, error)
}

var (
	ed25519Library = library{"Ed25519", "crypto/ed25519", newLibraryEd25519Verifier}
	p256Library    = library{"P-256", "crypto/ecdsa", func(public []byte) (Verifier, error) {
		return newECDSAVerifier(elliptic.P256(), sumSHA256, public)
	}}
)

// withSamples has a library check a sample of a scheme's signatures. Our own
// verifier shares the signer's arithmetic; the library shares none.
func withSamples(s *fixedScheme, l library) *fixedScheme {
	sampled := *s
	sampled.expand = func(secret []byte) ([]byte, signerMaker, error) {
		public, newSigner, err := s.expand(secret)
		if err != nil {
			return nil, nil, err
		}
		verifier, err := l.newVerifier(public)
		if err != nil {
			return nil, nil, selftest.Failure("deriving a public key for " + l.curve)
		}
		return public, func(random io.Reader) Signer { return l.sampledSigner(newSigner(random), verifier) }, nil
	}
	return &sampled
}

// sampledSigner checks two signatures of each batch that is due: the last, which
// the vector kernels often leave to others, and one more at random.
func (l library) sampledSigner(inner Signer, verifier Verifier) Signer {
	var made atomic.Uint64
	size := inner.SignatureSize()
	return signer{size, func(signatures []byte, messages [][]byte) error {
		if err := inner.SignBatch(signatures, messages); err != nil {
			return err
		}
		count := len(messages)
		after := made.Add(uint64(count))
		if !isSampleDue(after-uint64(count), after) {
			return nil
		}
		sample := []int{count - 1}
		if count > 1 {
			sample = append(sample, rand.IntN(count-1))
		}
		for _, i := range sample {
			var valid [1]bool
			verifier.VerifyBatch(valid[:], messages[i:i+1], [][]byte{signatures[i*size : (i+1)*size]})
			if !valid[0] {
				clear(signatures) // A wrong signature can reveal the key.
				return selftest.Failure(l.curve + " signing, checked with " + l.name + ",")
			}
		}
		return nil
	}}
}

// isSampleDue reports whether a batch took the count of signatures to or past a
// power of two, as the first batch always does, or a multiple of sampleInterval.
func isSampleDue(before, after uint64) bool {
	return bits.Len64(before) != bits.Len64(after) || before/sampleInterval != after/sampleInterval
}

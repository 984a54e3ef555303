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
// crypto/ecdsa takes as long to check one signature as we take to make thirty.
const sampleInterval = 8192

// withP256Samples has crypto/ecdsa check a sample of a P-256 scheme's
// signatures. Our own verifier shares the signer's arithmetic; that one shares none.
func withP256Samples(s *fixedScheme) *fixedScheme {
	sampled := *s
	sampled.expand = func(secret []byte) ([]byte, signerMaker, error) {
		public, newSigner, err := s.expand(secret)
		if err != nil {
			return nil, nil, err
		}
		library, err := newECDSAVerifier(elliptic.P256(), sumSHA256, public)
		if err != nil {
			return nil, nil, selftest.Failure("deriving a P-256 public key")
		}
		return public, func(random io.Reader) Signer { return sampledSigner(newSigner(random), library) }, nil
	}
	return &sampled
}

// sampledSigner checks two signatures of each batch that is due: the last, which
// the vector kernels often leave to others, and one more at random.
func sampledSigner(inner Signer, library Verifier) Signer {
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
			library.VerifyBatch(valid[:], messages[i:i+1], [][]byte{signatures[i*size : (i+1)*size]})
			if !valid[0] {
				clear(signatures) // A wrong signature can reveal the key.
				return selftest.Failure("P-256 signing, checked with crypto/ecdsa,")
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

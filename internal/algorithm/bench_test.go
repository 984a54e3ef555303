package algorithm

import (
	"crypto/rand"
	"slices"
	"testing"
)

// The shape of the work in a zone of 100,000 delegations.
const (
	benchSignatures  = 130_000
	benchBatch       = 1000
	benchMessageSize = 100
)

// benchBatches times run on batches of signed messages, by the signature.
func benchBatches(b *testing.B, a *Algorithm, prepare func(key PrivateKey, messages, signatures [][]byte) (run func())) {
	b.Run(a.Mnemonic, func(b *testing.B) {
		key, size := generate(b, a, 0), benchBatch
		if !slices.Contains(batchSchemes, a.scheme) {
			size = maxTableBatch
		}
		messages := randomMessages(size, benchMessageSize)
		run := prepare(key, messages, sign(b, key.NewSigner(nil), messages))
		run() // Builds the tables.
		for b.Loop() {
			run()
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*size), "µs/signature")
	})
}

func BenchmarkSign(b *testing.B) {
	for _, a := range signingAlgorithms() {
		benchBatches(b, a, func(key PrivateKey, messages, _ [][]byte) func() {
			signer := key.NewSigner(rand.Reader)
			signatures := make([]byte, len(messages)*signer.SignatureSize())
			return func() {
				if err := signer.SignBatch(signatures, messages); err != nil {
					b.Error(err)
				}
			}
		})
	}
}

func BenchmarkVerify(b *testing.B) {
	for _, a := range signingAlgorithms() {
		benchBatches(b, a, func(key PrivateKey, messages, signatures [][]byte) func() {
			verifier := newVerifier(b, a, key.Public(), benchSignatures)
			valid := make([]bool, len(messages))
			return func() {
				if verifier.VerifyBatch(valid, messages, signatures); slices.Contains(valid, false) {
					b.Error("a good signature was refused")
				}
			}
		})
	}
}

// BenchmarkSmallZone times all that a new key costs a zone of ten records.
func BenchmarkSmallZone(b *testing.B) {
	for _, a := range signingAlgorithms() {
		if !slices.Contains(batchSchemes, a.scheme) {
			continue
		}
		b.Run(a.Mnemonic, func(b *testing.B) {
			messages := randomMessages(10, benchMessageSize)
			for b.Loop() {
				key := generate(b, a, 0)
				signatures := sign(b, key.NewSigner(rand.Reader), messages)
				newVerifier(b, a, key.Public(), len(messages)).VerifyBatch(make([]bool, len(messages)), messages, signatures)
			}
		})
	}
}

package sha512batch

import (
	"crypto/sha512"
	"errors"
	"math/rand/v2"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

func TestDigestsAreTheLibrarys(t *testing.T) {
	data := make([]byte, 1000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	message := func(i int) []byte { return data[i : i+i*100%401] }
	hasAVX512 := cpu.X86.HasAVX512F
	defer func() { cpu.X86.HasAVX512F = hasAVX512 }()
	for _, useAVX512 := range []bool{false, hasAVX512} {
		cpu.X86.HasAVX512F = useAVX512
		for _, count := range []int{0, 1, 7, 8, 9, 401} {
			digests := make([]Digest, count)
			Sum(digests, func(i int) (head, body []byte) {
				cut := min(len(message(i)), i%(sha512.BlockSize+1))
				return message(i)[:cut], message(i)[cut:]
			})
			for i, got := range digests {
				if got != sha512.Sum512(message(i)) {
					t.Fatalf("digest %d of %d is wrong; AVX-512: %v", i, count, useAVX512)
				}
			}
		}
	}
}

func TestSelfTestFindsAWrongDigest(t *testing.T) {
	if err := SelfTest(); err != nil {
		t.Fatal(err)
	}
	err := selfTest(func(digests []Digest, messages Messages) {
		sum(digests, messages)
		digests[len(digests)-1][sha512.Size-1] ^= 1
	})
	if !errors.Is(err, selftest.ErrFailed) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSum(b *testing.B) {
	digests, data := make([]Digest, 512), make([]byte, 164)
	for _, version := range []struct {
		name string
		sum  func([]Digest, Messages)
	}{{"batch", sum}, {"library", sumGeneric}} {
		b.Run(version.name, func(b *testing.B) {
			for b.Loop() {
				version.sum(digests, func(int) (head, body []byte) { return data[:64], data[64:] })
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(digests)), "ns/op")
		})
	}
}

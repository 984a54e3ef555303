package rsa

import (
	"crypto"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

// BenchmarkKernels shows what each kernel gains over bigmod, in a batch and for a lone signature.
func BenchmarkKernels(b *testing.B) {
	for _, size := range []int{128, 256, 384, 512} {
		numbers := seededNumbers(size/2, size/2, big.NewInt(65537))
		for _, kernel := range append(modexp.Kernels(), nil) {
			key, err := newPrivateKey(kernel, crypto.SHA256, numbers)
			if err != nil {
				b.Fatal(err)
			}
			name := "bigmod"
			if kernel != nil {
				name = kernel.Name
			}
			for _, count := range []int{1, 32} {
				b.Run(fmt.Sprintf("%d bits/%s/%d", 8*size, name, count), func(b *testing.B) { benchBatch(b, key, count) })
			}
		}
	}
}

func benchBatch(b *testing.B, key *PrivateKey, count int) {
	size := key.public.n.Size()
	messages, joined, valid := numbered(count), make([]byte, count*size), make([]bool, count)
	signatures := slices.Collect(slices.Chunk(joined, size))
	run := func(name string, batch func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				batch()
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*count), "µs/signature")
		})
	}
	run("sign", func() {
		if err := key.SignBatch(joined, messages); err != nil {
			b.Fatal(err)
		}
	})
	run("verify", func() { key.public.VerifyBatch(valid, messages, signatures) })
}

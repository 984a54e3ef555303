package pipeline_test

import (
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

// The benchmarks are for profiles of the stages; "make bench" measures whole processes.

func BenchmarkRun(b *testing.B) {
	job, _ := newJob(b, algorithm.Default().Number, 100000)
	job.Sign.Serial = signer.SerialIncrement
	for _, name := range []string{"afresh", "previous"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := run(b.Context(), job); err != nil {
					b.Fatal(err)
				}
			}
		})
		job.Previous = job.Output
	}
}

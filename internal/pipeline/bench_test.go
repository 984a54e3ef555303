package pipeline_test

import (
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// The benchmarks are for profiles of the stages; "make bench" measures whole processes.

func BenchmarkRun(b *testing.B) {
	job, in := newJob(b, testenv.NewDir(b), 100000)
	in.Keys, job.Sign.Serial = []*signer.Key{newKey(b, algorithm.Default())}, signer.SerialIncrement
	run := func(b *testing.B) {
		if _, err := job.Run(in); err != nil {
			b.Fatal(err)
		}
	}
	run(b)
	b.Run("afresh", func(b *testing.B) {
		for b.Loop() {
			run(b)
		}
	})
	b.Run("previous", func(b *testing.B) {
		for b.Loop() {
			var err error
			if in.Previous, err = zonefile.Read(job.Output, zonefile.ReadOptions{Origin: in.Zone.Origin}); err != nil {
				b.Fatal(err)
			}
			run(b)
		}
	})
}

package pipeline_test

import (
	"crypto/rand"
	"fmt"
	"os"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

// The benchmarks are for profiles of the stages; "make bench" measures whole processes.

func BenchmarkRun(b *testing.B) {
	job, dir := newJob(b, algorithm.Default().Number, 100000)
	job.Sign.Serial = signer.SerialIncrement
	sign := func(b *testing.B) {
		if _, err := run(b.Context(), job); err != nil {
			b.Fatal(err)
		}
	}
	for _, name := range []string{"afresh", "previous", "cached"} {
		b.Run(name, func(b *testing.B) {
			if name == "cached" {
				job.Cache.Path = dir.Join("cache")
			}
			if name != "afresh" {
				sign(b)
				job.Previous = job.Output
			}
			for b.Loop() {
				if name != "afresh" {
					addDelegation(b, job.Input)
				}
				sign(b)
			}
		})
	}
}

func addDelegation(b *testing.B, path string) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	if _, err := fmt.Fprintf(file, "%s NS ns.test.\n", rand.Text()); err != nil {
		b.Fatal(err)
	}
}

package pipeline_test

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

func TestSigningAgainKeepsAPipeOpen(t *testing.T) {
	job, dir := newJob(t, 17, 200)
	spoil(job, 150) // past the SOA's signature, which the new serial would replace
	job.NoVerify = true
	if _, err := run(t.Context(), job); err != nil {
		t.Fatal(err)
	}

	job.NoVerify, job.Sign.Serial, job.Output, job.Previous = false, signer.SerialIncrement, dir.Join("pipe"), job.Output
	if err := syscall.Mkfifo(job.Output, 0o600); err != nil {
		t.Fatal(err)
	}
	done := make(chan error, 1)
	var rejected int
	go func() {
		outcome, err := run(t.Context(), job)
		if err == nil {
			rejected = outcome.Stats.Rejected
		}
		done <- err
	}()
	if text, err := os.ReadFile(job.Output); err != nil || strings.Count(string(text), "IN SOA") != 1 {
		t.Fatalf("the pipe's reader got %d octets, %v", len(text), err)
	}
	if err := <-done; err != nil || rejected != 1 {
		t.Errorf("%d signatures were rejected, %v", rejected, err)
	}
}

package pipeline_test

import (
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestSigningAgainKeepsAPipeOpen(t *testing.T) {
	dir := testenv.NewDir(t)
	job, in := newJob(t, dir, 200)
	key, countdown := newKey(t, algorithm.Default()), new(atomic.Int64)
	countdown.Store(150) // past the SOA's signature, which the new serial would replace
	key.Private, in.Keys = faultyKey{PrivateKey: key.Private, countdown: countdown}, []*signer.Key{key}
	job.NoVerify = true
	damaged, err := job.Run(in)
	if err != nil {
		t.Fatal(err)
	}

	job.NoVerify, job.Sign.Serial, job.Output, in.Previous = false, signer.SerialIncrement, dir.Join("pipe"), damaged.Zone
	if err := syscall.Mkfifo(job.Output, 0o600); err != nil {
		t.Fatal(err)
	}
	done := make(chan error, 1)
	var rejected int
	go func() {
		outcome, err := job.Run(in)
		if err == nil {
			rejected = outcome.Stats.Rejected
		}
		done <- err
	}()
	if text, err := os.ReadFile(job.Output); err != nil || !strings.Contains(string(text), "RRSIG") {
		t.Fatalf("the pipe's reader got %d octets, %v", len(text), err)
	}
	if err := <-done; err != nil || rejected != 1 {
		t.Errorf("%d signatures were rejected, %v", rejected, err)
	}
}

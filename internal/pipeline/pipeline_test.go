package pipeline_test

import (
	"crypto/rand"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// A faultyKey flips one bit of the signature that brings countdown to zero.
type faultyKey struct {
	algorithm.PrivateKey
	algorithm.Signer
	countdown *atomic.Int64
}

func (k faultyKey) NewSigner(random io.Reader) algorithm.Signer {
	k.Signer = k.PrivateKey.NewSigner(random)
	return k
}

func (k faultyKey) SignBatch(signatures []byte, messages [][]byte) error {
	err := k.Signer.SignBatch(signatures, messages)
	for i := range messages {
		if k.countdown.Add(-1) == 0 {
			signatures[(i+1)*k.SignatureSize()-1] ^= 1
		}
	}
	return err
}

func newKey(t testing.TB, a *algorithm.Algorithm) *signer.Key {
	t.Helper()
	private, err := a.Generate(rand.Reader, 0)
	if err != nil {
		t.Fatal(err)
	}
	return &signer.Key{
		Data:      rr.NewKeyData(rr.FlagZone|rr.FlagSEP, rr.ProtocolDNSSEC, a.Number, private.Public()),
		Algorithm: a, Private: private, KSK: true, ZSK: true, Published: true, Signs: true,
	}
}

func newJob(t testing.TB, dir testenv.Dir, names int) (*pipeline.Job, pipeline.Inputs) {
	t.Helper()
	var text strings.Builder
	if err := zonegen.Write(&text, zonegen.Registry, names); err != nil {
		t.Fatal(err)
	}
	origin, _ := dnsname.Parse(zonegen.Origin)
	z, err := zonefile.Parse(strings.NewReader(text.String()), "zone", zonefile.ReadOptions{Origin: origin})
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	return &pipeline.Job{Output: dir.Join("signed"), SetDir: dir.Path, Sign: signer.Options{
		Now: now, Inception: now, Expiration: now.AddDate(0, 1, 0), KeyExpiration: now.AddDate(0, 1, 0),
		Serial: signer.SerialKeep, Chain: signer.ChainRequest{Salt: new([]byte)}, Progress: (*cli.Progress)(nil),
	}}, pipeline.Inputs{Zone: z}
}

func TestOneWrongSignatureIsCaught(t *testing.T) {
	names := 20000
	if testing.Short() {
		names = 2000
	}
	dir := testenv.NewDir(t)
	dir.Write("signed", "the earlier zone")
	base, in := newJob(t, dir, names)
	var stream strings.Builder
	for name, c := range map[string]struct {
		algorithm, wrong int
		change           func(*pipeline.Job)
	}{
		"first":   {17, 1, func(*pipeline.Job) {}},
		"late":    {23, names, func(*pipeline.Job) {}},
		"stream":  {13, names / 2, func(j *pipeline.Job) { j.Stream = &stream }},
		"-P with": {17, names / 3, func(j *pipeline.Job) { j.NoVerify, j.Sign.CheckNew = true, true }},
	} {
		job, key, countdown := *base, newKey(t, algorithm.ForKey(uint8(c.algorithm), nil)), new(atomic.Int64)
		c.change(&job)
		countdown.Store(int64(c.wrong))
		key.Private, in.Keys = faultyKey{PrivateKey: key.Private, countdown: countdown}, []*signer.Key{key}
		if _, err := job.Run(in); err == nil || !strings.Contains(err.Error(), "does not verify") {
			t.Errorf("%s: got %v", name, err)
		}
		if files, _ := os.ReadDir(dir.Path); len(files) != 1 || dir.Read("signed") != "the earlier zone" || stream.Len() > 0 {
			t.Errorf("%s: something was written: %v", name, files)
		}
	}
	// The last key has had its one fault, so the same job now passes.
	if _, err := base.Run(in); err != nil {
		t.Error(err)
	}
}

package pipeline_test

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// A faultySigner flips one bit of the signature that brings countdown to zero.
type faultySigner struct {
	keystore.Signer
	countdown *atomic.Int64
}

func (s faultySigner) SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error {
	err := s.Signer.SignBatch(ctx, signatures, messages)
	for i := range messages {
		if s.countdown.Add(-1) == 0 {
			signatures[(i+1)*s.SignatureSize()-1] ^= 1
		}
	}
	return err
}

// spoil makes the n-th signature that a job makes wrong.
func spoil(job *pipeline.Job, n int) {
	countdown := new(atomic.Int64)
	countdown.Store(int64(n))
	job.Keys.Open = func(ctx context.Context, key *keyfile.Key, opts keystore.OpenOptions) (keystore.Signer, error) {
		opened, err := keystore.Open(ctx, key, opts)
		return faultySigner{opened, countdown}, err
	}
}

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// newJob returns a job that signs a registry zone with one key, into the file "signed" of an empty folder.
func newJob(t testing.TB, algorithmNumber uint8, names int) (job *pipeline.Job, output testenv.Dir) {
	t.Helper()
	input, output := testenv.NewDir(t), testenv.NewDir(t)
	var text strings.Builder
	origin, _ := dnsname.Parse(zonegen.Origin)
	folder := keystore.NewFolder(input.Path)
	_, err := folder.Generate(t.Context(), keystore.Spec{
		Owner: origin, Flags: rr.FlagZone | rr.FlagSEP, Algorithm: algorithm.ForKey(algorithmNumber, nil), Timing: keystate.Timing{keystate.Activate: now},
	})
	if err := errors.Join(err, zonegen.Write(&text, zonegen.Registry, names)); err != nil {
		t.Fatal(err)
	}
	input.Write("zone", text.String())
	return &pipeline.Job{
		Input: input.Join("zone"), Read: zonefile.ReadOptions{Origin: origin}, Output: output.Join("signed"), SetDir: output.Path,
		Keys: pipeline.KeySource{Folder: folder}, Plan: keyplan.Options{FollowDates: true, IgnoreKSKFlag: true},
		Sign: signer.Options{Now: now, Chain: signer.ChainRequest{Salt: new([]byte)}},
	}, output
}

func run(ctx context.Context, job *pipeline.Job) (*pipeline.Outcome, error) {
	in, err := job.Load(ctx)
	if err != nil {
		return nil, err
	}
	keys, err := job.Open(ctx, in.Plan)
	if err != nil {
		return nil, err
	}
	defer keys.Close()
	return job.Run(ctx, in, keys)
}

// requireFailure runs a job once for a file and once for a stream, and requires that neither gets anything.
func requireFailure(ctx context.Context, t *testing.T, job *pipeline.Job, dir testenv.Dir, prepare func(), want string) {
	t.Helper()
	dir.Write("signed", "the earlier zone")
	var stream strings.Builder
	for _, destination := range []io.Writer{nil, &stream} {
		job.Stream = destination
		prepare()
		if _, err := run(ctx, job); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if files, _ := os.ReadDir(dir.Path); len(files) != 1 || dir.Read("signed") != "the earlier zone" || stream.Len() > 0 {
			t.Errorf("something was written: %v", files)
		}
	}
}

func TestOneWrongSignatureIsCaught(t *testing.T) {
	names := 20000
	if testing.Short() {
		names = 2000
	}
	for name, c := range map[string]struct {
		algorithm uint8
		wrong     int
		noVerify  bool
	}{"first": {17, 1, false}, "late": {23, names, false}, "middle": {13, names / 2, false}, "by the signer": {17, names / 3, true}} {
		t.Run(name, func(t *testing.T) {
			job, dir := newJob(t, c.algorithm, names)
			job.NoVerify, job.Sign.CheckNew = c.noVerify, c.noVerify
			requireFailure(t.Context(), t, job, dir, func() { spoil(job, c.wrong) }, "does not verify")
			// The key has had its one fault, so the same job now passes.
			if _, err := run(t.Context(), job); err != nil {
				t.Error(err)
			}
		})
	}
}

// A filter on what is printed stands in for a fault in the printer.
func TestWhatThePrinterLosesIsCaught(t *testing.T) {
	for want, lost := range map[string]func(zone.RRset) bool{
		"SOA: has no signature":   func(set zone.RRset) bool { return set.Covers == rr.SOA },
		"has no SOA record":       func(set zone.RRset) bool { return set.Type == rr.SOA },
		"no NSEC3 record has":     func(set zone.RRset) bool { return set.Type == rr.NSEC3 },
		"does not read back with": func(set zone.RRset) bool { return set.Type == rr.A && set.Owner.Labels() > 2 },
	} {
		for _, format := range []zonefile.Format{zonefile.Text, zonefile.Full, zonefile.Raw} {
			job, dir := newJob(t, 17, 200)
			job.Write = zonefile.WriteOptions{Format: format, Keep: func(set zone.RRset) bool { return !lost(set) }}
			requireFailure(t.Context(), t, job, dir, func() {}, want)
		}
	}
}

// stopAt cancels a run when it comes to a stage.
type stopAt struct {
	stage string
	stop  context.CancelCauseFunc
}

var errStopped = errors.New("stopped on purpose")

func (s stopAt) Add(int) {}

func (s stopAt) Stage(name string, _ int) {
	if name == s.stage {
		s.stop(errStopped)
	}
}

func TestCancellingAtAnyStageWritesNothing(t *testing.T) {
	for _, stage := range []string{"reading", "signing", "writing"} {
		job, dir := newJob(t, 17, 200)
		ctx, stop := context.WithCancelCause(t.Context())
		job.Sign.Progress = stopAt{stage, stop}
		requireFailure(ctx, t, job, dir, func() {}, errStopped.Error())
	}
}

func TestOnlyKeysThatSignAreOpened(t *testing.T) {
	job, _ := newJob(t, 17, 10)
	for _, event := range []keystate.Event{keystate.Publish, keystate.Delete} {
		spec := keystore.Spec{Owner: job.Read.Origin, Flags: rr.FlagZone}
		spec.Timing[event] = now
		if _, err := job.Keys.Folder.Generate(t.Context(), spec); err != nil {
			t.Fatal(err)
		}
	}
	opened := 0
	job.Keys.Open = func(ctx context.Context, key *keyfile.Key, opts keystore.OpenOptions) (keystore.Signer, error) {
		opened++
		return keystore.Open(ctx, key, opts)
	}
	if _, err := run(t.Context(), job); err != nil || opened != 1 {
		t.Errorf("%d keys were opened, %v", opened, err)
	}

	// Old signatures could stand in for an offline key, but not for one that fails.
	dir := testenv.NewDir(t)
	job.Previous, job.Output, job.SetDir = job.Output, dir.Join("signed"), dir.Path
	job.Keys.Open = func(context.Context, *keyfile.Key, keystore.OpenOptions) (keystore.Signer, error) {
		return nil, errors.New("the store is down")
	}
	requireFailure(t.Context(), t, job, dir, func() {}, "the store is down")
}

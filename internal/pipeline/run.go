package pipeline

import (
	"context"
	"hash"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A run is a job whose keys and output files are open.
type run struct {
	Job *Job
	Inputs
	opts    signer.Options
	signers signer.Signers
	out     *output
	digest  hash.Hash // of the draft, with KeepUnchanged
}

// publish signs and checks the zone, and only then lets it out.
func (r *run) publish(ctx context.Context) (*Outcome, error) {
	data := r.Zone
	if r.Job.ImportDS {
		withDS, err := r.Job.importChildDS(ctx, r.Zone)
		if err != nil {
			return nil, err
		}
		data = withDS
	}
	outcome, err := r.signUntilSound(ctx, data)
	if err != nil {
		return outcome, err
	}
	if r.Job.KeepUnchanged {
		outcome.Unchanged = r.Previous != nil && outcome.Zone.SameRecords(r.Previous)
		if outcome.Unchanged {
			return outcome, nil
		}
		outcome.Digest = r.digest.Sum(nil)
	}
	outcome.DS, err = r.out.writeSets(ctx, outcome.Zone, r.Plan.DSKeys(), r.Job.Plan.Digests, r.Job.Sign.Warn)
	if err != nil {
		return outcome, err
	}
	return outcome, r.out.commit(ctx)
}

// signUntilSound signs a second time if a signature that was kept unchecked turns out to be bad.
// Only the warnings of the last attempt are passed on.
func (r *run) signUntilSound(ctx context.Context, data *zone.Zone) (*Outcome, error) {
	var warnings []*diag.Problem
	r.opts.Warn = func(p *diag.Problem) { warnings = append(warnings, p) }
	defer func() {
		for _, warning := range warnings {
			r.Job.Sign.Warn.Report(warning)
		}
	}()
	outcome, err := r.attempt(ctx, data)
	if err == nil || !r.opts.TrustPrevious || outcome == nil || outcome.Report == nil || !outcome.Report.Has(verify.CodeBadSignature) {
		return outcome, err
	}
	warnings = []*diag.Problem{diag.Newf("some signatures do not verify, and are made anew").At(r.Job.Previous, 0)}
	r.opts.TrustPrevious = false
	if err := r.out.draft.Reset(); err != nil {
		return outcome, err
	}
	return r.attempt(ctx, data)
}

func (r *run) unsigns() bool { return len(r.Plan.Keys) == 0 }

func (r *run) sign(ctx context.Context, data *zone.Zone) (*signer.Result, error) {
	if r.unsigns() {
		return signer.Unsign(ctx, data, r.opts)
	}
	return signer.Sign(ctx, data, r.Plan, r.signers, r.opts)
}

// attempt signs the zone and writes it to the draft, and then verifies what the draft holds.
func (r *run) attempt(ctx context.Context, data *zone.Zone) (*Outcome, error) {
	start := time.Now()
	result, err := r.sign(ctx, data)
	if err != nil {
		return nil, err
	}
	outcome := &Outcome{
		Chain: result.Chain, Stats: result.Stats, SigningTime: time.Since(start),
		DSSetFile: r.out.dsSetPath, KeySetFile: r.out.keySetPath,
	}
	r.opts.Progress.Stage("writing", 0)
	written, err := r.write(ctx, result.Zone)
	if err != nil {
		return outcome, err
	}
	if r.Job.NoVerify {
		outcome.Zone = result.Zone
		warnOfRetiredDS(outcome.Zone, r.opts.Warn)
		return outcome, nil
	}
	// The signer's zone is not used from here on, so the one that is read back can have its memory.
	synced := r.out.syncInBackground()
	defer func() { _ = synced() }()
	outcome.Zone, err = r.readBack(ctx, written)
	if err != nil {
		return outcome, err
	}
	if err := r.verify(ctx, outcome); err != nil {
		return outcome, err
	}
	if err := written.checkSameAs(ctx, outcome.Zone); err != nil {
		return outcome, err
	}
	return outcome, synced()
}

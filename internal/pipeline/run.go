package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
	"slices"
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

	// What earlier attempts have shown.
	needsWhole bool
	cacheUse   cacheUse

	cache *cacheRun // of the last attempt; nil if that had none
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
	defer r.abandonCache()
	outcome, err := r.signUntilSound(ctx, data)
	if err != nil {
		return outcome, err
	}
	r.closePrevious() // Windows would not let the output take its place
	if !outcome.Unchanged {
		err = r.commit(ctx, outcome)
	}
	if err == nil {
		r.storeCache()
	}
	return outcome, err
}

func (r *run) closePrevious() {
	if r.Previous != nil {
		r.Previous.Close()
	}
}

func (r *run) commit(ctx context.Context, outcome *Outcome) (err error) {
	if r.Job.KeepUnchanged {
		outcome.Digest = r.digest.Sum(nil)
	}
	outcome.DS, err = r.out.writeSets(ctx, outcome.Head, r.Plan.DSKeys(), r.Job.Plan.Digests, r.Job.Sign.Warn)
	if err != nil {
		return err
	}
	return r.out.commit(ctx)
}

// signUntilSound takes the quickest way first, and starts again if something that it relies on turns out not to hold.
// Only the warnings of the last attempt are passed on.
func (r *run) signUntilSound(ctx context.Context, data *zone.Zone) (*Outcome, error) {
	var lasting, warnings []*diag.Problem
	r.opts.Warn = func(p *diag.Problem) { warnings = append(warnings, p) }
	defer func() {
		for _, warning := range slices.Concat(lasting, warnings) {
			r.Job.Sign.Warn.Report(warning)
		}
	}()
	r.needsWhole = r.needsWhole || !r.canFlow(data)
	if r.needsWhole && r.Job.Cache.Path != "" && !r.unsigns() {
		lasting = append(lasting, diag.Notef("the cache is not used, as ZONEMD needs all of the zone in every run"))
	}
	for {
		attempt := r.attemptInFlow
		if r.needsWhole {
			attempt = r.attemptWhole
		}
		outcome, err := attempt(ctx, data)
		switch {
		case errors.Is(err, errStaleCache):
			r.cacheUse = cacheWriteOnly
		case r.cache.makesRoom(err):
			lasting = append(lasting, unusableCache(r.Job.Cache.Path, errors.New("the signed zone needs its room on the disk")))
			r.cacheUse = cacheUnused
		case errors.Is(err, errPreviousOutOfOrder):
			if _, err := r.Previous.Whole(ctx); err != nil {
				return nil, err
			}
		case errors.Is(err, zone.ErrNeedsWhole) && !r.needsWhole:
			r.needsWhole = true
		case err != nil && r.opts.TrustPrevious && outcome != nil && outcome.Report != nil && outcome.Report.Has(verify.CodeBadSignature):
			lasting = append(lasting, diag.Newf("some signatures do not verify, and are made anew").At(r.Job.Previous, 0))
			r.opts.TrustPrevious = false
		default:
			return outcome, err
		}
		warnings = nil
		r.abandonCache()
		if err := r.out.draft.Reset(); err != nil {
			return nil, err
		}
	}
}

func (r *run) unsigns() bool { return len(r.Plan.Keys) == 0 }

// openDraft returns what takes the signed zone's text.
func (r *run) openDraft() io.Writer {
	if !r.Job.KeepUnchanged {
		return r.out.draft
	}
	r.digest = sha256.New()
	return io.MultiWriter(r.out.draft, r.digest)
}

func (r *run) newOutcome() *Outcome {
	return &Outcome{DSSetFile: r.out.dsSetPath, KeySetFile: r.out.keySetPath}
}

func (o *Outcome) take(result *signer.Result, start time.Time) {
	o.Chain, o.Stats, o.SigningTime = result.Chain, result.Stats, time.Since(start)
}

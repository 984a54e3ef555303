package pipeline

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// attemptWhole signs the zone in memory and writes it to the draft, and then verifies what the draft holds.
func (r *run) attemptWhole(ctx context.Context, data *zone.Zone) (_ *Outcome, err error) {
	if r.Previous != nil {
		r.opts.Previous, err = r.Previous.Whole(ctx)
		if err != nil {
			return nil, err
		}
	}
	start := time.Now()
	result, err := r.signWhole(ctx, data)
	if err != nil {
		return nil, err
	}
	outcome, previous := r.newOutcome(), r.opts.Previous
	outcome.take(result, start)
	outcome.Unchanged = r.Job.KeepUnchanged && previous != nil && result.Zone.SameRecords(previous)
	for _, z := range []*zone.Zone{result.Zone, previous} {
		if z != nil {
			outcome.longestTTL = max(outcome.longestTTL, longestSignedTTL(z.Names), longestSignedTTL(z.Hashed))
		}
	}
	r.opts.Progress.Stage("writing", 0)
	written, err := r.write(ctx, result.Zone)
	if err != nil {
		return outcome, err
	}
	if r.Job.NoVerify {
		outcome.Head = result.Zone
		warnOfRetiredDS(result.Zone, r.opts.Warn)
		return outcome, nil
	}
	// The signer's zone is not used from here on, so the one that is read back can have its memory.
	synced := r.out.syncInBackground()
	defer func() { _ = synced() }()
	outcome.Head, err = r.readBack(ctx, written)
	if err != nil {
		return outcome, err
	}
	if err := r.verifyWhole(ctx, outcome); err != nil {
		return outcome, err
	}
	if err := written.checkSameAs(ctx, outcome.Head); err != nil {
		return outcome, err
	}
	return outcome, synced()
}

func (r *run) signWhole(ctx context.Context, data *zone.Zone) (*signer.Result, error) {
	if r.unsigns() {
		return signer.Unsign(ctx, data, r.opts)
	}
	return signer.Sign(ctx, data, r.Plan, r.signers, r.opts)
}

// verifyWhole checks the zone that was read back, which is the outcome's head, and puts the report into the outcome.
func (r *run) verifyWhole(ctx context.Context, outcome *Outcome) (err error) {
	if r.unsigns() {
		return r.checkRemovals(ctx, outcome)
	}
	opts := r.verifyOptions()
	opts.Progress = r.opts.Progress.Add
	r.opts.Progress.Stage("verifying", outcome.Head.Len())
	outcome.Report, err = verify.Zone(ctx, outcome.Head, opts)
	if err != nil {
		return err
	}
	return r.judge(outcome)
}

// A writtenZone is what is remembered of a signed zone once it is printed.
type writtenZone struct {
	fingerprint zone.Fingerprint
	// fromInput, if not nil, picks the RRsets that the output leaves to the input file.
	fromInput func(zone.RRset) bool
}

// write prints the signed zone into the draft.
func (r *run) write(ctx context.Context, signed *zone.Zone) (written writtenZone, err error) {
	format := r.Job.Write
	if r.Job.DNSSECOnly {
		split, err := splitDNSSEC(r.Zone, signed, r.Job.Plan.FollowDates)
		if err != nil {
			return written, err
		}
		format.Keep, written.fromInput = split.isWritten, split.staysInInput
	}
	if err := zonefile.Write(ctx, r.openDraft(), signed, format); err != nil || r.Job.NoVerify {
		return written, err
	}
	written.fingerprint, err = zone.NewFingerprint(ctx, signed)
	return written, err
}

// readBack loads the draft as a name server would.
func (r *run) readBack(ctx context.Context, written writtenZone) (*zone.Zone, error) {
	text := r.out.draft.Content()
	if written.fromInput != nil {
		var rest atomicfile.Spool
		defer rest.Discard()
		if err := zonefile.Write(ctx, &rest, r.Zone, zonefile.WriteOptions{Keep: written.fromInput}); err != nil {
			return nil, err
		}
		text = io.MultiReader(text, rest.Content())
	}
	z, err := zonefile.Parse(ctx, text, "the signed zone", zonefile.ReadOptions{Origin: r.Zone.Origin, Class: r.Zone.Class, Format: r.Job.Write.Format})
	if err == nil || ctx.Err() != nil {
		return z, err
	}
	mistakes, isList := errors.AsType[*diag.List](err)
	if !isList {
		mistakes = &diag.List{Problems: []*diag.Problem{diag.From(err)}}
	}
	mistakes.Problems = append(mistakes.Problems, diag.Newf("the signed zone cannot be loaded, so nothing was written"))
	return nil, mistakes
}

// checkSameAs catches what verifying cannot: a lost or changed record that no signature covers, such as glue.
func (w writtenZone) checkSameAs(ctx context.Context, readBack *zone.Zone) error {
	same, err := w.fingerprint.Matches(ctx, readBack)
	if err != nil || same {
		return err
	}
	return diag.Newf("the file does not read back with the records that were signed, so nothing was written").
		Hintf("try again; if it fails again, this is a bug, so please report it with the zone")
}

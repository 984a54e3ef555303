package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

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
	var draft io.Writer = r.out.draft
	if r.Job.KeepUnchanged {
		r.digest = sha256.New()
		draft = io.MultiWriter(draft, r.digest)
	}
	if err := zonefile.Write(ctx, draft, signed, format); err != nil || r.Job.NoVerify {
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

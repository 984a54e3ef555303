package manager

import (
	"context"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// lookAtFile reads a signed file that is not the one that the state knows: it may be newer, and already on its way out.
func (z *zoneRun) lookAtFile(ctx context.Context, s *situation) {
	if s.output == "" {
		return
	}
	ctx, done := z.takeTurn(ctx, s.size)
	defer done()
	file, err := zonefile.Read(ctx, z.zone.Output(), zonefile.ReadOptions{Origin: z.zone.Name})
	if err != nil {
		z.forgetUnreadable(s, err)
		return
	}
	view, _ := z.viewOf(z.zone.Output(), apexOf(file))
	if z.isSpoilt(ctx, file, &view) {
		z.warn(diag.Newf("the file has been cut short, edited or replaced, so all is signed anew").At(z.zone.Output(), 0))
		z.record.noteSerial(view.Serial)
		s.previous, s.output = nil, ""
		return
	}
	view.DataTTL = longestTTL(file)
	s.previous, s.Written = zone.InMemory(file), &view
}

// isSpoilt reports whether no run can have written a file. What it lacks must not be taken for steps of a rollover.
func (z *zoneRun) isSpoilt(ctx context.Context, file *zone.Zone, view *policy.View) bool {
	isNewer := z.record.Serial == nil || view.Serial.Since(*z.record.Serial) > 0
	switch {
	case len(view.Keys) == 0:
		return isSigned(&z.record.State) && (!isNewer || len(z.zone.Policy.Keys) > 0)
	case isNewer:
		// Its keys may be all that tells of a lost run, so its apex is enough.
		return len(view.KeySigners) == 0 || len(view.DataSigners) == 0
	}
	allow := append([]verify.Code{verify.CodeExpired, verify.CodeNotYetValid}, z.zone.Allow...)
	report, err := verify.Zone(ctx, file, verify.Options{Now: z.now, Allow: allow})
	return err == nil && report.Failed()
}

// openPrevious opens the signed file that the state knows, unless lookAtFile has read another.
func (z *zoneRun) openPrevious(ctx context.Context, s *situation) {
	if s.previous != nil || s.output == "" {
		return
	}
	previous, err := zonefile.Open(ctx, z.zone.Output(), zonefile.ReadOptions{Origin: z.zone.Name})
	if err != nil {
		z.forgetUnreadable(s, err)
		return
	}
	s.previous = previous
}

// forgetUnreadable takes a signed file that cannot be read as missing: it is about to be replaced.
func (z *zoneRun) forgetUnreadable(s *situation, err error) {
	first, _, _ := strings.Cut(err.Error(), "\n")
	z.warn(diag.Newf("the last signed zone cannot be read, so all is signed anew: %s", first))
	s.output = ""
}

// choosePrevious gives a source the zone that it follows, or else does what can be done of the checks against that.
func (z *zoneRun) choosePrevious(ctx context.Context, s *situation, src *source) error {
	z.openPrevious(ctx, s)
	switch {
	case s.previous != nil && (z.record.Serial == nil || serialOf(s.previous.Head()).Since(*z.record.Serial) >= 0):
		src.Previous = s.previous
	case s.previous != nil:
		// A file that is older than the state is not what caches have, and the steps since then
		// would seem to be taken at once. It still shows whether the source has been cut short.
		_, err := z.checkRemovals(ctx, s.previous, src.Zone)
		return err
	case z.record.Serial != nil && z.zone.MaxRemoved != nil:
		z.warn(diag.Newf("max-removed cannot be checked without the last signed zone").At(z.zone.Output(), 0).Hintf("keep the signed files from one run to the next"))
	}
	return nil
}

func (z *zoneRun) checkRemovals(ctx context.Context, last zone.Source, next *zone.Zone) (*verify.Changes, error) {
	previous, err := last.Whole(ctx)
	if err != nil {
		return nil, err
	}
	report, err := verify.Removals(ctx, previous, next, verify.Options{MaxRemoved: z.zone.MaxRemoved, Allow: z.zone.Allow})
	if err != nil {
		return nil, err
	}
	z.report.Warnings = append(z.report.Warnings, report.Warnings()...)
	return report.Changes, report.Err()
}

// mayKeepSerial reports whether the signed file can stay if it turns out to have the right records.
func (z *zoneRun) mayKeepSerial(s *situation) bool {
	// Another runner's zone, made from other data, may have the serial that ours went out with.
	last := z.record.Signed
	mayBeTwin := last != nil && last.Output != s.output && last.Source != s.source && s.previous != nil && serialOf(s.previous.Head()) == last.Serial
	// A step that shows in no record, as a request to the parent without CDS, must show in the serial.
	return !mayBeTwin && len(s.decision.Steps) == 0
}

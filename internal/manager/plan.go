package manager

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// maxDiffLines bounds what a plan lists of one zone, so that it fits a pull request.
const maxDiffLines = 200

// A Diff is how a zone's records would change, without signatures, denials and the serial.
type Diff struct {
	// Lines are records in zone file form, after "+" or "-".
	Lines         []string `json:"lines"`
	Added         int      `json:"added"`
	Removed       int      `json:"removed"`
	SignaturesDue bool     `json:"signatures_due"`
}

func (z *zoneRun) plan(ctx context.Context) error {
	s, err := z.assess(ctx)
	if err != nil {
		return err
	}
	d := s.decision
	z.record.State = d.Observed
	z.remember(s.observation)
	z.rememberBehind(s.observation, d)
	if !z.isIdle(s, &d.State) {
		if err := z.planZone(ctx, s); err != nil {
			return err
		}
	}
	z.record.State, z.report.Steps, z.report.ToMake, z.report.Purged = d.State, d.Steps, d.Make, d.Purge
	z.describe(d)
	return nil
}

func (z *zoneRun) planZone(ctx context.Context, s *situation) error {
	ctx, done := z.takeTurn(ctx, s.size)
	defer done()
	src, err := z.readSource(ctx, s)
	if err != nil {
		return err
	}
	state := &s.decision.State
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	plan, err := z.keyPlan(state)
	if err := cmp.Or(err, z.checkMayBeUnsigned(state)); err != nil {
		return err
	}
	if err := z.checkKeysAtHand(state); err != nil {
		z.warn(diag.From(err)) // a pull request's checkout may well lack the secrets
	}
	next := *src.Zone
	next.Names = next.Names.With(map[int]zone.Node{0: next.Apex().With(plan.DNSKEY, plan.CDS, plan.CDNSKEY)})
	var previous *zone.Zone
	if src.Previous != nil {
		previous, err = src.Previous.Whole(ctx)
		if err != nil {
			return err
		}
	}
	diff, last := diffZones(previous, &next), z.record.Signed
	diff.SignaturesDue = last != nil && !last.Renew.IsZero() && !z.now.Before(last.Renew)
	isBehind := previous == nil || serialOf(src.Zone).Since(serialOf(previous)) > 0 || *z.record.highestSerial() != serialOf(previous)
	z.report.Diff = diff
	z.report.Changed = isBehind || diff.Added+diff.Removed > 0 || diff.SignaturesDue || !z.mayKeepSerial(s) || last == nil || last.Settings != z.settingsDigest(state)
	if src.Previous == nil {
		return nil
	}
	z.report.Changes, err = z.checkRemovals(ctx, src.Previous, &next)
	return err
}

// diffZones compares the zone last signed, which may be nil, with the data of the next.
func diffZones(previous, next *zone.Zone) *Diff {
	diff := &Diff{Lines: []string{}}
	var before zone.List
	if previous != nil {
		before = previous.Names
	}
	inBefore, inNext := before.Cursor(), next.Names.Cursor()
	for node := range before.All() {
		diff.Removed += diff.list("-", node, inNext.Find(node.Name()))
	}
	for node := range next.Names.All() {
		diff.Added += diff.list("+", node, inBefore.Find(node.Name()))
	}
	return diff
}

// list adds the records of a node that another lacks, and returns how many there are.
func (d *Diff) list(sign string, node, other zone.Node) (count int) {
	for set := range node.RRsets() {
		theirs := other.RRset(set.Type)
		if slices.Contains([]rr.Type{rr.RRSIG, rr.NSEC, rr.NSEC3PARAM, rr.ZONEMD}, set.Type) || theirs.TTL == set.TTL && theirs.SameRecords(set) {
			continue
		}
		kept := map[string]bool{}
		for data := range theirs.Records() {
			kept[recordKey(set.Type, data)] = theirs.TTL == set.TTL
		}
		for data := range set.Records() {
			if kept[recordKey(set.Type, data)] {
				continue
			}
			count++
			if len(d.Lines) < maxDiffLines {
				text := rdata.AppendText(nil, rr.IN, set.Type, data, rdata.Style{})
				d.Lines = append(d.Lines, fmt.Sprintf("%s %s %d IN %s %s", sign, set.Owner, set.TTL, set.Type, text))
			}
		}
	}
	return count
}

func recordKey(t rr.Type, data []byte) string {
	if t == rr.SOA {
		data = rr.SOAData(data).WithSerial(0)
	}
	return string(rr.AppendCanonical(nil, t, data))
}

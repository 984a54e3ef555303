package manager

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A Report is what a command has done, or would do, for one zone, and where the zone stands.
type Report struct {
	Zone             *config.Zone
	Errors, Warnings []*diag.Problem // notes are among the warnings

	// Changed says that the signed file has been written, or by a plan would be.
	Changed bool
	Steps   []policy.Step // taken; in a plan or a status, due
	Held    []policy.Step
	Made    []*policy.Key
	ToMake  []policy.KeyRule // in a plan
	Purged  []*policy.Key
	Changes *verify.Changes
	Diff    *Diff // in a plan
	Adopted bool

	// State is nil if the command did not get so far. The fields below are set with it.
	State *policy.State
	Waits []policy.Wait
	// DS is what the parent should have now. UpcomingDS is what it is to get, but not yet.
	DS, UpcomingDS []string
	DSChange       *DSChange
	// ToShare has the zone-signing keys that the second provider has yet to be seen publishing.
	ToShare []*policy.Key
	// Expires is when the first signature expires, in the file or on a server that lags; zero if the zone is unsigned.
	Expires      time.Time
	LaggingSince time.Time
	// ResponseEnds is when the signatures of an offline KSK run out. Deadline is as in policy.Decision.
	ResponseEnds, Deadline time.Time
	// NextRun is when a run next has something to do; zero if none ever has.
	NextRun time.Time
}

// describe fills in where the zone stands by its record. The steps of the decision need not have been taken.
func (z *zoneRun) describe(d *policy.Decision) {
	r, state, p := z.report, &z.record.State, z.zone.Policy
	r.State, r.Held, r.NextRun, r.LaggingSince = state, d.Held, d.Next, z.record.LaggingSince
	for _, wait := range d.Waits {
		key := state.Find(wait.Key.DNSKEY)
		if key == nil || key.Record(wait.Record).State != wait.Key.Record(wait.Record).State {
			continue
		}
		wait.Behind = z.record.Behind[wait.For]
		r.Waits = append(r.Waits, wait)
		if len(z.others) > 0 && wait.Record == keystate.DNSKEY && wait.On && wait.For == policy.Servers && key.Role.Has(keystate.ZSK) {
			r.ToShare = append(r.ToShare, key)
		}
	}
	request := state.Request(p)
	r.DSChange = z.dsChange(request)
	if len(request.Keys) > 0 {
		r.DS = z.dsLinesOf(z.withOtherKSKs(request.Keys))
	}
	r.UpcomingDS = z.dsLinesOf(dnskeysOf(slices.DeleteFunc(slices.Clone(state.Keys), func(k *policy.Key) bool {
		return k.Phase != policy.Wanted || !k.Has(keystate.DS) || k.Records.DS.IsOn() || k.Compromised
	})))
	if signed := z.record.Signed; signed != nil {
		r.Expires, r.NextRun = sooner(signed.Expires, z.record.ServedUntil), sooner(r.NextRun, signed.Renew)
	}
	z.describeResponse(d)
	if z.record.Signed == nil || !r.NextRun.IsZero() && r.NextRun.Before(z.now) {
		r.NextRun = z.now
	}
}

// Trouble returns, in a few words each, why the zone needs a person.
func (r *Report) Trouble(now time.Time) (reasons []string) {
	add := func(applies bool, reason string) {
		if applies {
			reasons = append(reasons, reason)
		}
	}
	add(len(r.Errors) > 0, "it fails")
	if r.State == nil {
		return reasons
	}
	p := r.Zone.Policy
	// A day covers the nightly run; the policy's own delay may be longer.
	patience := max(24*time.Hour, 2*p.ZonePropagation)
	add(r.DSChange != nil, "the parent's DS records must change")
	add(len(r.Held) > 0, "a step is held")
	add(len(r.ToShare) > 0, "the other provider must publish a key")
	isLate := func(w policy.Wait) bool {
		return w.For == policy.Servers && (len(w.Behind) > 0 || now.Sub(w.Since) > patience)
	}
	add(slices.ContainsFunc(r.Waits, isLate) || !r.LaggingSince.IsZero(), "the signed zone has not been seen on every server")
	add(p.OfflineKSK && r.ResponseEnds.Sub(now) <= ksr.Notice, "it needs a new signed key response")
	add(!r.Deadline.IsZero(), "its rollover is behind the signed key response")
	add(r.State.Serial == nil, "it has not been signed yet")
	add(!r.Expires.IsZero() && r.Expires.Sub(now) < p.Refresh-min(patience, p.Refresh/2), "its signatures are overdue")
	return reasons
}

// Package keydates plans and checks the dates of a key that is rolled by hand.
package keydates

import (
	"math"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The reasons of this package's problems.
const (
	ErrDatesTooClose     diag.Reason = "dates-too-close"
	ErrActivationTooSoon diag.Reason = "activation-too-soon"
	ErrActivationTooLate diag.Reason = "activation-too-late"
	ErrNoActivation      diag.Reason = "no-activation"
	ErrNoInactivation    diag.Reason = "no-inactivation"
	ErrNoDeletion        diag.Reason = "no-deletion"
	ErrRetiresTooSoon    diag.Reason = "retires-too-soon"
	ErrActiveUnpublished diag.Reason = "active-unpublished"
)

// SuccessorInterval is how long a successor is published before it signs, unless the user says otherwise.
const SuccessorInterval = 30 * 24 * time.Hour

// Dates are those that a user gave. The zero time stands for "none".
type Dates map[keystate.Event]time.Time

// Over returns timing with these dates in place of its own.
func (d Dates) Over(timing keystate.Timing) keystate.Timing {
	for event, date := range d {
		timing[event] = date
	}
	return timing
}

// Schedule completes the dates of a new key, which is to be published for at least interval before it signs.
func (d Dates) Schedule(now time.Time, interval time.Duration) (keystate.Timing, error) {
	timing := keystate.Timing{keystate.Created: now, keystate.Publish: now, keystate.Activate: now.Add(interval)}
	publish, activate := d[keystate.Publish], d[keystate.Activate]
	_, isPublishGiven := d[keystate.Publish]
	switch {
	case !publish.IsZero() && !activate.IsZero():
		if interval > 0 && activate.Sub(publish) < interval {
			return timing, diag.Newf("publication and activation are closer together than the interval").Because(ErrDatesTooClose, nil)
		}
	case !activate.IsZero() && !isPublishGiven:
		timing[keystate.Publish] = activate.Add(-interval)
		if interval > 0 && timing[keystate.Publish].Before(now) {
			return timing, activationTooSoon()
		}
	case !publish.IsZero() && interval > 0:
		timing[keystate.Activate] = publish.Add(interval)
	}
	timing = d.Over(timing)
	if year := timing[keystate.Activate].Year(); timing[keystate.Activate].Unix() > math.MaxUint32 {
		return timing, diag.Newf("the interval puts the activation in the year %d, outside of DNSSEC's range", year).
			Because(ErrActivationTooLate, diag.Facts{"year": year})
	}
	return timing, nil
}

func activationTooSoon() error {
	return diag.Newf("the time until the activation is shorter than the interval").Because(ErrActivationTooSoon, nil)
}

// Successor returns a key like old that signs from the moment old retires, and is published interval before.
func Successor(old *keyfile.Key, now time.Time, interval time.Duration, warn diag.Warn) (keystore.Spec, error) {
	if !old.HasSigningAlgorithm() {
		return keystore.Spec{}, old.CheckSigns()
	}
	dates, err := handOver(old, now, interval, warn)
	if err != nil {
		return keystore.Spec{}, err
	}
	return keystore.Spec{
		Owner: old.Owner, Class: old.Class, Type: old.Type,
		Flags: old.Data.Flags() &^ rr.FlagRevoke, Protocol: old.Data.Protocol(),
		Algorithm: old.Algorithm, Bits: old.Algorithm.KeyBits(old.Data.Public()),
		Timing:      dates.Over(keystate.Timing{keystate.Created: now}),
		Predecessor: old,
	}, nil
}

// handOver returns the dates of publication and activation for a successor of old.
func handOver(old *keyfile.Key, now time.Time, interval time.Duration, warn diag.Warn) (Dates, error) {
	problem := func(format string, args ...any) *diag.Problem {
		return diag.Newf(format, args...).At(old.Path+keyfile.PrivateSuffix, 0)
	}
	facts := diag.Facts{"key": old.Path}
	handover := old.Timing[keystate.Inactive]
	switch {
	case !old.Timing.Has(keystate.Activate):
		return nil, problem("the key has no activation date, so nothing can succeed it").Because(ErrNoActivation, facts)
	case handover.IsZero():
		return nil, problem("the key has no inactivation date, at which a successor would take over").Because(ErrNoInactivation, facts)
	case interval > 0 && handover.Add(-interval).Before(now):
		return nil, problem("the key becomes inactive on %s, before a successor would have been published for long enough",
			handover.Format(time.RFC3339)).Because(ErrRetiresTooSoon, facts)
	case !old.Timing.Has(keystate.Delete):
		warn.Report(problem("the key has no deletion date, and so stays in the zone after the rollover").Because(ErrNoDeletion, facts))
	}
	return Dates{keystate.Publish: handover.Add(-interval), keystate.Activate: handover}, nil
}

// Apply returns a key's dates with these in place of its own. A key that had no dates has
// been in use without them, so it gets those that keep it published and signing.
func (d Dates) Apply(key *keyfile.Key, now time.Time) keystate.Timing {
	if key.Undated {
		return d.Over(keystate.Timing{keystate.Created: now, keystate.Publish: now, keystate.Activate: now})
	}
	return d.Over(key.Timing)
}

// CheckDates warns of dates that are allowed but are seldom what was meant.
func CheckDates(timing keystate.Timing, flags uint16, warn diag.Warn) {
	isBefore := func(a, b keystate.Event) bool { return timing.Has(a) && timing[a].Before(timing[b]) }
	if timing.Has(keystate.Revoke) && flags&rr.FlagSEP == 0 {
		warn.Report(diag.Newf("the key has a revocation date but is no KSK, and only trust anchors are revoked (RFC 5011)"))
	}
	if isBefore(keystate.Activate, keystate.Publish) {
		warn.Report(diag.Newf("the key is to be active before it is published").Because(ErrActiveUnpublished, nil))
	}
	if isBefore(keystate.Inactive, keystate.Activate) {
		warn.Report(diag.Newf("the key is to be inactive before it is active, so it will never sign"))
	}
	if isBefore(keystate.Delete, keystate.Inactive) {
		warn.Report(diag.Newf("the key is to be deleted before it is inactive"))
	}
}

package keygen

import (
	"math"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// SuccessorInterval is how long a successor is published before it signs, unless the user says otherwise.
const SuccessorInterval = 30 * 24 * time.Hour

// Dates are those that a user gave. The zero time stands for "none".
type Dates map[keyfile.Event]time.Time

// Over returns timing with these dates in place of its own.
func (d Dates) Over(timing keyfile.Timing) keyfile.Timing {
	for event, date := range d {
		timing[event] = date
	}
	return timing
}

// Schedule completes the dates of a new key, which is to be published for at least interval before it signs.
func (d Dates) Schedule(now time.Time, interval time.Duration) (keyfile.Timing, error) {
	timing := keyfile.Timing{keyfile.Created: now, keyfile.Publish: now, keyfile.Activate: now.Add(interval)}
	publish, activate := d[keyfile.Publish], d[keyfile.Activate]
	_, isPublishGiven := d[keyfile.Publish]
	switch {
	case !publish.IsZero() && !activate.IsZero():
		if interval > 0 && activate.Sub(publish) < interval {
			return timing, diag.Newf("the dates of -P and -A are closer together than the interval of -i")
		}
	case !activate.IsZero() && !isPublishGiven:
		timing[keyfile.Publish] = activate.Add(-interval)
		if interval > 0 && timing[keyfile.Publish].Before(now) {
			return timing, diag.Newf("the time until the date of -A is shorter than the interval of -i")
		}
	case !publish.IsZero() && interval > 0:
		timing[keyfile.Activate] = publish.Add(interval)
	}
	timing = d.Over(timing)
	if year := timing[keyfile.Activate].Year(); timing[keyfile.Activate].Unix() > math.MaxUint32 {
		return timing, diag.Newf("-i puts the activation in the year %d, outside of DNSSEC's range", year)
	}
	return timing, nil
}

// Successor returns a key like old that signs from the moment old retires, and is published interval before.
func Successor(old *keyfile.Key, now time.Time, interval time.Duration, warn diag.Warn) (Spec, error) {
	if old.Algorithm == nil || old.Algorithm.CheckSigns() != nil {
		return Spec{}, old.CheckSigns()
	}
	problem := func(format string, args ...any) *diag.Problem {
		return diag.Newf(format, args...).At(old.Path+keyfile.PrivateSuffix, 0)
	}
	const setDate = "set one with: sm-keygen --settime %s %s DATE"
	handover := old.Timing[keyfile.Inactive]
	switch {
	case !old.Timing.Has(keyfile.Activate):
		return Spec{}, problem("the key has no activation date, so nothing can succeed it").Hintf(setDate, old.Path, "-A")
	case handover.IsZero():
		return Spec{}, problem("the key has no inactivation date, at which a successor would take over").Hintf(setDate, old.Path, "-I")
	case interval > 0 && handover.Add(-interval).Before(now):
		return Spec{}, problem("the key becomes inactive on %s, before a successor would have been published for long enough",
			handover.Format(time.RFC3339)).Hintf("give a shorter interval with -i, or a later date with: sm-keygen --settime %s -I DATE", old.Path)
	case !old.Timing.Has(keyfile.Delete):
		warn.Report(problem("the key has no deletion date, and so stays in the zone after the rollover").Hintf(setDate, old.Path, "-D"))
	}
	return Spec{
		Owner: old.Owner, Class: old.Class, Type: old.Type,
		Flags: old.Data.Flags() &^ rr.FlagRevoke, Protocol: old.Data.Protocol(),
		Algorithm: old.Algorithm, Bits: old.Algorithm.KeyBits(old.Data.Public()),
		Timing:      keyfile.Timing{keyfile.Created: now, keyfile.Publish: handover.Add(-interval), keyfile.Activate: handover},
		Predecessor: old,
	}, nil
}

// CheckDates warns of dates that are allowed but are seldom what was meant.
func CheckDates(timing keyfile.Timing, flags uint16, warn diag.Warn) {
	isBefore := func(a, b keyfile.Event) bool { return timing.Has(a) && timing[a].Before(timing[b]) }
	if timing.Has(keyfile.Revoke) && flags&rr.FlagSEP == 0 {
		warn.Report(diag.Newf("the key has a revocation date but is no KSK, and only trust anchors are revoked (RFC 5011)"))
	}
	if isBefore(keyfile.Activate, keyfile.Publish) {
		warn.Report(diag.Newf("the key is to be active before it is published").Hintf("give -A a date no earlier than that of -P"))
	}
	if isBefore(keyfile.Inactive, keyfile.Activate) {
		warn.Report(diag.Newf("the key is to be inactive before it is active, so it will never sign"))
	}
	if isBefore(keyfile.Delete, keyfile.Inactive) {
		warn.Report(diag.Newf("the key is to be deleted before it is inactive"))
	}
}

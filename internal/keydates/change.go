package keydates

import (
	"maps"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// Spaced completes a change of dates so that the key is published for at least interval before it signs.
// Unlike Schedule, it makes up no date if neither of the two is given.
func (d Dates) Spaced(now time.Time, interval time.Duration) (Dates, error) {
	if interval == 0 || !d.CanBeSpaced() {
		return d, nil
	}
	timing, err := d.Schedule(now, interval)
	if err != nil {
		return nil, err
	}
	if timing[keystate.Activate].Sub(now) < interval {
		return nil, activationTooSoon()
	}
	spaced := maps.Clone(d)
	spaced[keystate.Publish], spaced[keystate.Activate] = timing[keystate.Publish], timing[keystate.Activate]
	return spaced, nil
}

// CanBeSpaced reports whether there is a date of publication or activation to count from, and neither is removed.
func (d Dates) CanBeSpaced() bool {
	publish, isPublishGiven := d[keystate.Publish]
	activate, isActivateGiven := d[keystate.Activate]
	return (isPublishGiven || isActivateGiven) && isPublishGiven != publish.IsZero() && isActivateGiven != activate.IsZero()
}

// Succeeding adds the dates with which a key that exists takes over from old.
func (d Dates) Succeeding(key, old *keyfile.Key, now time.Time, interval time.Duration, warn diag.Warn) (Dates, error) {
	if err := checkAlike(key, old); err != nil {
		return nil, err
	}
	dates, err := handOver(old, now, interval, warn)
	if err != nil {
		return nil, err
	}
	if old.Timing.Has(keystate.Delete) && old.Timing[keystate.Delete].Before(old.Timing[keystate.Inactive]) {
		warn.Report(diag.Newf("the key is to be deleted before its successor is active").At(old.Path+keyfile.PrivateSuffix, 0))
	}
	maps.Copy(dates, d)
	return dates, nil
}

func checkAlike(key, old *keyfile.Key) error {
	var difference string
	switch {
	case key.Data.SameKey(old.Data):
		return diag.Newf("a key cannot succeed itself").At(key.Path+keyfile.PublicSuffix, 0)
	case !key.Owner.Equal(old.Owner) || key.Class != old.Class:
		difference = "zone"
	case key.Data.Algorithm() != old.Data.Algorithm() || key.Algorithm != old.Algorithm:
		difference = "algorithm"
	case key.Algorithm != nil && key.Algorithm.KeyBits(key.Data.Public()) != key.Algorithm.KeyBits(old.Data.Public()):
		difference = "size"
	case key.Type != old.Type || key.Data.Flags() != old.Data.Flags():
		difference = "flags"
	default:
		return nil
	}
	return diag.Newf("the key cannot succeed %s, as they differ in their %s", old.Path, difference).At(key.Path+keyfile.PublicSuffix, 0).
		Hintf("a successor has the zone, algorithm, size and flags of its predecessor")
}

// Upgrading adds the dates that a key gets along with the format that has them. As in BIND, it
// is published and active from now only if no other date is given.
func (d Dates) Upgrading(key *keyfile.Key, now time.Time, warn diag.Warn) Dates {
	if len(d) == 0 {
		return Dates{keystate.Created: now, keystate.Publish: now, keystate.Activate: now}
	}
	if _, isGiven := d[keystate.Activate]; !isGiven && key.CanSign() {
		warn.Report(diag.Newf("the key now goes by its dates, and has none of activation, so it no longer signs").
			At(key.Path+keyfile.PrivateSuffix, 0).Because(ErrNoActivation, diag.Facts{"key": key.Path}))
	}
	dates := maps.Clone(d)
	dates[keystate.Created] = now
	return dates
}

// CheckImported is CheckDates for a key that is only published here.
func CheckImported(timing keystate.Timing, warn diag.Warn) {
	if timing.Has(keystate.Delete) && !timing[keystate.Publish].Before(timing[keystate.Delete]) {
		warn.Report(diag.Newf("the key is to be deleted no later than it is published, so it will never be in the zone"))
	}
}

package timeline

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// history returns a key's stages up to now, as nearly as the few dates that a state keeps can tell.
func history(k *policy.Key, keys []*policy.Key, now time.Time) (changes []change) {
	current := stageOf(k)
	var dates [stageCount]time.Time
	dates[spare], dates[published], dates[signing] = k.Created, k.Published, k.Active
	if k.Role == keystate.KSK {
		dates[signing] = k.Published
	}
	dates[atParent], dates[leaving] = dsSince(k), leavingSince(k, keys)
	dates[absent] = later(k.Removed, k.Records.DNSKEY.Changed)
	if dates[current].IsZero() || dates[current].After(now) {
		dates[current] = now
	}
	for _, s := range []stage{spare, published, signing, atParent, leaving, absent} {
		if at := dates[s]; !at.IsZero() && !at.After(dates[current]) {
			changes = append(slices.DeleteFunc(changes, func(c change) bool { return !c.at.Before(at) }), change{at, s})
		}
		if s == current {
			break
		}
	}
	return changes
}

// dsSince returns about when the parent got a key's DS, or zero if it has not.
func dsSince(k *policy.Key) time.Time {
	switch ds := &k.Records.DS; {
	case ds.IsOn() && !ds.IsUnseen():
		return ds.Changed
	case k.Phase == policy.Retired && !ds.IsOn() && !ds.Changed.IsZero():
		return k.Active
	}
	return time.Time{}
}

// leavingSince returns about when a retired key's work passed to its successor, which is some time after it retired.
func leavingSince(k *policy.Key, keys []*policy.Key) time.Time {
	if k.Published.IsZero() || k.Retired.IsZero() {
		return time.Time{}
	}
	since := k.Retired
	for _, next := range keys {
		if next == k || next.Role&k.Role == 0 || !next.Published.Equal(k.Retired) {
			continue
		}
		since = later(since, next.Active)
		if k.Role.Has(keystate.KSK) {
			since = later(since, dsSince(next))
		}
	}
	return since
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

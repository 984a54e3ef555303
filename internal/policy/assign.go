package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// spareLead is how long before its rollover a successor is made. Once the state has been saved with it, going back
// to any state of that time loses no key that has been published.
const spareLead = 30 * day

// assign gives each rule of the policy its key, starts the rollovers that are due, and retires the keys that no
// rule wants. It returns the keys that must be made, and when it next has something to do.
func (s *State) assign(p *Policy, now time.Time) (missing []KeyRule, next time.Time) {
	var taken []*Key
	take := func(rule *KeyRule, match func(*Key, *KeyRule) bool) *Key {
		for _, key := range slices.Backward(s.Keys) {
			if match(key, rule) && !key.Lost && !slices.Contains(taken, key) && rule.fits(key) {
				taken = append(taken, key)
				return key
			}
		}
		return nil
	}
	current := make([]*Key, len(p.Keys))
	for _, match := range []func(*Key, *KeyRule) bool{
		func(k *Key, rule *KeyRule) bool { return k.Phase == Wanted && rule.mayHaveHad(k) },
		func(k *Key, _ *KeyRule) bool { return k.Phase == Wanted },
		// A retired key that still does all its work comes back if the policy does.
		func(k *Key, _ *KeyRule) bool { return k.canComeBack() },
	} {
		for i := range p.Keys {
			if current[i] == nil {
				current[i] = take(&p.Keys[i], match)
			}
		}
	}
	spares := make([]*Key, len(p.Keys))
	isComplete := true
	for i, key := range current {
		rule := &p.Keys[i]
		start := now
		if key != nil {
			start = s.rolloverStart(p, rule, key, now)
		}
		switch {
		case start.IsZero():
		case start.After(now.Add(spareLead)):
			next = sooner(next, start.Add(-spareLead))
		default:
			spares[i] = take(rule, func(k *Key, _ *KeyRule) bool { return k.Phase == Spare && !s.isTagTaken(k) })
			if spares[i] == nil {
				missing = append(missing, *rule)
			}
		}
		if start.After(now) {
			next, spares[i] = sooner(next, start), nil
		}
		isComplete = isComplete && (key != nil || spares[i] != nil)
	}
	s.fill(p, current, spares, isComplete, now)
	return missing, next
}

// fill puts each spare in its rule's place. A new policy comes in, and the keys of the old one retire, only once it has all its keys.
func (s *State) fill(p *Policy, current, spares []*Key, isComplete bool, now time.Time) {
	for i, key := range current {
		if spares[i] != nil && (isComplete || key != nil) {
			if key != nil {
				key.retire(now)
			}
			current[i] = spares[i]
		}
		if current[i] != nil {
			current[i].Phase, current[i].Retired, current[i].Lifetime = Wanted, time.Time{}, new(p.Keys[i].seconds())
		}
	}
	for _, key := range s.Keys {
		if key.Phase == Wanted && isComplete && !slices.Contains(current, key) {
			key.retire(now)
		}
	}
}

// isTagTaken reports whether another key that resolvers have, or are to get, cannot be told from k by its tag.
func (s *State) isTagTaken(k *Key) bool {
	return s.peer(k, func(other *Key) bool {
		return (other.Phase == Wanted || !other.IsGone()) && other.DNSKEY.Tag() == k.DNSKEY.Tag()
	})
}

func (k *Key) canComeBack() bool {
	r := &k.Records
	return k.Phase == Retired && !k.Roll && r.DNSKEY.IsOn() && (!k.Has(keystate.ZRRSIG) || r.ZRRSIG.IsOn()) && (!k.Has(keystate.KRRSIG) || r.KRRSIG.IsOn())
}

// rolloverStart returns when a key's successor is to be published, or zero if that cannot be told yet, or is never.
// A lifetime starts a rollover only once the last one is over, so that keys do not pile up while someone is late.
func (s *State) rolloverStart(p *Policy, rule *KeyRule, key *Key, now time.Time) time.Time {
	switch {
	case key.Roll:
		return now
	case rule.Lifetime == 0 || key.Active.IsZero():
		return time.Time{}
	}
	start := key.Active.Add(rule.Lifetime - p.publishWait(0))
	isSettled := key.Records.DNSKEY.isEverywhere() && (!key.Has(keystate.ZRRSIG) || key.Records.ZRRSIG.isEverywhere()) &&
		(!key.Has(keystate.DS) || key.Records.DS.isEverywhere() && !s.peer(key, func(k *Key) bool { return k.Phase == Retired && !k.Records.DS.isHidden() }))
	if !start.After(now) && !isSettled {
		return time.Time{}
	}
	return start
}

// RolloverStart returns when a key in use is due to get its successor, or zero if it is not.
func (s *State) RolloverStart(p *Policy, key *Key, now time.Time) time.Time {
	if p.OfflineKSK {
		return p.Response.rolloverStart(s, key, now)
	}
	i := slices.IndexFunc(p.Keys, func(r KeyRule) bool { return r.fits(key) && r.mayHaveHad(key) })
	if i < 0 {
		i = slices.IndexFunc(p.Keys, func(r KeyRule) bool { return r.fits(key) })
	}
	if i < 0 || key.Phase != Wanted {
		return time.Time{}
	}
	return s.rolloverStart(p, &p.Keys[i], key, now)
}

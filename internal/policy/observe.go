package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ErrStrangeKeys is the reason why a zone cannot go on: it is served with keys that the state does not have.
const ErrStrangeKeys diag.Reason = "strange-keys"

// Observe returns the state with all that the evidence and the clock show, and takes no step.
// If a zone newer than the state's is served or written, it goes on from that zone.
func Observe(p *Policy, s State, e Evidence, now time.Time) (State, error) {
	s = s.Clone()
	if newest := e.Newest(); newest != nil && s.isBehind(newest) {
		if err := s.catchUp(newest, &e, now); err != nil {
			return s, err
		}
	}
	s.observeTTLs(p, &e, now)
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			if key.Has(kind) {
				s.observeRecord(p, key, kind, e.verdictOn(key, kind), now)
			}
		}
	}
	for _, key := range s.Keys {
		// A request that the parent has not met yet must not stand once caches may lack what the DS needs.
		if ds := &key.Records.DS; ds.State == keystate.Rumoured && ds.Until.IsZero() && key.Records.DNSKEY.IsUnseen() && key.Records.DNSKEY.Serial != nil {
			ds.turn(false, now)
		}
	}
	return s, nil
}

func (s *State) observeRecord(p *Policy, key *Key, kind keystate.Record, v verdict, now time.Time) {
	r := key.Record(kind)
	switch {
	case v.contradicted:
		r.doubt(now)
	case v.confirmed && r.IsUnseen():
		r.Until = now.Add(s.wait(p, kind, r.IsOn(), now))
	}
	if r.Until.IsZero() || now.Before(r.Until) {
		return
	}
	settled := Record{State: keystate.Hidden, Changed: r.Until, Serial: r.Serial}
	if r.IsOn() {
		settled.State = keystate.Omnipresent
	}
	*r = settled
}

// wait returns how long caches take to follow a change that every server has now.
func (s *State) wait(p *Policy, kind keystate.Record, on bool, now time.Time) time.Duration {
	switch {
	case kind == keystate.DS:
		return p.dsWait(s.DSTTL.left(now))
	case kind == keystate.ZRRSIG:
		return p.signaturesWait(s.DataTTL.left(now))
	case on:
		return p.publishWait(s.KeyTTL.left(now))
	}
	return p.withdrawWait(s.KeyTTL.left(now))
}

func (s *State) observeTTLs(p *Policy, e *Evidence, now time.Time) {
	for _, ttl := range []struct {
		cached *CachedTTL
		of     func(*View) time.Duration
	}{
		{&s.KeyTTL, func(v *View) time.Duration { return v.KeyTTL }},
		{&s.DataTTL, func(v *View) time.Duration { return v.DataTTL }},
	} {
		isReplaced := len(e.Servers) > 0
		for i := range e.Servers {
			v := &e.Servers[i]
			ttl.cached.note(ttl.of(v))
			isCurrent := e.isOtherProviders(v) || ttl.cached.Serial == nil || v.Serial.Since(*ttl.cached.Serial) >= 0
			isReplaced = isReplaced && v.Problem == "" && isCurrent && int64(ttl.of(v)/time.Second) <= ttl.cached.Seconds
		}
		ttl.cached.settle(isReplaced, p.ZonePropagation, now)
	}
	var longest time.Duration
	allAnswer := len(e.Parents) > 0
	for _, parent := range e.Parents {
		longest, allAnswer = max(longest, parent.TTL), allAnswer && parent.Problem == ""
	}
	if allAnswer {
		s.DSTTL.set(longest, nil)
	} else {
		s.DSTTL.note(longest)
	}
	s.DSTTL.settle(allAnswer, p.ParentPropagation, now)
}

// isBehind reports whether a view is of a zone that the state does not know of.
func (s *State) isBehind(v *View) bool {
	if s.Serial == nil {
		return len(v.Keys) > 0
	}
	ahead := v.Serial.Since(*s.Serial)
	return ahead > 0 || ahead == 0 && !s.HasUnwritten() && !s.matches(v)
}

func (s *State) matches(v *View) bool {
	return !slices.ContainsFunc(s.Keys, func(k *Key) bool {
		return v.has(k, keystate.DNSKEY) != k.Records.DNSKEY.IsOn() || k.Has(keystate.ZRRSIG) && v.has(k, keystate.ZRRSIG) != k.Records.ZRRSIG.IsOn() ||
			k.Has(keystate.KRRSIG) && v.has(k, keystate.KRRSIG) != k.Records.KRRSIG.IsOn() ||
			k.Has(keystate.DS) && v.HasRequest && v.has(k, keystate.DS) != k.Records.DS.IsOn()
	})
}

// catchUp makes the state that of a newer zone. What happened in between is not known, so every wait starts anew.
func (s *State) catchUp(v *View, e *Evidence, now time.Time) error {
	strangers := slices.DeleteFunc(slices.Clone(v.Keys), func(key rr.KeyData) bool { return s.Find(key) != nil || contains(e.OtherSigners, key) })
	if len(strangers) > 0 {
		if s.Serial == nil && e.parentHasNoDS() {
			return nil // nobody validates what another signer has left, so it can be replaced
		}
		return diag.Newf("%s has the zone with serial %d and key %d, which the state does not have", v.Server, v.Serial, strangers[0].Tag()).
			Hintf("restore the newest state; failing that, rebuild it from the keys at hand").Because(ErrStrangeKeys, nil)
	}
	// A zone without keys is a mistake, or the end of unsigning. Either way our keys go on as they were.
	if !s.matches(v) && len(v.Keys) > 0 {
		for _, key := range s.Keys {
			key.follow(v, e, now)
		}
	}
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			r := key.Record(kind)
			r.Until = time.Time{}
			if r.IsChanging() || len(v.Keys) == 0 {
				r.Serial = nil
			}
		}
	}
	s.KeyTTL.Until, s.DataTTL.Until, s.DSTTL.Until = time.Time{}, time.Time{}, time.Time{}
	s.KeyTTL.note(v.KeyTTL)
	s.DataTTL.note(v.DataTTL)
	if s.Serial != nil {
		s.Serial = new(v.Serial)
	}
	return nil
}

// follow gives a key the records that it has in a view.
func (k *Key) follow(v *View, e *Evidence, now time.Time) {
	isPublished := v.has(k, keystate.DNSKEY)
	if k.IsGone() && !isPublished {
		return
	}
	if k.Phase == Spare {
		k.Phase, k.Published = Wanted, now
	}
	for kind := range keystate.RecordCount {
		if !k.Has(kind) {
			continue
		}
		r, on := k.Record(kind), v.has(k, kind) && (!k.Lost || kind == keystate.DNSKEY || kind == keystate.DS)
		if kind == keystate.DS && !v.HasRequest {
			atParent := slices.ContainsFunc(e.Parents, func(parent ParentView) bool { return contains(parent.Keys, k.DNSKEY) })
			on = isPublished && (r.IsOn() || atParent)
		}
		if r.IsOn() && !on && (kind == keystate.DNSKEY || kind == keystate.ZRRSIG || kind == keystate.DS && v.HasRequest) {
			k.retire(now)
		}
		// What was everywhere and still is there has never left, as nothing that is withdrawn comes back.
		if !on || !r.isEverywhere() {
			r.turn(on, now)
		}
	}
	if k.Active.IsZero() && (k.Records.ZRRSIG.IsOn() || k.Records.DS.IsOn()) {
		k.Active = now
	}
	if !isPublished {
		k.retire(now)
		k.Removed = now
	}
}

func (k *Key) retire(now time.Time) {
	if k.Phase != Retired {
		k.Phase, k.Retired = Retired, now
	}
}

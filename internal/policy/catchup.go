package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ErrStrangeKeys is the reason why a zone cannot go on: it is served with keys that the state does not have.
const ErrStrangeKeys diag.Reason = "strange-keys"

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

// catchUp makes the state that of a newer zone, if there is one. What happened in between is not known, so every wait starts anew.
func (s *State) catchUp(e *Evidence, now time.Time) error {
	v := e.Newest()
	if v == nil {
		return nil
	}
	// Two signers may have given one serial to zones with different keys.
	for _, twin := range append(e.ownViews(), v) {
		i := slices.IndexFunc(twin.Keys, func(key rr.KeyData) bool { return s.Find(key) == nil && !contains(e.OtherSigners, key) })
		if i < 0 || twin.Serial != v.Serial || !s.isBehind(twin) {
			continue
		}
		if s.Serial == nil && e.parentHasNoDS() {
			return nil // nobody validates what another signer has left, so it can be replaced
		}
		return diag.Newf("%s has the zone with serial %d and key %d, which the state does not have", twin.Server, twin.Serial, twin.Keys[i].Tag()).
			Hintf("restore the newest state; failing that, rebuild it from the keys at hand").Because(ErrStrangeKeys, nil)
	}
	if !s.isBehind(v) {
		return nil
	}
	s.follow(v, e, now)
	if s.Serial != nil {
		s.Serial = new(v.Serial)
	}
	return nil
}

// follow takes over a view. Even one that looks like the state may have come by way of other zones, and other requests to the parent.
func (s *State) follow(v *View, e *Evidence, now time.Time) {
	s.noteStandIns(v)
	// A zone without keys is the end of unsigning if we wrote it, or if we were about to and the DS is gone.
	isOurs := e.Written != nil && len(e.Written.Keys) == 0 && e.Written.Serial == v.Serial
	isMistake := len(v.Keys) == 0 && !isOurs && (!e.parentHasNoDS() || s.first(func(k *Key) bool { return k.Phase == Wanted }) != nil)
	isAtRest := s.matches(v) && s.first((*Key).isComingOrGoing) == nil
	for _, key := range s.Keys {
		if isMistake && s.signsAllWith(key.algorithm()) {
			key.startOver(now)
		} else {
			key.follow(v, e, isAtRest, now)
		}
	}
	for _, ttl := range []*CachedTTL{&s.KeyTTL, &s.DataTTL, &s.DSTTL, &s.OtherKeyTTL} {
		ttl.Until = time.Time{}
	}
	s.KeyTTL.note(v.KeyTTL)
	s.DataTTL.note(v.DataTTL)
}

// signsAllWith reports whether an algorithm has signers for both keys and data. It may not once key files are lost.
func (s *State) signsAllWith(a *algorithm.Algorithm) bool {
	signs := func(kind keystate.Record) bool {
		return s.first(func(k *Key) bool { return k.algorithm() == a && k.Record(kind).IsOn() }) != nil
	}
	return signs(keystate.KRRSIG) && signs(keystate.ZRRSIG)
}

// isComingOrGoing reports whether a key is published, but has yet to do all its work in the zone, or has stopped.
func (k *Key) isComingOrGoing() bool {
	return k.Records.DNSKEY.IsOn() && (k.Has(keystate.KRRSIG) && !signsKeysEverywhere(k) || k.Has(keystate.ZRRSIG) && !signsDataEverywhere(k))
}

// noteStandIns makes a CSK of each KSK that signs the data in a view where no other key of its algorithm does.
func (s *State) noteStandIns(v *View) {
	for _, key := range s.Keys {
		signs := func(k *Key) bool { return v.has(k, keystate.ZRRSIG) }
		if signs(key) && !s.peer(key, func(other *Key) bool { return other.Role.Has(keystate.ZSK) && signs(other) }) {
			key.Role |= keystate.ZSK
		}
	}
}

// follow gives a key the records that it has in a view.
func (k *Key) follow(v *View, e *Evidence, isAtRest bool, now time.Time) {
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
		r, on := k.Record(kind), k.isOnIn(v, kind, e)
		if r.IsOn() && !on && (kind == keystate.DNSKEY || kind == keystate.ZRRSIG || kind == keystate.DS && v.HasRequest) {
			k.retire(now)
		}
		// What was everywhere may have been away meanwhile. That does not matter in a zone at rest, as all that replaced
		// it has gone in its turn; nor for a DS, as no other can go before the parent has been seen.
		if !on || !r.isEverywhere() || !isAtRest && kind != keystate.DS {
			r.turn(on, now)
			r.IsRecall = kind == keystate.DS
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

// isOnIn reports whether a record is on by what a view shows or, where that shows nothing, by what the state has.
func (k *Key) isOnIn(v *View, kind keystate.Record, e *Evidence) bool {
	isPublished, wasOn := v.has(k, keystate.DNSKEY), k.Record(kind).IsOn()
	switch {
	case kind == keystate.DS && !v.HasRequest:
		return isPublished && (wasOn || slices.ContainsFunc(e.Parents, func(parent ParentView) bool { return contains(parent.Keys, k.DNSKEY) }))
	case kind == keystate.DS || kind == keystate.DNSKEY:
		return v.has(k, kind)
	case k.Lost:
		return false
	case !slices.ContainsFunc(v.keysWith(kind), func(signer rr.KeyData) bool { return signer.Algorithm() == k.DNSKEY.Algorithm() }):
		return isPublished && wasOn // no signer publishes an algorithm that signs nothing, so the server has lost the signatures
	}
	return v.has(k, kind)
}

// startOver is for a zone that is served without keys by mistake.
// It is signed as before, but no DS is asked for until the unsigned answers have left the caches.
func (k *Key) startOver(now time.Time) {
	for kind := range keystate.RecordCount {
		if r := k.Record(kind); !r.isHidden() {
			r.turn(r.IsOn() && kind != keystate.DS, now)
		}
	}
}

func (k *Key) retire(now time.Time) {
	if k.Phase != Retired {
		k.Phase, k.Retired = Retired, now
	}
}

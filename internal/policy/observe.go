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
	// Keys that are found in a folder come in the order of their names, but it is the newer that succeeds the older.
	slices.SortStableFunc(s.Keys, func(a, b *Key) int { return a.Created.Compare(b.Created) })
	if err := s.catchUp(&e, now); err != nil {
		return s, err
	}
	s.observeTTLs(p, &e, now)
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			if key.Has(kind) {
				s.observeRecord(p, key, kind, &e, now)
			}
		}
	}
	for _, key := range s.Keys {
		// A request that the parent has not met yet must not stand once caches may lack what the DS needs.
		if ds := &key.Records.DS; ds.State == keystate.Rumoured && ds.Until.IsZero() && e.verdictOn(key, keystate.DNSKEY).contradicted {
			ds.ask(false, now)
		}
	}
	return s, nil
}

func (s *State) observeRecord(p *Policy, key *Key, kind keystate.Record, e *Evidence, now time.Time) {
	r, v := key.Record(kind), e.verdictOn(key, kind)
	if r.IsRecall && r.Grace.IsZero() && e.verdictOnSerial(r.Serial).confirmed {
		r.Grace = now.Add(p.withdrawWait(s.keyTTLLeft(now)) + p.ParentPropagation)
	}
	if !r.Grace.IsZero() && !now.Before(r.Grace) {
		r.IsRecall, r.Grace = false, time.Time{}
	}
	switch {
	case v.contradicted:
		r.doubt(now)
	case v.confirmed && r.IsUnseen() && !r.IsRecall:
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
		return p.publishWait(s.keyTTLLeft(now))
	}
	return p.withdrawWait(s.keyTTLLeft(now))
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
	for _, key := range s.Keys {
		key.follow(v, e, now)
	}
	for _, ttl := range []*CachedTTL{&s.KeyTTL, &s.DataTTL, &s.DSTTL, &s.OtherKeyTTL} {
		ttl.Until = time.Time{}
	}
	s.KeyTTL.note(v.KeyTTL)
	s.DataTTL.note(v.DataTTL)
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
func (k *Key) follow(v *View, e *Evidence, now time.Time) {
	isPublished := v.has(k, keystate.DNSKEY)
	if k.IsGone() && !isPublished {
		return
	}
	if len(v.Keys) == 0 && (e.Written == nil || len(e.Written.Keys) > 0 || e.Written.Serial != v.Serial) {
		k.startOver(now)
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
		// What was everywhere and still is there has never left, or else the parent says so: only a DS can be withdrawn and come back.
		if !on || !r.isEverywhere() {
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

// startOver is for a zone that is served without keys, but was not written so, as far as can be told.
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

package policy

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ErrSignerLost is the reason why a zone cannot be recovered: the keys at hand cannot keep it valid.
const ErrSignerLost diag.Reason = "signer-lost"

// AdoptKey returns the key that another signer's files describe. What its states or dates show to be
// settled is believed until a server says otherwise. Waits that were running start anew.
func AdoptKey(p *Policy, name string, dnskey rr.KeyData, life keystate.Life, now time.Time) *Key {
	key, timing := NewSpare(name, dnskey, life.Role, now), &life.Timing
	if timing.Has(keystate.Created) {
		key.Created = timing[keystate.Created]
	}
	states := life.Recorded
	if !life.HasStates() {
		states = statesFromDates(p, &life, now)
	}
	for kind := range keystate.RecordCount {
		if state := states[kind]; key.Has(kind) && state != keystate.Unknown && state != keystate.Hidden {
			*key.Record(kind) = Record{State: state, Changed: now}
		}
	}
	past := func(event keystate.Event) (date time.Time) {
		if timing.Reached(event, now) {
			date = timing[event]
		}
		return date
	}
	key.Published, key.Active = past(keystate.Publish), past(keystate.Activate)
	if key.Active.IsZero() && (key.Records.ZRRSIG.IsOn() || key.Records.DS.IsOn()) {
		key.Active = now
	}
	isLeaving := life.Goal == keystate.Hidden
	if life.Goal == keystate.Unknown {
		isLeaving = timing.Reached(keystate.Inactive, now) || timing.Reached(keystate.Delete, now) || !life.Undated && !timing.Has(keystate.Activate)
	}
	switch {
	case key.IsGone() && key.Published.IsZero() && key.Active.IsZero() && !dnskey.IsRevoked():
	case isLeaving || dnskey.IsRevoked():
		key.retire(cmp.Or(past(keystate.Inactive), now))
		if !key.Records.DNSKEY.IsOn() {
			key.Removed = now
		}
	default:
		key.Phase = Wanted
	}
	return key
}

// statesFromDates takes a record to be everywhere, or gone, if its date lies further back than the policy's wait.
func statesFromDates(p *Policy, life *keystate.Life, now time.Time) keystate.States {
	if life.Undated {
		return keystate.States{keystate.Rumoured, keystate.Rumoured, keystate.Rumoured, keystate.Unretentive}
	}
	// Old signatures stay in a zone until they are due.
	states, before := life.At(now), life.At(now.Add(-p.RolloverTime(keystate.CSK)-p.Validity))
	recently := life.At(now.Add(-p.RolloverTime(keystate.CSK)))
	for kind := range keystate.DS {
		switch {
		case states[kind].IsServed() && !recently[kind].IsServed():
			states[kind] = keystate.Rumoured
		case states[kind] == keystate.Unretentive && before[kind] == keystate.Unretentive:
			states[kind] = keystate.Hidden
		}
	}
	// Dates do not tell what the parent has, so it may have a DS for any key that is in the zone.
	switch {
	case states[keystate.DS].IsServed():
		states[keystate.DS] = keystate.Rumoured
	case states[keystate.DNSKEY] != keystate.Hidden:
		states[keystate.DS] = keystate.Unretentive
	default:
		states[keystate.DS] = keystate.Hidden
	}
	return states
}

// Recover rebuilds a state from its keys and the newest zone in the evidence, and starts every wait anew.
// A key of that zone whose files are missing stays published, as lost, until it can safely go.
func Recover(s State, e Evidence, now time.Time) (State, error) {
	s = s.Clone()
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			if r := key.Record(kind); !r.isHidden() {
				r.turn(r.IsOn(), now)
			}
		}
	}
	newest := e.Newest()
	if newest == nil {
		return s, nil
	}
	for _, data := range newest.Keys {
		if s.Find(data) == nil && !contains(e.OtherSigners, data) {
			lost := NewSpare(fmt.Sprintf("lost-%d-%d", data.Algorithm(), data.Tag()), data, keystate.RoleOf(data), now)
			lost.Lost = true
			lost.Role |= keystate.ZSK // whatever it signs now, caches may have data that it has signed
			s.Keys = append(s.Keys, lost)
		}
	}
	s.follow(newest, &e, now)
	for _, key := range s.Keys {
		if key.Lost {
			key.retire(now)
		}
		if key.Lost && key.Records.DS.IsOn() {
			key.Records.DS.ask(false, now)
		}
	}
	if s.Serial == nil || newest.Serial.Since(*s.Serial) > 0 {
		s.Serial = new(newest.Serial)
	}
	return s, s.standInForLost(newest, &e, now)
}

// standInForLost has a key that every resolver knows already sign the data in place of a lost one.
func (s *State) standInForLost(v *View, e *Evidence, now time.Time) error {
	for _, lost := range s.Keys {
		if !lost.Lost || !v.has(lost, keystate.DNSKEY) {
			continue
		}
		isAtParent := func(k *Key) bool {
			return len(e.Parents) == 0 || slices.ContainsFunc(e.Parents, func(parent ParentView) bool { return contains(parent.Keys, k.DNSKEY) })
		}
		entry := s.first(func(k *Key) bool {
			return k.algorithm() == lost.algorithm() && k.Records.KRRSIG.IsOn() && (isAtParent(k) || !isAtParent(lost))
		})
		if entry == nil {
			return diag.Newf("the zone's keys are signed by %s, whose files are missing, and no key at hand can take its place", lost).
				Hintf("restore its files; failing that, have the parent remove the DS, wait for its TTL, and start the zone afresh").Because(ErrSignerLost, nil)
		}
		if v.has(lost, keystate.ZRRSIG) && !s.peer(lost, func(k *Key) bool { return k.Records.ZRRSIG.IsOn() }) {
			entry.Role |= keystate.ZSK
			entry.Records.ZRRSIG.turn(true, now)
		}
	}
	return nil
}

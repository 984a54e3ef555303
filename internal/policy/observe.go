package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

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

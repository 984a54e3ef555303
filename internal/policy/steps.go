package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// The rules here keep two things true for each algorithm, whatever mix of records a cache holds (RFC 7583, RFC 6781):
//
//  1. A DS RRset that has the algorithm has a key that is in the DNSKEY RRset and signs it.
//  2. If there may be such a DS, the DNSKEY RRset has a key that has signed the data.
//
// A KSK is rolled by double signature, and a ZSK by pre-publication or, if it is compromised, by double signature.

// advance takes steps until no more are safe.
func (s *State) advance(p *Policy, now time.Time) (steps []Step) {
	for taken := -1; taken < len(steps); {
		taken = len(steps)
		// Each kind of record is done for all keys before the next, so that an algorithm goes whole.
		for kind := range keystate.RecordCount {
			for _, key := range s.Keys {
				if on := !key.Record(kind).IsOn(); key.Has(kind) && s.mayTurn(p, key, kind, on) {
					key.turn(kind, on, now)
					steps = append(steps, Step{key, kind, on})
				}
			}
		}
	}
	return steps
}

func (k *Key) turn(kind keystate.Record, on bool, now time.Time) {
	if kind == keystate.DS {
		k.Records.DS.ask(on, now)
	} else {
		k.Record(kind).turn(on, now)
	}
	switch {
	case kind == keystate.DNSKEY && on:
		k.Published = now
	case kind == keystate.DNSKEY:
		k.Removed = now
	case on && kind != keystate.KRRSIG && k.Active.IsZero():
		k.Active = now
	}
}

func (s *State) mayTurn(p *Policy, k *Key, kind keystate.Record, on bool) bool {
	switch {
	case kind == keystate.KRRSIG:
		// The signature travels with the DNSKEY RRset. A retired key that has stopped signing it does not start again.
		return on == k.Records.DNSKEY.IsOn() && (!on || k.Phase == Wanted && !k.Lost)
	case on:
		return k.Phase == Wanted && !k.Compromised && s.mayTurnOn(k, kind)
	case k.Phase != Retired:
		return false
	case kind == keystate.DS:
		return s.isDSReplaced(p, k)
	case !p.hasAlgorithm(k.algorithm()):
		return s.isAlgorithmUnused(p, k)
	case kind == keystate.ZRRSIG:
		return s.peer(k, func(next *Key) bool {
			return next.Phase == Wanted && next.Records.ZRRSIG.IsOn() && next.Records.DNSKEY.isEverywhere()
		})
	}
	return s.isDataIndependentOf(k) && s.isParentIndependentOf(k)
}

func (s *State) mayTurnOn(k *Key, kind keystate.Record) bool {
	r := &k.Records
	switch kind {
	case keystate.DNSKEY:
		// An algorithm comes in whole: a key of it in the zone means that everything is signed with it.
		fills := func(role keystate.Role, signatures keystate.Record) bool {
			return k.Role.Has(role) || s.peer(k, func(other *Key) bool {
				return other.Role.Has(role) && (other.Phase == Wanted && !other.Compromised || other.Record(signatures).IsOn())
			})
		}
		return fills(keystate.KSK, keystate.KRRSIG) && fills(keystate.ZSK, keystate.ZRRSIG) && !s.wouldReplaceAtOnce(k)
	case keystate.ZRRSIG:
		isFirst := !s.peer(k, func(other *Key) bool { return other.Records.ZRRSIG.IsOn() })
		isUrgent := s.peer(k, func(other *Key) bool { return other.Compromised && other.Records.ZRRSIG.IsOn() })
		return r.DNSKEY.isEverywhere() || r.DNSKEY.IsOn() && (isFirst || isUrgent)
	}
	// The data's TTL includes that of denials, so the first DS also outwaits answers from before the zone was signed.
	isSecure := signsDataEverywhere(k) || s.peer(k, func(other *Key) bool {
		return signsDataEverywhere(other) || other.Records.DS.isEverywhere() && signsKeysEverywhere(other)
	})
	return signsKeysEverywhere(k) && isSecure
}

// wouldReplaceAtOnce reports whether a key would start its algorithm, or the whole zone, afresh while servers may still have the keys from before.
func (s *State) wouldReplaceAtOnce(k *Key) bool {
	isStillServed := func(old *Key) bool { return !old.Records.DNSKEY.IsOn() && old.Records.DNSKEY.IsUnseen() }
	if !s.isSigned() {
		return s.first(isStillServed) != nil
	}
	return !s.peer(k, func(other *Key) bool { return other.Records.DNSKEY.IsOn() }) && s.peer(k, isStillServed)
}

func signsDataEverywhere(k *Key) bool {
	return k.Records.DNSKEY.isEverywhere() && k.Records.ZRRSIG.isEverywhere()
}

func signsKeysEverywhere(k *Key) bool {
	return k.Records.DNSKEY.isEverywhere() && k.Records.KRRSIG.isEverywhere()
}

// isDSReplaced reports whether the parent is asked for the DS records that take the place of a retired key's.
func (s *State) isDSReplaced(p *Policy, old *Key) bool {
	isAsked := func(k *Key) bool { return k.Phase == Wanted && k.Records.DS.IsOn() }
	if p.OfflineKSK {
		return s.first(isAsked) != nil // they all change at once
	}
	if p.hasAlgorithm(old.algorithm()) {
		return s.peer(old, isAsked)
	}
	return s.eachAlgorithmHas(p, isAsked)
}

func (s *State) eachAlgorithmHas(p *Policy, match func(*Key) bool) bool {
	return !slices.ContainsFunc(p.Keys, func(rule KeyRule) bool {
		return s.first(func(k *Key) bool { return k.algorithm() == rule.Algorithm && match(k) }) == nil
	})
}

// isAlgorithmUnused reports whether no resolver can need an algorithm that the policy has dropped, so that it can go whole.
// The parent must have the policy's own DS records by then: one that is slow may otherwise still act on an earlier request.
func (s *State) isAlgorithmUnused(p *Policy, old *Key) bool {
	holdsOn := func(k *Key) bool { return k.Phase == Wanted || !k.Records.DS.isHidden() }
	if len(p.Keys) == 0 {
		return s.first(holdsOn) == nil // all go together, lest one that servers have not seen yet be left alone
	}
	return !holdsOn(old) && !s.peer(old, holdsOn) && s.eachAlgorithmHas(p, func(k *Key) bool {
		return signsKeysEverywhere(k) && (k.Records.DS.isEverywhere() || !wasAskedFor(old) && !s.peer(old, wasAskedFor))
	})
}

// wasAskedFor reports whether the parent may ever have been given the key's DS.
func wasAskedFor(k *Key) bool { return !k.Records.DS.Changed.IsZero() }

// isDataIndependentOf reports whether every cached record can do without the key's signature.
func (s *State) isDataIndependentOf(k *Key) bool {
	return k.Records.ZRRSIG.isHidden() || !k.Records.ZRRSIG.IsOn() && s.peer(k, signsDataEverywhere)
}

// isParentIndependentOf reports whether no DS is for the key, nor can be expected to come.
func (s *State) isParentIndependentOf(k *Key) bool {
	return !k.Has(keystate.DS) || k.Records.DS.isHidden() && s.peer(k, func(next *Key) bool {
		return signsKeysEverywhere(next) && (next.Records.DS.isEverywhere() || !wasAskedFor(k))
	})
}

// A Request is what a zone asks of its parent.
type Request struct {
	// Keys should have DS records. There are none before the first is safe, nor while the zone is being unsigned.
	Keys []*Key
	// Add and Remove are the changes that have yet to be seen.
	Add, Remove []*Key
	// Publish says that CDS and CDNSKEY records go in the zone: for Keys or, if there are none, to remove the DS (RFC 8078).
	Publish bool
}

// Request returns what the zone asks of its parent. As a parent replaces all DS records
// by those in a CDS RRset, there is none while one of the policy's algorithms is not ready.
func (s *State) Request(p *Policy) (r Request) {
	isLeaving := false
	for _, key := range s.Keys {
		ds := &key.Records.DS
		switch {
		case ds.IsOn() && ds.IsUnseen():
			r.Keys, r.Add = append(r.Keys, key), append(r.Add, key)
		case ds.IsOn():
			r.Keys = append(r.Keys, key)
		case ds.IsUnseen() && s.isAskedToDrop(p, key):
			r.Remove = append(r.Remove, key)
		}
		isLeaving = isLeaving || key.Phase == Retired && !ds.isHidden()
	}
	if len(p.Keys) == 0 {
		r.Publish = s.isSigned() && (isLeaving || len(r.Keys) > 0)
		return r
	}
	r.Publish = s.eachAlgorithmHas(p, func(k *Key) bool { return k.Records.DS.IsOn() })
	return r
}

// isAskedToDrop reports whether the parent is to remove a DS that we no longer ask for.
// It goes only together with the coming of the one that replaces it.
func (s *State) isAskedToDrop(p *Policy, k *Key) bool {
	return k.Phase == Retired && s.isDSReplaced(p, k)
}

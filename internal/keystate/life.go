package keystate

import (
	"cmp"
	"slices"
	"time"
)

// A Life is all that a key's files say of when it is used.
type Life struct {
	Role   Role
	Timing Timing
	// Recorded has the states that a key manager has written down. They count for more than the dates.
	Recorded States
	// Goal is where the key manager is taking the records: Omnipresent or Hidden.
	Goal State
	// Undated marks a private key format before v1.3, which cannot hold dates.
	Undated bool
	// Predecessor and Successor are the tags of the keys before and after this one in a rollover, or nil.
	Predecessor, Successor *uint16
}

// HasStates reports whether a key manager has recorded any state.
func (l *Life) HasStates() bool { return l.Recorded != States{} }

// At returns the states that a zone signed at some moment should give the key's records. Hidden
// then means "not yet", and Unretentive "no longer". Where only dates decide, a served record
// counts as Omnipresent, and the DS is Unknown until the zone has asked the parent for anything.
func (l *Life) At(now time.Time) States {
	if l.Undated {
		return States{DNSKEY: Hidden, KRRSIG: Omnipresent, ZRRSIG: Omnipresent}
	}
	if l.isRemoved(now) {
		return States{Unretentive, Unretentive, Unretentive, Unretentive}
	}
	dated := l.between(Activate, Inactive, now)
	// A key in one role has one kind of signature, and both of its records say what that does.
	states := States{KRRSIG: cmp.Or(l.Recorded[KRRSIG], dated), ZRRSIG: cmp.Or(l.Recorded[ZRRSIG], dated)}
	switch l.Role {
	case KSK:
		states[ZRRSIG] = states[KRRSIG]
	case ZSK:
		states[KRRSIG] = states[ZRRSIG]
	}
	states[DNSKEY], states[DS] = cmp.Or(l.Recorded[DNSKEY], l.between(Publish, Delete, now)), l.dsAt(now)
	switch {
	case states[DNSKEY].IsServed():
	case states.Signs() && !l.Timing.Has(Publish):
		states[DNSKEY] = Omnipresent
	default:
		states[DNSKEY] = Hidden
	}
	return states
}

// between returns the state of a record that is served from one event to another.
func (l *Life) between(start, end Event, now time.Time) State {
	switch {
	case l.Timing.Reached(end, now):
		return Unretentive
	case l.Timing.Reached(start, now):
		return Omnipresent
	}
	return Hidden
}

func (l *Life) isRemoved(now time.Time) bool {
	if l.Recorded[DNSKEY] == Unknown {
		return l.Timing.Reached(Delete, now)
	}
	// A key that was never scheduled starts out hidden, which is no reason to remove it.
	isScheduled := slices.ContainsFunc(l.Timing[Publish:], func(date time.Time) bool { return !date.IsZero() })
	return isScheduled && !l.Recorded[DNSKEY].IsServed()
}

func (l *Life) dsAt(now time.Time) State {
	switch recorded, dated := l.Recorded[DS], l.between(SyncPublish, SyncDelete, now); {
	case recorded.IsServed():
		return recorded
	case recorded != Unknown:
		return Unretentive
	case dated == Hidden:
		return Unknown
	default:
		return dated
	}
}

package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Response is what offline key-signing keys have signed ahead: the only DNSKEY RRsets that the zone can have.
type Response struct {
	Bundles []Bundle // in order of time
	// Dates has those planned for each zone-signing key, by its material.
	Dates map[string]keystate.Timing
}

// A Bundle is one signed DNSKEY RRset, without a second provider's keys. It is in force until the next starts, and usable until it expires.
type Bundle struct {
	Start, Expires time.Time
	Keys           []rr.KeyData
	// Signers have signed it and are not revoked, and for Requested it has CDS or CDNSKEY records.
	Signers, Requested []rr.KeyData
}

// inForce returns the index of the last bundle that has started, or -1.
func (r *Response) inForce(now time.Time) int {
	if next := slices.IndexFunc(r.Bundles, func(b Bundle) bool { return b.Start.After(now) }); next >= 0 {
		return next - 1
	}
	return len(r.Bundles) - 1
}

// newest returns the index of the newest usable bundle that matches, or -1.
func (r *Response) newest(now time.Time, match func(*Bundle) bool) int {
	for i := r.inForce(now); i >= 0; i-- {
		if b := &r.Bundles[i]; b.Expires.After(now) && match(b) {
			return i
		}
	}
	return -1
}

// For returns the index of the bundle that goes into the zone with a state, or -1 if there is none.
func (r *Response) For(s *State, now time.Time) int {
	return r.newest(now, func(b *Bundle) bool {
		return s.knowsAll(b) && s.first(func(k *Key) bool {
			return contains(b.Keys, k.DNSKEY) != k.Records.DNSKEY.IsOn() || contains(b.Signers, k.DNSKEY) != k.Records.KRRSIG.IsOn()
		}) == nil
	})
}

// Has reports whether a bundle that has not expired has a key.
func (r *Response) Has(key rr.KeyData, now time.Time) bool { return r.lastUse(key).After(now) }

// lastUse returns when the last bundle with a key expires, or zero if none has it.
func (r *Response) lastUse(key rr.KeyData) time.Time {
	for _, b := range slices.Backward(r.Bundles) {
		if contains(b.Keys, key) {
			return b.Expires
		}
	}
	return time.Time{}
}

// MayPublishRequest reports whether a bundle's CDS and CDNSKEY records ask for just the DS records that are safe in a state.
func (b *Bundle) MayPublishRequest(s *State) bool {
	return len(b.Requested) > 0 && s.first(func(k *Key) bool {
		return k.Records.DS.IsOn() != (contains(b.Requested, k.DNSKEY) && contains(b.Signers, k.DNSKEY))
	}) == nil
}

// entries returns the keys that should have a DS under a bundle: the signers for which it asks one or,
// if it asks for none, those of each algorithm that sign for longest.
func (r *Response) entries(i int) []rr.KeyData {
	b := &r.Bundles[i]
	keys := slices.DeleteFunc(slices.Clone(b.Signers), func(key rr.KeyData) bool {
		return len(b.Requested) > 0 && !contains(b.Requested, key)
	})
	if len(b.Requested) > 0 {
		return keys
	}
	for _, next := range r.Bundles[i+1:] {
		stays := func(key rr.KeyData) bool { return contains(next.Signers, key) }
		keys = slices.DeleteFunc(slices.Clone(keys), func(key rr.KeyData) bool {
			return !stays(key) && slices.ContainsFunc(keys, func(peer rr.KeyData) bool { return peer.Algorithm() == key.Algorithm() && stays(peer) })
		})
	}
	return keys
}

// nextDate returns when a bundle next starts, or a key's dates next change what it does; zero if never.
func (r *Response) nextDate(now time.Time) (next time.Time) {
	if i := r.inForce(now) + 1; i < len(r.Bundles) {
		next = r.Bundles[i].Start
	}
	for _, timing := range r.Dates {
		for _, date := range []time.Time{timing[keystate.Activate], timing[keystate.Inactive]} {
			if date.After(now) {
				next = sooner(next, date)
			}
		}
	}
	return next
}

// rolloverStart returns when a bundle first brings a successor for a key in use, or zero if none does.
func (r *Response) rolloverStart(s *State, key *Key, now time.Time) time.Time {
	for _, b := range r.Bundles[r.inForce(now)+1:] {
		if key.Phase == Wanted && s.peer(key, func(next *Key) bool {
			return next.Phase == Spare && next.Role == key.Role && contains(b.Keys, next.DNSKEY)
		}) {
			return b.Start
		}
	}
	return time.Time{}
}

func (r *Response) reached(k *Key, event keystate.Event, now time.Time) bool {
	timing := r.Dates[k.DNSKEY.Material()]
	return timing.Reached(event, now)
}

func (s *State) knowsAll(b *Bundle) bool {
	return !slices.ContainsFunc(b.Keys, func(key rr.KeyData) bool { return s.Find(key) == nil || s.Find(key).Lost })
}

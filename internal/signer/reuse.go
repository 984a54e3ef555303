package signer

import (
	"iter"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// maxCandidates bounds the old signatures that are tried for one RRset from one source.
const maxCandidates = 64

// A source is a zone whose signatures may be kept.
type source struct {
	*zone.Zone
	previous bool
}

// signaturesOf yields every RRSIG of a zone.
func signaturesOf(z *zone.Zone) iter.Seq[rr.SigData] {
	return func(yield func(rr.SigData) bool) {
		for node := range z.All() {
			for set := range node.RRsets() {
				if set.Type != rr.RRSIG {
					continue
				}
				for data := range set.Records() {
					if !yield(data) {
						return
					}
				}
			}
		}
	}
}

func (s *signing) addSource(z *zone.Zone, previous bool) {
	for range signaturesOf(z) {
		s.sources = append(s.sources, source{z, previous})
		return
	}
}

// listOf returns the list of a source that corresponds to the batch's.
func (b *batch) listOf(from source) zone.List {
	if b.hashed {
		return from.Hashed
	}
	return from.Names
}

// retain puts the old signatures that are still good in b.signatures, in the items' order.
func (b *batch) retain() {
	b.cursors, b.oldNodes = b.cursors[:0], b.oldNodes[:0]
	for _, from := range b.sources {
		b.cursors, b.oldNodes = append(b.cursors, b.listOf(from).Cursor()), append(b.oldNodes, nil)
	}
	for i := range b.draft.items {
		set := &b.draft.items[i]
		for j, from := range b.sources {
			if set.node != nil {
				b.oldNodes[j] = b.cursors[j].Find(set.node)
			}
			if set.signed {
				b.considerOld(i, b.oldNodes[j], from.previous)
			}
		}
	}
	if b.verifyCandidates() {
		b.sortSignatures()
	}
	b.dropRedundant()
	b.found.Retained = len(b.signatures)
	b.found.Dropped -= b.found.Retained
}

// considerOld queues for verification those signatures in an old node that would serve item i.
func (b *batch) considerOld(i int, old zone.Node, previous bool) {
	set := &b.draft.items[i]
	signatures := old.Signatures(set.Type)
	b.found.Dropped += signatures.Len() // until they are retained
	if previous && !old.RRset(set.Type).SameRecords(set.RRset) {
		return
	}
	tried, use := 0, b.purposeOf(set)
	for data := range signatures.Records() {
		sig := rr.SigData(data)
		for k := range b.keys {
			key := &b.keys[k]
			if !key.mayHaveMade(sig) || !sig.Signer().Equal(b.origin) {
				continue
			}
			if !previous && key.Signs && !key.Data.IsRevoked() && b.sharers(sig) == 1 {
				// As in BIND, a key goes on signing what it signed in the input.
				b.renewals = append(b.renewals, signature{item: int32(i), key: int32(k)})
			}
			if tried == maxCandidates || !b.wantsFrom(key, use, previous) || !b.fits(sig, set, key) {
				continue
			}
			tried++
			if previous && b.TrustPrevious && b.sharers(sig) == 1 && sig.Inception().Since(rr.SerialOf(b.Now)) <= 0 {
				b.signatures = append(b.signatures, signature{int32(i), int32(k), sig})
				continue
			}
			q := &b.queues[k]
			q.text = rr.AppendCanonical(q.text, rr.RRSIG, sig.Header())
			q.finishMessage(i, set.RRset, b.class, sig)
		}
	}
}

func (k *keyAtWork) mayHaveMade(sig rr.SigData) bool {
	return k.tag == sig.KeyTag() && k.Data.Algorithm() == sig.Algorithm() && k.verifier != nil
}

// sharers counts the keys that a signature's algorithm and tag could stand for.
func (s *signing) sharers(sig rr.SigData) int {
	count := 0
	for k := range s.keys {
		if s.keys[k].mayHaveMade(sig) {
			count++
		}
	}
	return count
}

// wantsFrom reports whether old signatures by a key may stay on a kind of RRset.
func (s *signing) wantsFrom(key *keyAtWork, use purpose, previous bool) bool {
	switch {
	case key.Inactive && s.DropInactive:
		return false
	case key.Signs:
		return !previous || key.duties[use]
	}
	return key.Published || !previous && !s.DropUnpublished
}

// fits reports whether an old signature's fields suit today's RRset and clock.
func (s *signing) fits(sig rr.SigData, set *item, key *keyAtWork) bool {
	now := rr.SerialOf(s.Now)
	if sig.OriginalTTL() != set.TTL || sig.Labels() != labelsField(set.Owner) || sig.Expiration().Since(sig.Inception()) <= 0 {
		return false
	}
	remaining := time.Duration(sig.Expiration().Since(now)) * time.Second
	if key.isOffline() && s.purposeOf(set) != forData {
		return remaining > 0 // nothing here could replace it
	}
	started := sig.Inception().Since(now) <= 0 || sig.Inception().Since(rr.SerialOf(s.Inception)) <= 0
	return started && remaining > 0 && remaining >= s.Refresh
}

// verifyCandidates retains the queued signatures that verify, and reports whether there were any to try.
func (b *batch) verifyCandidates() (tried bool) {
	for k := range b.queues {
		q := &b.queues[k]
		if len(q.entries) == 0 {
			continue
		}
		for j, valid := range q.verify(b.keys[k].verifier) {
			if !valid {
				b.found.Rejected++
				continue
			}
			b.found.Verified++
			b.signatures = append(b.signatures, signature{q.entries[j].item, int32(k), q.entries[j].data})
		}
		q.clear()
		tried = true
	}
	return tried
}

// dropRedundant keeps one signature for each RRset and key: the one that lasts
// longest. An offline key keeps all of its own, as they cover successive periods.
func (b *batch) dropRedundant() {
	kept, first := b.signatures[:0], 0
	for _, s := range b.signatures {
		if first < len(kept) && kept[first].item != s.item {
			first = len(kept)
		}
		twin := slices.IndexFunc(kept[first:], func(other signature) bool {
			return other.key == s.key && (!b.keys[s.key].isOffline() || rr.Compare(rr.RRSIG, other.data, s.data) == 0)
		})
		if twin < 0 {
			kept = append(kept, s)
		} else if s.data.Expiration().Since(kept[first+twin].data.Expiration()) > 0 {
			kept[first+twin] = s
		}
	}
	b.signatures = kept
}

// predecessorSigns reports whether a key can leave an RRset to the one that it takes over from, so
// that a rollover replaces signatures as they fall due. It cannot if that key is to be deleted
// before its signature expires, nor with a previous zone, whose check would forbid any earlier deletion.
func (s *signing) predecessorSigns(key *keyAtWork, kept []signature) bool {
	return key.Predecessor != nil && s.Previous == nil && slices.ContainsFunc(kept, func(old signature) bool {
		other := &s.keys[old.key]
		stays := other.Deletion.IsZero() || other.Deletion.After(old.data.Expiration().Time(s.Now))
		return other.tag == *key.Predecessor && other.Algorithm == key.Algorithm && other.Published && other.ZSK && stays
	})
}

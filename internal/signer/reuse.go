package signer

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// maxCandidates bounds the old signatures that are tried for one RRset from one source.
const maxCandidates = 64

// A source is a zone whose signatures may be kept.
type source int

const (
	fromInput source = iota
	fromPrevious
)

// listOf returns the nodes of a source among which the batch's are.
func (b *batch) listOf(from source) zone.List {
	switch {
	case from == fromPrevious:
		return b.old
	case b.inputIsSigned || b.isHashed:
		return b.zone.List(b.isHashed)
	}
	return b.zone.Names.Slice(0, 1)
}

// retain puts the old signatures that are still good in b.signatures, in the items' order.
func (b *batch) retain() {
	b.cursors, b.oldNodes = b.cursors[:0], b.oldNodes[:0]
	for _, from := range b.sources {
		b.cursors, b.oldNodes = append(b.cursors, b.listOf(from).Cursor()), append(b.oldNodes, zone.RRsetCursor{})
	}
	for i := range b.draft.items {
		set := &b.draft.items[i]
		for j, from := range b.sources {
			if set.node != nil {
				b.oldNodes[j] = b.cursors[j].Find(set.node).Cursor()
			}
			if set.signed {
				b.considerOld(i, &b.oldNodes[j], from == fromPrevious)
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
func (b *batch) considerOld(i int, old *zone.RRsetCursor, previous bool) {
	set := &b.draft.items[i]
	records, signatures := old.RRset(set.Type), old.Signatures(set.Type)
	b.found.Dropped += signatures.Len() // until they are retained
	if previous && !records.SameRecords(set.RRset) {
		return
	}
	tried, duty := 0, b.dutyFor(set)
	for data := range signatures.Records() {
		sig := rr.SigData(data)
		if !sig.Signer().Equal(b.origin) {
			continue
		}
		candidates := b.verifying[sig.KeyID()]
		tagIsUnique := len(candidates) == 1
		for _, k := range candidates {
			key := &b.keys[k]
			if !previous && key.signer != nil && !key.Data.IsRevoked() && tagIsUnique {
				// As in BIND, a key goes on signing what it signed in the input.
				b.renewals = append(b.renewals, signature{item: int32(i), key: int32(k)})
			}
			if tried == maxCandidates || !b.mayKeep(key, duty, previous) || !b.fits(sig, set, key) {
				continue
			}
			tried++
			if previous && b.TrustPrevious && tagIsUnique && sig.Inception().Since(rr.SerialOf(b.Now)) <= 0 {
				b.signatures = append(b.signatures, signature{int32(i), int32(k), sig})
				continue
			}
			q := &b.queues[k]
			q.text = rr.AppendCanonical(q.text, rr.RRSIG, sig.Header())
			q.finishMessage(i, set.RRset, b.class, sig)
		}
	}
}

// mayKeep reports whether old signatures by a key may stay on a kind of RRset.
func (s *Signing) mayKeep(key *signingKey, duty keyplan.Duties, previous bool) bool {
	switch {
	case key.Presigned:
		return !previous
	case s.DropInactive && key.IsInactive():
		return false
	case key.signer != nil:
		return !previous || key.Duties.Has(duty)
	}
	return key.IsPublished() || !previous && !s.DropUnpublished
}

// fits reports whether an old signature's fields suit today's RRset and clock.
func (s *Signing) fits(sig rr.SigData, set *item, key *signingKey) bool {
	now := rr.SerialOf(s.Now)
	if sig.OriginalTTL() != set.TTL || sig.Labels() != labelsField(set.Owner) || sig.Expiration().Since(sig.Inception()) <= 0 {
		return false
	}
	remaining := time.Duration(sig.Expiration().Since(now)) * time.Second
	if key.IsOffline() && s.dutyFor(set) != keyplan.SignData {
		return remaining > 0 // nothing here could replace it
	}
	started := sig.Inception().Since(now) <= 0 || sig.Inception().Since(rr.SerialOf(s.Validity.Inception)) <= 0
	return started && remaining > 0 && (remaining >= *s.Validity.Refresh || s.cannotReplace(key))
}

// cannotReplace reports whether a key's signatures must serve to their end: its secret is elsewhere,
// and either it is still meant to sign or no other key of its algorithm does.
func (s *Signing) cannotReplace(key *signingKey) bool {
	return key.CannotRenew() && (key.IsDue() || !s.replaced[key.Data.Algorithm()])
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
			return other.key == s.key && (!b.keys[s.key].IsOffline() || rr.Compare(rr.RRSIG, other.data, s.data) == 0)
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
func (s *Signing) predecessorSigns(key *signingKey, kept []signature) bool {
	return key.File.Predecessor != nil && s.Previous == nil && slices.ContainsFunc(kept, func(old signature) bool {
		other := &s.keys[old.key]
		stays := other.File == nil || !other.File.Timing.Reached(keystate.Delete, old.data.Expiration().Time(s.Now))
		return other.tag == *key.File.Predecessor && other.Algorithm == key.Algorithm &&
			other.IsPublished() && other.Role.Has(keystate.ZSK) && stays
	})
}

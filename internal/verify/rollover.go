package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// checkRollover checks that no resolver fails while it has parts of both zones in its cache
// (RFC 6781 section 4.1). The previous zone is taken to have been valid, whatever its dates.
func (c *checker) checkRollover() {
	if c.Previous == nil {
		return
	}
	c.checkSerial()
	if !c.Previous.Apex().Has(rr.DNSKEY) || len(c.keys.inUse) == 0 {
		return
	}
	old := newKeyring(c.Previous, c.zone)
	old.trustShared(c.keys)
	old.observeApex(c.Previous, func(a *attempt) bool { return a.fault == "" })
	if len(old.inUse) == 0 {
		return
	}
	groups := commonAlgorithms(old, c.keys)
	for _, group := range groups {
		c.checkEntry(old, group)
	}
	c.checkEarlyDS(old)
	now := rr.SerialOf(c.Now)
	if !old.includes(c.keys) {
		c.found.merge(crossCheck{
			signed: c.zone, keys: old, groups: groups, now: now,
			code: CodeRolloverNewKey, format: "is signed by key %s, which resolvers that hold the previous keys do not know",
		}.run()...)
	}
	if !c.keys.includes(old) {
		current := newKeyring(c.zone, c.Previous)
		current.trustShared(old)
		c.found.merge(crossCheck{
			signed: c.Previous, keys: current, groups: groups, now: now,
			code: CodeRolloverOldKey, format: "may be cached with its previous signature, by key %s, which is now gone or revoked",
		}.run()...)
	}
}

// includes reports whether the ring has every key with which other validates.
func (ring *keyring) includes(other *keyring) bool {
	return !slices.ContainsFunc(other.keys, func(k *key) bool { return k.validates() && ring.find(k.data) == nil })
}

// trustShared spares verifying again what was signed by a key that both zones have, if its tag leaves no doubt.
func (ring *keyring) trustShared(other *keyring) {
	for _, k := range ring.keys {
		id := idOfKey(k.data)
		k.trusted = other.find(k.data) != nil && len(ring.byID[id]) == 1 && len(other.byID[id]) == 1
	}
}

// An algorithmGroup is the algorithms that some resolver knows; nil stands for all.
type algorithmGroup []algorithmID

func (g algorithmGroup) has(k *key) bool { return g == nil || slices.Contains(g, k.family.id) }

func (g algorithmGroup) made(sig rr.SigData) bool {
	return g == nil || slices.ContainsFunc(g, func(id algorithmID) bool { return id.made(sig) })
}

// commonAlgorithms returns a group for each algorithm that signs both zones, as a resolver may know
// that one alone. An algorithm that comes or goes has no DS meanwhile, so no resolver depends on it.
// If none is common, the zones must at least work for a resolver that knows them all.
func commonAlgorithms(old, current *keyring) []algorithmGroup {
	var groups []algorithmGroup
	for _, f := range old.inUse {
		if slices.ContainsFunc(current.inUse, func(other *family) bool { return other.id == f.id }) {
			groups = append(groups, algorithmGroup{f.id})
		}
	}
	if groups == nil {
		return []algorithmGroup{nil}
	}
	return groups
}

// checkEntry checks that the DS records that led into the previous zone can lead into this one.
func (c *checker) checkEntry(old *keyring, group algorithmGroup) {
	before, after := old.entryKeys(group), c.keys.entryKeys(group)
	stillSigns := func(k *key) bool { now := c.keys.find(k.data); return now != nil && now.signsKeys() }
	if len(before) == 0 || len(after) == 0 || slices.ContainsFunc(before, stillSigns) {
		return
	}
	published := slices.ContainsFunc(after, func(k *key) bool { return old.find(k.data) != nil })
	// Nothing but a DS shows that the parent knows a key that merely outlives the key-signing keys.
	demoted := before[0].data.IsKSK() && !after[0].data.IsKSK()
	switch {
	case c.parentPointsTo(after) && (published || c.parentPointsTo(before)):
	case demoted:
		c.addAtApex(CodeRolloverKSK, rr.DNSKEY, "no key-signing key follows %s, so the DS that resolvers hold leads nowhere", listText(before))
	case published:
		c.addAtApex(CodeRolloverHandover, rr.DNSKEY, "%s takes over from %s, so the parent must already have its DS",
			listText(after), listText(before))
	default:
		c.addAtApex(CodeRolloverKSK, rr.DNSKEY, "%s replaces %s at once, so the DS that resolvers hold leads nowhere",
			listText(after), listText(before))
	}
}

// checkEarlyDS reports each algorithm whose DS records lead into this zone, but not into the previous one.
// Publishing is then the cure and not the cause, so it is no error.
func (c *checker) checkEarlyDS(old *keyring) {
	for _, f := range c.keys.inUse {
		known := keep(c.parentKeys, func(k *key) bool { return k.family == f })
		before := keep(old.keys, func(k *key) bool { return k.family.id == f.id && k.signsKeys() })
		if len(known) > 0 && !c.parentPointsTo(before) {
			c.addAtApex(CodeRolloverEarlyDS, rr.DS, "is for %s, which did not sign the previous keys, so resolvers that hold those may fail", known[0])
		}
	}
}

// entryKeys returns the keys that a working DS may point to: the key-signing
// keys that sign the keys or, if there are none, whichever keys do.
func (ring *keyring) entryKeys(group algorithmGroup) []*key {
	signers := keep(ring.keys, func(k *key) bool { return k.signsKeys() && group.has(k) })
	if ksks := keep(signers, func(k *key) bool { return k.data.IsKSK() }); len(ksks) > 0 {
		return ksks
	}
	return signers
}

// A crossCheck validates one zone's data with the other's keys.
type crossCheck struct {
	signed *zone.Zone
	keys   *keyring
	groups []algorithmGroup
	now    rr.Serial
	code   Code
	format string
}

func (x crossCheck) run() []findings {
	n := x.signed.Len()
	return parallel.Map(n, chunkSize(n), func(e *examiner, chunk parallel.Chunk) (found findings) {
		e.start(x.signed, x.keys, func(s *signedSet) { x.judge(s, &found) })
		for i := chunk.Start; i < chunk.End; i++ {
			node := x.signed.At(i)
			for set := range node.RRsets() {
				if mustBeSigned(node.Kind(), set.Type) && (i > 0 || !isCheckedByDS(set.Type)) {
					e.add(set, node.Signatures(set.Type))
				}
			}
		}
		e.flush()
		return found
	})
}

// isCheckedByDS reports whether an apex RRset answers to the parent's DS rather than to cached keys.
func isCheckedByDS(t rr.Type) bool { return t == rr.DNSKEY || t == rr.CDS || t == rr.CDNSKEY }

// judge passes over an RRset that lacks signatures in its own zone: that is no fault of the rollover.
func (x crossCheck) judge(s *signedSet, found *findings) {
	for _, group := range x.groups {
		// Resolvers use the signatures that are in date. If none is, the zone was signed for another time.
		dated := slices.ContainsFunc(s.attempts, func(a attempt) bool { return group.made(a.sig) && a.inDate(x.now) })
		var strangers []uint16
		for i := range s.attempts {
			a := &s.attempts[i]
			if !group.made(a.sig) || dated && !a.inDate(x.now) {
				continue
			}
			if a.fault == "" {
				strangers = nil
				break
			}
			if a.fault == CodeUnknownKey || a.fault == CodeUnusableKey || a.fault == CodeBadSignature {
				strangers = append(strangers, a.sig.KeyTag())
			}
		}
		if strangers != nil {
			found.add(x.code, s.Owner, s.Type, x.format, listText(strangers))
			return
		}
	}
}

package verify

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// checkSuccession checks that the zone can take the place of the previous one, if there is one, and sums up the changes.
func (c *checker) checkSuccession(ctx context.Context) (*Changes, error) {
	if c.Previous == nil {
		return nil, nil
	}
	previous, err := findCuts(ctx, c.Previous)
	if err != nil {
		return nil, err
	}
	changes := compareZones(previous, c.zone)
	c.checkRemovals(changes)
	c.checkSerial(func() dnsname.Name { return firstChange(c.Previous, c.zone.Zone) })
	for _, x := range c.checkRollover() {
		signed := x.signedAmong(previous, c.zone)
		err := checkChunks(ctx, &c.found, signed.Len(), func(batch *validate.Batch, chunk parallel.Chunk) findings {
			return x.checkNodes(batch, signed, chunk.Start, chunk.End)
		})
		if err != nil {
			return nil, err
		}
	}
	return changes, nil
}

// checkRollover checks that no resolver fails while it has parts of both zones in its cache (RFC 6781 section 4.1), and returns
// what remains to be checked for that beyond the apex. The previous zone is taken to have been valid, whatever its dates.
func (c *checker) checkRollover() (remaining []crossCheck) {
	if !c.Previous.Apex().Has(rr.DNSKEY) || len(c.keys.inUse) == 0 {
		return nil
	}
	old := newKeyring(c.Previous, c.estimateSignatures(c.zone.Zone))
	old.trustShared(c.keys)
	old.observeApex(c.Previous, func(sig *validate.Signature) bool { return sig.Fault == "" })
	if len(old.inUse) == 0 {
		return nil
	}
	groups := commonAlgorithms(old, c.keys)
	for _, group := range groups {
		c.checkEntry(old, group)
	}
	c.checkEarlyDS(old)
	now := rr.SerialOf(c.Now)
	if !old.includes(c.keys) {
		remaining = append(remaining, crossCheck{
			keys: old, groups: groups, now: now,
			code: CodeRolloverNewKey, format: "is signed by key %s, which resolvers that hold the previous keys do not know",
		})
	}
	if c.keys.includes(old) {
		return remaining
	}
	current := newKeyring(c.zone.Zone, c.estimateSignatures(c.Previous))
	current.trustShared(old)
	return append(remaining, crossCheck{
		keys: current, groups: groups, now: now,
		code: CodeRolloverOldKey, format: "may be cached with its previous signature, by key %s, which is now gone or revoked",
	})
}

// includes reports whether the ring has every key with which other validates.
func (ring *keyring) includes(other *keyring) bool {
	return !slices.ContainsFunc(other.keys, func(k *key) bool { return k.Validates() && ring.find(k.Data) == nil })
}

// trustShared spares verifying again what was signed by a key that both zones have, if its tag leaves no doubt.
func (ring *keyring) trustShared(other *keyring) {
	for _, k := range ring.keys {
		id := k.Data.ID()
		k.VerifiedElsewhere = other.find(k.Data) != nil && len(ring.set.WithID(id)) == 1 && len(other.set.WithID(id)) == 1
	}
}

// An algorithmGroup is the algorithms that some resolver knows; nil stands for all.
type algorithmGroup []validate.AlgorithmID

func (g algorithmGroup) has(k *key) bool { return g == nil || slices.Contains(g, k.Algorithm) }

func (g algorithmGroup) made(sig rr.SigData) bool {
	return g == nil || slices.ContainsFunc(g, func(id validate.AlgorithmID) bool { return id.Made(sig) })
}

// commonAlgorithms returns a group for each algorithm that signs both zones, as a resolver may know
// that one alone. An algorithm that comes or goes has no DS meanwhile, so no resolver depends on it.
// If none is common, the zones must at least work for a resolver that knows them all.
func commonAlgorithms(old, current *keyring) []algorithmGroup {
	var groups []algorithmGroup
	for _, a := range old.inUse {
		if current.uses(a.id) {
			groups = append(groups, algorithmGroup{a.id})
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
	stillSigns := func(k *key) bool { now := c.keys.find(k.Data); return now != nil && now.signsKeys() }
	if len(before) == 0 || len(after) == 0 || slices.ContainsFunc(before, stillSigns) {
		return
	}
	published := slices.ContainsFunc(after, func(k *key) bool { return old.find(k.Data) != nil })
	// Nothing but a DS shows that the parent knows a key that merely outlives the key-signing keys.
	demoted := before[0].Data.IsKSK() && !after[0].Data.IsKSK()
	switch {
	case c.parentHasDSFor(after) && (published || c.parentHasDSFor(before)):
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
	for _, a := range c.keys.inUse {
		known := keep(c.parentKeys, func(k *key) bool { return k.Algorithm == a.id })
		before := keep(old.keys, func(k *key) bool { return k.Algorithm == a.id && k.signsKeys() })
		if len(known) > 0 && !c.parentHasDSFor(before) {
			c.addAtApex(CodeRolloverEarlyDS, rr.DS, "is for %s, which did not sign the previous keys, so resolvers that hold those may fail", known[0])
		}
	}
}

// entryKeys returns the keys that a working DS may be for: the key-signing
// keys that sign the keys or, if there are none, whichever keys do.
func (ring *keyring) entryKeys(group algorithmGroup) []*key {
	signers := keep(ring.keys, func(k *key) bool { return k.signsKeys() && group.has(k) })
	if ksks := keep(signers, func(k *key) bool { return k.Data.IsKSK() }); len(ksks) > 0 {
		return ksks
	}
	return signers
}

package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// checkKeys checks the DNSKEY RRset, and marks the keys that the parent may have a DS for.
func (c *checker) checkKeys() {
	switch {
	case len(c.keys.keys) == 0:
		c.addAtApex(CodeNotSigned, rr.DNSKEY, "the zone has no keys, so it is not signed")
	case len(c.keys.inUse) == 0:
		c.addAtApex(CodeNotSigned, rr.DNSKEY, "nothing at the apex is signed by a key that resolvers can use; the zone has %s",
			listText(c.keys.keys))
	}
	for _, group := range c.keys.algorithms {
		c.checkAlgorithm(group)
	}
	for _, k := range c.keys.keys {
		c.checkKey(k)
		_, offered := k.signs[rr.DNSKEY]
		k.anchored = offered && k.Validates() && k.Data.IsKSK() && !c.IgnoreKSKFlag && len(c.ParentDS) == 0
	}
}

func (c *checker) checkAlgorithm(group *algorithmKeys) {
	switch group.id.Status() {
	case algorithm.Retired:
		c.addAtApex(CodeRetiredAlgorithm, rr.DNSKEY,
			"algorithm %d (%s) is retired (RFC 9906): its keys and signatures count for nothing", group.id.Number, group.id)
		return
	case algorithm.Unsupported:
		c.addAtApex(CodeUnsupportedAlgorithm, rr.DNSKEY, "algorithm %s is not supported: its signatures are not checked", group.id)
		return
	case algorithm.VerifyOnly:
		c.addAtApex(CodeDeprecatedAlgorithm, rr.DNSKEY, "%v; some resolvers treat it as insecure", group.id.LookUp().CheckSigns())
	case algorithm.Signs:
	}
	var ksks []*key
	if !c.IgnoreKSKFlag {
		ksks = keep(group.keys, func(k *key) bool { return k.Data.IsZoneKey() && k.Data.IsKSK() })
	}
	switch {
	case !slices.Contains(c.keys.inUse, group):
		c.checkIdleAlgorithm(group, keep(ksks, (*key).Validates))
	case len(ksks) > 0 && !slices.ContainsFunc(ksks, (*key).signsKeys):
		c.addAtApex(CodeKSKNotSigning, rr.DNSKEY,
			"has no valid signature by an unrevoked key-signing key, so a DS for %s leads nowhere", listText(ksks))
	}
}

// checkIdleAlgorithm reports an algorithm that has keys but signs nothing. That breaks RFC 4035
// section 2.2, but resolvers insist only on the algorithms of the parent's DS (RFC 6840 section 5.11).
func (c *checker) checkIdleAlgorithm(group *algorithmKeys, ksks []*key) {
	switch {
	case len(c.keys.inUse) == 0:
	case len(ksks) > 0 && len(c.ParentDS) == 0:
		c.addAtApex(CodeIdleKSKAlgorithm, rr.DNSKEY,
			"the zone is not signed with %s, so resolvers fail if the parent has a DS for %s", group.id, listText(ksks))
	case slices.ContainsFunc(group.keys, (*key).Validates):
		c.addAtApex(CodeIdleAlgorithm, rr.DNSKEY, "the zone is not signed with %s, though it has %s", group.id, listText(group.keys))
	}
}

func (c *checker) checkKey(k *key) {
	if k.Flaw != nil && k.Data.IsZoneKey() {
		c.addAtApex(CodeMalformedKey, rr.DNSKEY, "%s is malformed: %v", k, k.Flaw)
	}
	const weakBelow = 1024
	if a := k.Algorithm.LookUp(); k.CanVerify() && a.MaxBits > 0 && a.KeyBits(k.Data.Public()) < weakBelow {
		c.addAtApex(CodeWeakKey, rr.DNSKEY, "%s has only %d bits: it can be factored, and some resolvers refuse it", k, a.KeyBits(k.Data.Public()))
	}
	if k.CanVerify() && k.Data.IsRevoked() && !k.signs[rr.DNSKEY] {
		c.addAtApex(CodeRevocationUnsigned, rr.DNSKEY,
			"%s is revoked but does not sign the keys, so resolvers ignore the revocation (RFC 5011)", k)
	}
	switch sharing := c.keys.set.WithID(k.Data.ID()); {
	case sharing[0] != k.Key:
	case len(sharing) > validate.MaxKeysPerTag:
		c.addAtApex(CodeTooManyKeys, rr.DNSKEY, "%d keys of %s have the tag %d; resolvers try only a few, and only %d are tried here",
			len(sharing), k.Algorithm, k.Tag, validate.MaxKeysPerTag)
	case len(sharing) > 1:
		c.addAtApex(CodeTagCollision, rr.DNSKEY, "%d keys of %s have the tag %d, so resolvers must try each",
			len(sharing), k.Algorithm, k.Tag)
	}
}

// census counts the zone keys of each algorithm as BIND's summary does.
func (ring *keyring) census() []Algorithm {
	algorithms := []Algorithm{}
	for _, group := range ring.algorithms {
		a := Algorithm{Number: group.id.Number, Name: group.id.String(), Verified: slices.Contains(ring.inUse, group)}
		for _, k := range group.keys {
			switch {
			case !k.Data.IsZoneKey():
			case k.Data.IsKSK():
				a.KSKs.count(k, k.signs[rr.DNSKEY])
			default:
				a.ZSKs.count(k, k.signs[rr.DNSKEY] || k.signs[rr.SOA] || k.signs[rr.NSEC])
			}
		}
		if a.KSKs != (KeyCounts{}) || a.ZSKs != (KeyCounts{}) {
			algorithms = append(algorithms, a)
		}
	}
	return algorithms
}

func (n *KeyCounts) count(k *key, active bool) {
	switch {
	case k.Data.IsRevoked():
		n.Revoked++
	case active:
		n.Active++
	default:
		n.StandBy++
	}
}

package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// checkKeys judges the DNSKEY RRset, and marks the keys that the parent may point to.
func (c *checker) checkKeys() {
	switch {
	case len(c.keys.keys) == 0:
		c.addAtApex(CodeNotSigned, rr.DNSKEY, "the zone has no keys, so it is not signed")
	case len(c.keys.inUse) == 0:
		c.addAtApex(CodeNotSigned, rr.DNSKEY, "nothing at the apex is signed by a key that resolvers can use; the zone has %s",
			listText(c.keys.keys))
	}
	for _, f := range c.keys.families {
		c.checkAlgorithm(f)
	}
	for _, k := range c.keys.keys {
		c.checkKey(k)
		_, offered := k.signs[rr.DNSKEY]
		k.anchored = offered && k.validates() && k.data.IsKSK() && !c.IgnoreKSKFlag && len(c.ParentDS) == 0
	}
}

func (c *checker) checkAlgorithm(f *family) {
	switch f.id.status() {
	case algorithm.Retired:
		c.addAtApex(CodeRetiredAlgorithm, rr.DNSKEY,
			"algorithm %d (%s) is retired (RFC 9906): its keys and signatures count for nothing", f.id.number, f.id)
		return
	case algorithm.Unsupported:
		c.addAtApex(CodeUnsupportedAlgorithm, rr.DNSKEY, "algorithm %s is not supported: its signatures are not checked", f.id)
		return
	case algorithm.VerifyOnly:
		c.addAtApex(CodeDeprecatedAlgorithm, rr.DNSKEY, "%v; some resolvers treat it as insecure", f.id.lookUp().CheckSigns())
	case algorithm.Signs:
	}
	var ksks []*key
	if !c.IgnoreKSKFlag {
		ksks = keep(f.keys, func(k *key) bool { return k.data.IsZoneKey() && k.data.IsKSK() })
	}
	switch {
	case !slices.Contains(c.keys.inUse, f):
		c.checkIdleAlgorithm(f, keep(ksks, (*key).validates))
	case len(ksks) > 0 && !slices.ContainsFunc(ksks, (*key).signsKeys):
		c.addAtApex(CodeKSKNotSigning, rr.DNSKEY,
			"has no valid signature by an unrevoked key-signing key, so a DS for %s leads nowhere", listText(ksks))
	}
}

// checkIdleAlgorithm reports an algorithm that has keys but signs nothing. That breaks RFC 4035
// section 2.2, but resolvers insist only on the algorithms of the parent's DS (RFC 6840 section 5.11).
func (c *checker) checkIdleAlgorithm(f *family, ksks []*key) {
	switch {
	case len(c.keys.inUse) == 0:
	case len(ksks) > 0 && len(c.ParentDS) == 0:
		c.addAtApex(CodeIdleKSKAlgorithm, rr.DNSKEY,
			"the zone is not signed with %s, so resolvers fail if the parent has a DS for %s", f.id, listText(ksks))
	case slices.ContainsFunc(f.keys, (*key).validates):
		c.addAtApex(CodeIdleAlgorithm, rr.DNSKEY, "the zone is not signed with %s, though it has %s", f.id, listText(f.keys))
	}
}

func (c *checker) checkKey(k *key) {
	if k.flaw != nil && k.data.IsZoneKey() {
		c.addAtApex(CodeMalformedKey, rr.DNSKEY, "%s is malformed: %v", k, k.flaw)
	}
	if k.verifier != nil && k.data.IsRevoked() && !k.signs[rr.DNSKEY] {
		c.addAtApex(CodeRevocationUnsigned, rr.DNSKEY,
			"%s is revoked but does not sign the keys, so resolvers ignore the revocation (RFC 5011)", k)
	}
	switch sharing := c.keys.byID[idOfKey(k.data)]; {
	case sharing[0] != k:
	case len(sharing) > maxKeysPerTag:
		c.addAtApex(CodeTooManyKeys, rr.DNSKEY, "%d keys of %s have the tag %d; resolvers try only a few, and only %d are tried here",
			len(sharing), k.family.id, k.tag, maxKeysPerTag)
	case len(sharing) > 1:
		c.addAtApex(CodeTagCollision, rr.DNSKEY, "%d keys of %s have the tag %d, so resolvers must try each",
			len(sharing), k.family.id, k.tag)
	}
}

// census counts the zone keys of each algorithm as BIND's summary does.
func (ring *keyring) census() []Algorithm {
	algorithms := []Algorithm{}
	for _, f := range ring.families {
		a := Algorithm{Number: f.id.number, Name: f.id.String(), Verified: slices.Contains(ring.inUse, f)}
		for _, k := range f.keys {
			switch {
			case !k.data.IsZoneKey():
			case k.data.IsKSK():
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
	case k.data.IsRevoked():
		n.Revoked++
	case active:
		n.Active++
	default:
		n.StandBy++
	}
}

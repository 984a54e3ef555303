package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// This file tells when a zone that common resolvers could validate is, or would be, unsigned for them.

// isCommon reports whether the common resolvers can follow a record.
func (r dsRecord) isCommon() bool {
	const sha1, sha256, sha384 = 1, 2, 4
	knowsDigest := r.digest == nil || slices.Contains([]uint8{sha1, sha256, sha384}, r.digest.Number)
	return r.ignored == "" && isCommon(r.algorithm) && knowsDigest
}

func isCommon(id validate.AlgorithmID) bool { return id.LookUp() != nil && id.LookUp().WidelyValidated }

// unreachedCommonKey returns a key of a common algorithm to which a DS could lead, if none of the records is of
// use to common resolvers. HasRecord says that there is one for its algorithm, but with a digest that they lack.
func (c *checker) unreachedCommonKey(records []dsRecord) (entry *key, hasRecord bool) {
	if slices.ContainsFunc(records, dsRecord.isCommon) {
		return nil, false
	}
	for _, r := range records {
		if r.works() && isCommon(r.algorithm) {
			return r.key, true
		}
	}
	for _, a := range c.keys.inUse {
		if entries := c.keys.entryKeys(algorithmGroup{a.id}); isCommon(a.id) && len(entries) > 0 {
			return entries[0], false
		}
	}
	return nil, false
}

func (c *checker) checkParentReach(records []dsRecord) {
	const result = "so common resolvers treat the zone as unsigned"
	switch entry, hasRecord := c.unreachedCommonKey(records); {
	case hasRecord:
		c.addAtApex(CodeDSUncommonDigest, rr.DS, "the parent has %s only under a digest such as SM3 or GOST 2012, %s", entry, result)
	case entry != nil:
		c.addAtApex(CodeDSLacksAlgorithm, rr.DS, "the parent has no record for %s, %s", entry, result)
	}
}

// checkRequestReach looks at CDS or CDNSKEY records as the whole DS RRset, which they are (RFC 7344 section 4.1).
func (c *checker) checkRequestReach(t rr.Type, records []dsRecord) {
	const result = "a parent that follows it unsigns the zone for common resolvers"
	switch entry, hasRecord := c.unreachedCommonKey(records); {
	case hasRecord:
		c.addAtApex(CodeCDSUncommonDigest, t, "has %s only under a digest such as SM3 or GOST 2012: %s", entry, result)
		return
	case entry != nil:
		c.addAtApex(CodeCDSLacksAlgorithm, t, "has no record for %s: %s", entry, result)
		return
	}
	for _, a := range c.keys.inUse {
		entries := c.keys.entryKeys(algorithmGroup{a.id})
		if len(entries) > 0 && !slices.ContainsFunc(records, func(r dsRecord) bool { return r.algorithm.Number == a.id.Number }) {
			c.addAtApex(CodeCDSLacksAlgorithm, t, "has no record for %s: a parent that follows it has no DS of that algorithm", entries[0])
		}
	}
}

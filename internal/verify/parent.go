package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// checkParent checks that the zone chains to its parent's DS records (RFC 4035 section 5.2).
func (c *checker) checkParent() {
	if len(c.ParentDS) == 0 {
		return
	}
	var records []dsRecord
	for _, record := range c.ParentDS {
		records = append(records, c.resolveDS(record))
	}
	c.reportIgnored(CodeDSIgnored, rr.DS, records)
	working, spare, dead := sortDSRecords(records)
	isCurrent := func(r dsRecord) bool { return r.algorithm.Status() != algorithm.VerifyOnly }
	switch {
	case len(working)+len(dead) == 0:
		c.addAtApex(CodeDSInsecure, rr.DS, "the parent has no record that resolvers can use, so the zone is insecure")
	case !slices.ContainsFunc(slices.Concat(working, dead), isCurrent):
		c.addAtApex(CodeDSInsecure, rr.DS, "the parent has records only for RSA with SHA-1 (algorithm 5 or 7), so the zone is insecure (RFC 9905)")
	case len(dead) == 0:
		c.checkParentReach(records)
	}
	for _, r := range dead {
		c.addAtApex(CodeDSNoKey, rr.DS, "%s %s, and no other record does its job", r, r.fault())
	}
	for _, r := range spare {
		c.addAtApex(CodeDSSpare, rr.DS, "%s %s", r, r.fault())
	}
	for _, r := range working {
		r.key.anchored = true
		c.parentKeys = append(c.parentKeys, r.key)
	}
}

func (c *checker) reportIgnored(code Code, t rr.Type, records []dsRecord) {
	for _, r := range records {
		if r.ignored != "" {
			c.addAtApex(code, t, "%s %s, and counts for nothing", r, r.ignored)
		}
	}
}

// parentHasDSFor reports whether the parent has a DS for one of keys, which may be the previous zone's.
func (c *checker) parentHasDSFor(keys []*key) bool {
	return slices.ContainsFunc(keys, func(k *key) bool {
		return slices.ContainsFunc(c.ParentDS, func(record rr.DSData) bool {
			return record.KeyTag() == k.Tag && c.Digests.Matches(record, c.zone.Origin, k.Data)
		})
	})
}

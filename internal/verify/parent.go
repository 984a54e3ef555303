package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// checkParent checks that the zone chains to its parent's DS records (RFC 4035 section 5.2).
func (c *checker) checkParent() {
	if len(c.ParentDS) == 0 {
		return
	}
	var pointers []pointer
	for _, record := range c.ParentDS {
		pointers = append(pointers, c.resolveDS(record))
	}
	c.reportIgnored(CodeDSIgnored, rr.DS, pointers)
	working, spare, dead := sortPointers(pointers)
	if len(working)+len(dead) == 0 {
		c.addAtApex(CodeDSInsecure, rr.DS, "the parent has no record that resolvers can use, so the zone is insecure")
	}
	for _, p := range dead {
		c.addAtApex(CodeDSNoKey, rr.DS, "%s %s, and no other record does its job", p, p.fault())
	}
	for _, p := range spare {
		c.addAtApex(CodeDSSpare, rr.DS, "%s %s", p, p.fault())
	}
	for _, p := range working {
		p.key.anchored = true
		c.parentKeys = append(c.parentKeys, p.key)
	}
}

func (c *checker) reportIgnored(code Code, t rr.Type, pointers []pointer) {
	for _, p := range pointers {
		if p.ignored != "" {
			c.addAtApex(code, t, "%s %s, and counts for nothing", p, p.ignored)
		}
	}
}

// parentPointsTo reports whether the parent has a DS for one of keys, which may be the previous zone's.
func (c *checker) parentPointsTo(keys []*key) bool {
	return slices.ContainsFunc(keys, func(k *key) bool {
		return slices.ContainsFunc(c.ParentDS, func(record rr.DSData) bool {
			return record.KeyTag() == k.tag && c.Digests.Matches(record, c.zone.Origin, k.data)
		})
	})
}

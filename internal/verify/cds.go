package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The records that ask the parent to remove the DS RRset (RFC 8078 section 4, with its erratum 5049).
const (
	deleteCDS     = "\x00\x00\x00\x00\x00"
	deleteCDNSKEY = "\x00\x00\x03\x00\x00"
)

// checkCDS checks that the zone would stay valid if its parent did what CDS and CDNSKEY ask (RFC 7344 section 4).
func (c *checker) checkCDS() {
	cds, cdnskey := c.zone.Apex().RRset(rr.CDS), c.zone.Apex().RRset(rr.CDNSKEY)
	var digests, keys []dsRecord
	for data := range cds.Records() {
		digests = append(digests, c.resolveDS(data))
	}
	for data := range cdnskey.Records() {
		keys = append(keys, c.resolveCDNSKEY(data))
	}
	cdsDeletes, cdnskeyDeletes := c.checkRequest(cds, digests, deleteCDS), c.checkRequest(cdnskey, keys, deleteCDNSKEY)
	switch {
	case cds.Empty() || cdnskey.Empty():
	case cdsDeletes != cdnskeyDeletes:
		c.addAtApex(CodeCDSMismatch, rr.CDS, "of CDS and CDNSKEY, one asks the parent to remove the DS and the other does not")
	case !cdsDeletes:
		c.checkAgreement(cds, cdnskey)
	}
}

// checkRequest checks one of the two RRsets, and reports whether it asks for removal.
func (c *checker) checkRequest(set zone.RRset, records []dsRecord, deleteForm string) (deletes bool) {
	if set.Empty() {
		return false
	}
	c.checkRequestSigner(set.Type)
	if slices.ContainsFunc(records, func(r dsRecord) bool { return r.algorithm.Number == 0 }) {
		if len(records) > 1 {
			c.addAtApex(CodeCDSDelete, set.Type, "asks the parent to remove the DS, but has other records too")
		} else if string(set.First()) != deleteForm {
			c.addAtApex(CodeCDSDelete, set.Type, "has algorithm 0, but is not the record that asks the parent to remove the DS")
		}
		return true
	}
	c.reportIgnored(CodeCDSIgnored, set.Type, records)
	working, spare, dead := sortDSRecords(records)
	// CDNSKEY says the same as CDS, if there is one.
	if len(working) > 0 && len(dead) == 0 && (set.Type == rr.CDS || !c.zone.Apex().Has(rr.CDS)) {
		c.checkRequestReach(set.Type, records)
	}
	for _, r := range spare {
		if !r.isStandBy() {
			c.addAtApex(CodeCDSSpare, set.Type, "%s %s", r, r.fault())
		}
	}
	for _, r := range dead {
		if r.isStandBy() && c.keys.uses(r.key.Algorithm) {
			c.addAtApex(CodeCDSEarly, set.Type, "%s is for a key that does not sign yet, and there is none for a key that does", r)
		} else {
			c.addAtApex(CodeCDSNoKey, set.Type, "%s %s, so resolvers would fail if the parent took it", r, r.fault())
		}
	}
	return false
}

// isStandBy reports whether a record that does not work is for a key-signing key that is published ahead of its use.
func (r dsRecord) isStandBy() bool { return r.key != nil && r.key.Validates() && r.key.Data.IsKSK() }

func (c *checker) checkRequestSigner(t rr.Type) {
	entry := c.parentKeys
	if len(entry) == 0 && !c.IgnoreKSKFlag {
		entry = c.keys.entryKeys(nil)
	}
	if len(entry) > 0 && !slices.ContainsFunc(entry, func(k *key) bool { return k.signs[t] }) {
		c.addAtApex(CodeCDSSigner, t, "is not signed by %s, so the parent will ignore it (RFC 7344 section 4.1)", listText(entry))
	}
}

// checkAgreement checks that both RRsets name the same keys, as the parent may read either.
func (c *checker) checkAgreement(cds, cdnskey zone.RRset) {
	byID, named := map[rr.KeyID][]rr.KeyData{}, map[string]bool{}
	for data := range cdnskey.Records() {
		if id := rr.KeyData(data).ID(); len(byID[id]) < validate.MaxKeysPerTag {
			byID[id] = append(byID[id], data)
		}
	}
	for data := range cds.Records() {
		record, matched := rr.DSData(data), false
		r := c.resolveDS(record)
		for _, key := range byID[record.KeyID()] {
			// Where the digest cannot be computed, the tag has to do.
			if r.ignored != "" || c.Digests.Matches(record, c.zone.Origin, key) {
				named[string(key)], matched = true, true
			}
		}
		if !matched && r.ignored == "" {
			c.addAtApex(CodeCDSMismatch, rr.CDS, "%s matches no CDNSKEY record", r)
		}
	}
	for data := range cdnskey.Records() {
		if r := c.resolveCDNSKEY(data); !named[string(data)] && r.ignored == "" {
			c.addAtApex(CodeCDSMismatch, rr.CDNSKEY, "%s matches no CDS record", r)
		}
	}
}

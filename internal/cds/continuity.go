package cds

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// checkContinuity requires that the child validates under the new DS records (RFC 7344 section 4.1), even for
// a resolver that uses only one of their algorithms and digests. Records for spare keys may stand beside those that work.
func (e *examination) checkContinuity(records []rr.DSData) error {
	var working []*validate.Key
	var proven []rr.DSData
	for _, record := range records {
		k := e.keyOf(record)
		if k != nil && e.isSignedBy(e.apex.DNSKEY, func(signer *validate.Key) bool { return signer == k }) {
			working, proven = append(working, k), append(proven, record)
		}
	}
	for _, record := range records {
		name := e.Numbering.AlgorithmName(record)
		standsIn := func(other rr.DSData) bool {
			return other.DigestType() == record.DigestType() && e.Numbering.AlgorithmName(other) == name
		}
		if !slices.ContainsFunc(proven, standsIn) {
			return Refusal(ErrWouldBreak, "the new DS record of key %d (%s) would break the child: no key of that algorithm with such a record signs the DNSKEY records",
				record.KeyTag(), name)
		}
	}
	if e.apex.SOA.Empty() {
		return nil
	}
	checked := map[validate.AlgorithmID]bool{}
	for _, k := range working {
		if !checked[k.Algorithm] && !e.isSignedBy(e.apex.SOA, func(signer *validate.Key) bool { return signer.Algorithm == k.Algorithm }) {
			return Refusal(ErrWouldBreak, "the new DS record of %s would break the child: no key of that algorithm has a valid signature over the SOA record", k)
		}
		checked[k.Algorithm] = true
	}
	return nil
}

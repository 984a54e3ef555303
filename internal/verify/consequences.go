package verify

import (
	"cmp"
	"slices"
)

// foldConsequences marks the findings that only follow from another, so that they are not told beside it.
// One that follows from an allowed finding is not marked, as it is what still fails the zone.
func (r *Report) foldConsequences() {
	unsigned := map[string]bool{}
	var notSigned, changed Code
	for _, f := range r.Findings {
		switch {
		case f.Allowed:
		case f.Code == CodeNotSigned:
			notSigned = f.Code
		case f.Code == CodeUnsigned:
			unsigned[f.Owner], changed = true, cmp.Or(changed, f.Code)
		case f.Code == CodeBadSignature:
			changed = cmp.Or(changed, f.Code)
		}
	}
	// The chain does not know of records that were added after signing.
	followsAdditions := func(code Code) bool {
		return r.Counts[code] <= maxListed && !slices.ContainsFunc(r.Findings, func(f Finding) bool {
			return f.Code == code && !unsigned[cmp.Or(f.about, f.Owner)]
		})
	}
	for i := range r.Findings {
		switch f := &r.Findings[i]; f.Code {
		case CodeDSNoKey, CodeCDSNoKey, CodeNoChain:
			f.CausedBy = notSigned
		case CodeZONEMDDigest, CodeZONEMDSerial:
			f.CausedBy = changed
		case CodeNSECMissing, CodeNSECNext, CodeNSECTypes, CodeNSEC3Missing, CodeNSEC3Types:
			if followsAdditions(f.Code) {
				f.CausedBy = CodeUnsigned
			}
		}
	}
}

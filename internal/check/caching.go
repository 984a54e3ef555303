package check

import (
	"maps"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// This file finds answers that are valid as they come, and go wrong in a cache.

// checkLifetimes holds the signatures against the TTLs (RFC 6781 section 4.4.1).
func (v *visit) checkLifetimes(now rr.Serial) {
	for _, set := range append(setsOf(v.answers()), v.apex.DNSKEY) {
		signedTTL, left := set.WithOriginalTTL().TTL, secondsLeft(set, now)
		switch {
		case set.TTL > signedTTL:
			v.found = append(v.found, finding.New(finding.TTLAboveSigned, set.Owner, set.Type,
				"is served with the TTL %d, but resolvers cut that to the %d that was signed", set.TTL, signedTTL))
		case left >= 0 && left < int64(signedTTL):
			v.found = append(v.found, finding.New(finding.ExpiresInTTL, set.Owner, set.Type,
				"its signatures expire in %d seconds, within its TTL of %d, so caches may pass on expired ones", left, signedTTL))
		}
	}
}

// secondsLeft returns when the first algorithm runs out of signatures, or -1 if all have.
func secondsLeft(set validate.Signed, now rr.Serial) int64 {
	byAlgorithm := map[uint8]int64{}
	for data := range set.RRSIGs.Records() {
		sig := rr.SigData(data)
		if left := sig.Expiration().Since(now); left >= 0 {
			byAlgorithm[sig.Algorithm()] = max(byAlgorithm[sig.Algorithm()], left)
		}
	}
	if len(byAlgorithm) == 0 {
		return -1
	}
	return slices.Min(slices.Collect(maps.Values(byAlgorithm)))
}

// checkDenialsAgainstData finds records that a resolver would deny from what it has cached for another question (RFC 8198).
func (v *visit) checkDenialsAgainstData(origin dnsname.Name) {
	served := map[string]validate.Signed{}
	var order []string
	for _, set := range append(setsOf(v.answers()), v.apex.DNSKEY) {
		if key := keyOf(set.Owner) + set.Type.String(); set.Type != rr.NSEC && set.Type != rr.NSEC3 && served[key].Empty() {
			served[key], order = set, append(order, key)
		}
	}
	for _, e := range v.answers() {
		denial := validate.NewDenial(origin, e.sets)
		for _, key := range order {
			set := served[key]
			if denial.NoData(set.Owner, set.Type) != (validate.Proof{}) && denial.NameError(set.Owner) != (validate.Proof{}) {
				continue
			}
			f := finding.New(finding.DeniesData, set.Owner, set.Type, "is served, but the %s records of another answer deny it", denial.Type)
			// Knot's online signing leaves these out, and only a parent would miss them.
			if set.Type == rr.CDS || set.Type == rr.CDNSKEY {
				f.Severity = verify.Note
			}
			v.found = append(v.found, f)
		}
	}
}

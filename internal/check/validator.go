package check

import (
	"context"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A validator validates the RRsets of one zone as resolvers would that come to it with certain DS records.
type validator struct {
	*verify.Served
	origin dnsname.Name
	now    rr.Serial
	dnskey validate.Signed
	ds     []verify.ResolvedDS
}

// newValidator returns nil, and ends the round, if the checks cannot run. Apex has the DNSKEY RRset.
func (r *round) newValidator(ctx context.Context, origin dnsname.Name, apex validate.Section, opts verify.Options) *validator {
	signed := make(validate.Section, len(apex))
	for i, set := range apex {
		signed[i] = set.WithOriginalTTL()
	}
	served, err := verify.NewServed(ctx, origin, signed, opts)
	if err != nil {
		r.fail(err)
		return nil
	}
	return &validator{served, origin, r.now, signed.Find(origin, rr.DNSKEY), served.ParentDS()}
}

// A validation is the checked signatures of the DNSKEY RRset and of some others.
type validation struct {
	*validator
	report  *verify.Report
	results map[string]*validate.Result
}

// identity tells RRsets apart, even two versions of one, or one that comes with other signatures.
func identity(set validate.Signed) string {
	return string(set.RRSIGs.AppendCanonical(set.AppendCanonical(nil, rr.IN, 0), rr.IN, 0))
}

func (v *validator) validate(sets validate.Section) *validation {
	checked := &validation{validator: v, results: map[string]*validate.Result{}}
	var distinct validate.Section
	for _, set := range append(validate.Section{v.dnskey}, sets...) {
		if _, seen := checked.results[identity(set)]; !seen && !set.Empty() {
			checked.results[identity(set)], distinct = nil, append(distinct, set.WithOriginalTTL())
		}
	}
	var results []validate.Result
	checked.report, results = v.Check(distinct)
	for i, set := range distinct {
		checked.results[identity(set)] = &results[i]
	}
	return checked
}

// signedBy reports whether an RRset has a valid signature by a key that counts.
func (v *validation) signedBy(set validate.Signed, counts func(*validate.Key) bool) bool {
	result := v.results[identity(set)]
	return result != nil && !result.TooMany && result.ValidFor(v.now, func(k *validate.Key) bool { return k.Validates() && counts(k) }) >= 0
}

// follow returns the verdict of a resolver that heeds some DS records and the signatures of some algorithms (RFC 4035 section 5).
func (v *validation) follow(records []verify.ResolvedDS, knows func(*validate.Key) bool, sets validate.Section) Status {
	if len(records) == 0 {
		return Insecure
	}
	entered := v.signedBy(v.dnskey, func(k *validate.Key) bool {
		return slices.ContainsFunc(records, func(r verify.ResolvedDS) bool { return r.Key == k })
	})
	if !entered || slices.ContainsFunc(sets, func(set validate.Signed) bool { return !v.signedBy(set, knows) }) {
		return Bogus
	}
	return Secure
}

// verdicts returns the status of RRsets for each audience.
// One beyond the common is held to its own algorithm, as it may know or accept no other.
func (v *validation) verdicts(sets validate.Section) Verdicts {
	byAudience := map[Audience][]verify.ResolvedDS{}
	for _, r := range v.ds {
		if !r.Ignored {
			byAudience[audienceOf(r)] = append(byAudience[audienceOf(r)], r)
		}
	}
	verdicts := all(v.follow(withBestDigest(byAudience[Common]), func(k *validate.Key) bool { return k.Algorithm.LookUp().WidelyValidated }, sets))
	delete(byAudience, Common)
	for audience, records := range byAudience {
		verdicts[audience] = v.follow(records, func(k *validate.Key) bool {
			return slices.ContainsFunc(records, func(r verify.ResolvedDS) bool { return r.Algorithm == k.Algorithm })
		}, sets)
	}
	return verdicts
}

// algorithms returns the status of RRsets for each algorithm of the keys and the DS records by itself.
func (v *validation) algorithms(sets validate.Section) map[string]Status {
	statuses := map[string]Status{}
	for _, k := range v.Keys() {
		statuses[k.Algorithm.String()] = Insecure
	}
	byAlgorithm := map[validate.AlgorithmID][]verify.ResolvedDS{}
	for _, r := range v.ds {
		if !r.Ignored {
			byAlgorithm[r.Algorithm] = append(byAlgorithm[r.Algorithm], r)
		}
	}
	for id, records := range byAlgorithm {
		statuses[id.String()] = v.follow(records, func(k *validate.Key) bool { return k.Algorithm == id }, sets)
	}
	return statuses
}

// withBestDigest keeps the records with the highest digest type, as a resolver may look at no others (RFC 4509 section 3).
func withBestDigest(records []verify.ResolvedDS) []verify.ResolvedDS {
	var best uint8
	for _, r := range records {
		best = max(best, r.Data.DigestType())
	}
	return slices.DeleteFunc(slices.Clone(records), func(r verify.ResolvedDS) bool { return r.Data.DigestType() != best })
}

// audienceOf names the resolvers that can follow a record, by its algorithm or, if that is common, by its digest.
func audienceOf(r verify.ResolvedDS) Audience {
	name := r.Algorithm.String()
	if a := r.Algorithm.LookUp(); a != nil && a.WidelyValidated {
		name = r.Digest.Name
	}
	switch {
	case r.Common:
		return Common
	case strings.HasPrefix(name, "SM"):
		return "SM2"
	case strings.Contains(name, "GOST"):
		return "GOST"
	}
	return Audience(name)
}

package validate

import (
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Unexpanded returns the wildcard's RRset, if the signatures say that a server made this one from
// it (RFC 4035 section 5.3.2). The answer is then valid only with a proof from Denial.Expansion.
func (s Signed) Unexpanded(origin dnsname.Name) (source Signed, expanded bool) {
	labels := -1
	for sig := range s.RRSIGs.Records() {
		labels = max(labels, rr.SigData(sig).Labels())
	}
	if labels < origin.Labels() || labels >= SignedLabels(s.Owner) {
		return s, false
	}
	s.Owner = wildcardAt(ancestor(s.Owner, labels))
	s.RRSIGs.Owner = s.Owner
	return s, true
}

// WithOriginalTTL returns the RRset with the TTL that was signed, which resolvers
// put back before they verify. Servers lower TTLs, above all in negative answers.
func (s Signed) WithOriginalTTL() Signed {
	served := s.TTL
	for sig := range s.RRSIGs.Records() {
		s.TTL = rr.SigData(sig).OriginalTTL()
		if s.TTL == served {
			break
		}
	}
	s.RRSIGs.TTL = s.TTL
	return s
}

// ancestor returns the last so many labels of a name.
func ancestor(name dnsname.Name, labels int) dnsname.Name {
	for range name.Labels() - labels {
		name = name.Parent()
	}
	return name
}

// wildcardAt takes a proper ancestor of some name, so the result is never too long.
func wildcardAt(encloser dnsname.Name) dnsname.Name { return append(dnsname.Name{1, '*'}, encloser...) }

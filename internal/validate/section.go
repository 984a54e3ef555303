package validate

import (
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Signed is an RRset with the RRSIG records that came with it, checked or not.
type Signed struct {
	zone.RRset
	RRSIGs zone.RRset
}

// A Section is the RRsets of one part of a message.
type Section []Signed

// Find returns the RRset of a name and type. It is empty if there is none.
func (s Section) Find(owner dnsname.Name, t rr.Type) Signed {
	for _, set := range s {
		if set.Type == t && set.Owner.Equal(owner) {
			return set
		}
	}
	return Signed{RRset: zone.RRset{Owner: owner, Type: t}}
}

// OfType returns the RRsets of a type, whatever their owners.
func (s Section) OfType(t rr.Type) (sets Section) {
	for _, set := range s {
		if set.Type == t {
			sets = append(sets, set)
		}
	}
	return sets
}

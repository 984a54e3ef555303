package pipeline

import (
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// dnssecRecords returns the filter of -D: the records that the input must $INCLUDE to become
// the signed zone. It is an error if signing changed others, as their signatures would then be wrong.
func dnssecRecords(input, signed *zone.Zone, smart bool) (func(zone.RRset) bool, error) {
	keep := func(set zone.RRset) bool {
		switch set.Type {
		case rr.RRSIG, rr.NSEC, rr.NSEC3, rr.NSEC3PARAM:
			return true
		case rr.DNSKEY, rr.CDS, rr.CDNSKEY:
			return len(set.Owner) == len(signed.Origin) && (smart || !input.Apex().RRset(set.Type).SameRecords(set))
		}
		return false
	}
	before := input.Names.Cursor()
	for node := range signed.Names.All() {
		old := before.Find(node.Name())
		for _, t := range []rr.Type{rr.DS, rr.ZONEMD} {
			if was, is := old.RRset(t), node.RRset(t); !was.SameRecords(is) || was.TTL != is.TTL {
				return nil, diag.Newf("signing changes %s %s, which -D does not write", node.Name(), t).
					Hintf("write the whole zone, without -D")
			}
		}
	}
	return keep, nil
}

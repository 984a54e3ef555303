package pipeline

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

var keyTypes = []rr.Type{rr.DNSKEY, rr.CDS, rr.CDNSKEY}

// A dnssecSplit divides a signed zone into the input's data and the records that the input must $INCLUDE.
type dnssecSplit struct {
	origin dnsname.Name
	// apexTypes are those of DNSKEY, CDS and CDNSKEY that the included file has the say over.
	apexTypes []rr.Type
}

// splitDNSSEC fails if signing changed records that are not written, as their signatures would then be wrong.
func splitDNSSEC(input, signed *zone.Zone, ownsKeys bool) (*dnssecSplit, error) {
	before := input.Names.Cursor()
	for node := range signed.Names.All() {
		old := before.Find(node.Name())
		for _, t := range []rr.Type{rr.DS, rr.ZONEMD} {
			if was, is := old.RRset(t), node.RRset(t); !was.SameRecords(is) || was.TTL != is.TTL {
				return nil, diag.Newf("signing changes %s %s, which is not among the records that it adds", node.Name(), t).
					Hintf("write the whole zone").Because(ErrNotOnlyDNSSEC, diag.Facts{"owner": node.Name(), "type": t})
			}
		}
	}
	split := &dnssecSplit{origin: signed.Origin}
	for _, t := range keyTypes {
		if ownsKeys || !input.Apex().RRset(t).SameRecords(signed.Apex().RRset(t)) {
			split.apexTypes = append(split.apexTypes, t)
		}
	}
	return split, nil
}

func (s *dnssecSplit) isWritten(set zone.RRset) bool {
	switch set.Type {
	case rr.RRSIG, rr.NSEC, rr.NSEC3, rr.NSEC3PARAM:
		return true
	}
	return len(set.Owner) == len(s.origin) && slices.Contains(s.apexTypes, set.Type)
}

// staysInInput leaves out what an earlier run may have written, and the input has included.
func (s *dnssecSplit) staysInInput(set zone.RRset) bool { return !s.isWritten(set) }

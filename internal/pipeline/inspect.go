package pipeline

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// inspect looks for data that loads, but that other signers or some servers do not take.
func inspect(z *zone.Zone, warn diag.Warn) error {
	if !z.Names.MayHave(rr.DNAME, rr.DNSKEY, rr.SVCB, rr.HTTPS, rr.LP, rr.IPSECKEY) {
		return nil
	}
	var capitals, hidden instances
	var misplaced diag.List
	belowDNAME := false
	for node := range z.Names.All() {
		if node.Kind() == zone.Occluded {
			if belowDNAME && node.HasData() {
				hidden.add(node.Name())
			}
			continue
		}
		belowDNAME = node.Kind() == zone.Authoritative
		for set := range node.RRsets() {
			switch set.Type {
			case rr.DNSKEY:
				if node.Kind() == zone.Authoritative && len(set.Owner) != len(z.Origin) {
					misplaced.Add(diag.Newf("%s has a DNSKEY record, but the zone's apex is %s", set.Owner, z.Origin).
						Hintf("remove it, or $INCLUDE a key of this zone in its place; a child's key belongs in the child"))
				}
			case rr.SVCB, rr.HTTPS, rr.LP, rr.IPSECKEY:
				for data := range set.Records() {
					if slices.ContainsFunc(targetName(set.Type, data), isCapital) {
						capitals.add(set.Owner)
					}
				}
			}
		}
	}
	if capitals.count > 0 {
		warn.Report(diag.Newf("a record of %s has a capital letter in the name it points to (records like it: %d)", capitals.first, capitals.count).
			Hintf("NSD serves the names in SVCB, HTTPS, LP and IPSECKEY records in lower case, which breaks their signatures; write them so"))
	}
	if hidden.count > 0 {
		warn.Report(diag.Newf("%s lies below a DNAME, so it is neither signed nor served (names like it: %d)", hidden.first, hidden.count).
			Hintf("NSD and Knot refuse a zone with such names; remove them"))
	}
	return misplaced.Err()
}

type instances struct {
	first dnsname.Name
	count int
}

func (i *instances) add(owner dnsname.Name) {
	i.count++
	if i.count == 1 {
		i.first = owner
	}
}

// targetName returns the name in SVCB, HTTPS, LP or IPSECKEY data, or nil if there is none.
func targetName(t rr.Type, data []byte) dnsname.Name {
	const gatewayIsName = 3 // RFC 4025 section 2.3
	offset := 2
	if t == rr.IPSECKEY {
		offset = 3
		if data[1] != gatewayIsName {
			return nil
		}
	}
	name, _, _ := dnsname.Cut(data[min(offset, len(data)):])
	return name
}

// isCapital is never true of a label's length, which is at most 63.
func isCapital(c byte) bool { return 'A' <= c && c <= 'Z' }

package verify

import (
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// checkNSEC checks the NSEC chain (RFC 4035 section 2.3) or, if the zone uses none, that no part of one is left.
func (c *checker) checkNSEC(inUse bool) {
	names := c.zone.Names
	c.found.merge(parallel.Map(names.Len(), chunkSize(names.Len()), func(types *typeMap, chunk parallel.Chunk) (found findings) {
		for i := chunk.Start; i < chunk.End; i++ {
			switch node := names.At(i); {
			case node.Kind() != zone.Occluded && !node.HasData():
				found.add(CodeEmptyName, node.Name(), firstType(node), "is left over at a name that has no data, which makes servers think that it exists")
			case inUse && node.Kind() != zone.Occluded:
				checkNSECAt(node, c.nextLiveName(i), types, &found)
			case !node.Has(rr.NSEC):
			case inUse:
				found.add(CodeNSECExtra, node.Name(), rr.NSEC, "lies below a delegation or a DNAME, where the chain does not go")
			default:
				found.add(CodeNSECExtra, node.Name(), rr.NSEC, "is left over in a zone that uses NSEC3")
			}
		}
		return found
	})...)
}

func firstType(node zone.Node) rr.Type {
	if node.Has(rr.NSEC) {
		return rr.NSEC
	}
	return rr.RRSIG
}

func (c *checker) nextLiveName(i int) dnsname.Name {
	for i++; i < c.zone.Names.Len(); i++ {
		if node := c.zone.Names.At(i); isLive(node) {
			return node.Name()
		}
	}
	return c.zone.Origin
}

func checkNSECAt(node zone.Node, next dnsname.Name, types *typeMap, found *findings) {
	set := node.RRset(rr.NSEC)
	switch count := set.Len(); {
	case count == 0:
		found.add(CodeNSECMissing, node.Name(), rr.NSEC, "is missing, so the chain skips this name")
	case count > 1:
		found.add(CodeNSECExtra, node.Name(), rr.NSEC, "has %d records, and a name must have one", count)
	}
	for data := range set.Records() {
		record := rr.NSECData(data)
		if !record.Next().Equal(next) {
			found.add(CodeNSECNext, node.Name(), rr.NSEC, "points to %s, but the zone's next name is %s", record.Next(), next)
		}
		if difference := types.differs(record.Bitmap(), node, rr.NSEC); difference != "" {
			found.add(CodeNSECTypes, node.Name(), rr.NSEC, "%s", difference)
		}
	}
}

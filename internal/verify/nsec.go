package verify

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// checkNSEC checks the NSEC chain (RFC 4035 section 2.3) or, if the zone uses none, that no part of one is left.
func (c *checker) checkNSEC(ctx context.Context, inUse bool) error {
	return checkChunks(ctx, &c.found, c.zone.Names.Len(), func(types *typeMap, chunk parallel.Chunk) (found findings) {
		for i := chunk.Start; i < chunk.End; i++ {
			switch node := c.zone.node(i); {
			case node.authority != occluded && !node.HasData():
				found.add(CodeEmptyName, node.Name(), firstType(node), "is left over at a name that has no data, which makes servers think that it exists")
			case inUse && node.authority != occluded:
				checkNSECAt(node, c.nextInChain(i), types, &found)
			case !node.Has(rr.NSEC):
			case inUse:
				found.add(CodeNSECExtra, node.Name(), rr.NSEC, "lies below a delegation or a DNAME, where the chain does not go")
			default:
				found.add(CodeNSECExtra, node.Name(), rr.NSEC, "is left over in a zone that uses NSEC3")
			}
		}
		return found
	})
}

func firstType(node node) rr.Type {
	if node.Has(rr.NSEC) {
		return rr.NSEC
	}
	return rr.RRSIG
}

func (c *checker) nextInChain(i int) dnsname.Name {
	for i++; i < c.zone.Names.Len(); i++ {
		if node := c.zone.node(i); node.isInChain() {
			return node.Name()
		}
	}
	return c.zone.Origin
}

func checkNSECAt(node node, next dnsname.Name, types *typeMap, found *findings) {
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
			found.addAbout(next, CodeNSECNext, node.Name(), rr.NSEC, "points to %s, but the zone's next name is %s", record.Next(), next)
		}
		if difference := types.differs(record.Bitmap(), node, rr.NSEC); difference != "" {
			found.add(CodeNSECTypes, node.Name(), rr.NSEC, "%s", difference)
		}
	}
}

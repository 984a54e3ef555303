package verify

import (
	"bytes"
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// rrsetResults is what the RRsets of some nodes came to.
type rrsetResults struct {
	found      findings
	signatures int
	earliest   lifetime
	allValid   period // when all the signatures are; unset if there are none
}

// A period is counted in seconds from now.
type period struct{ from, until int64 }

func (r *rrsetResults) add(later rrsetResults) {
	r.found.merge(later.found)
	r.signatures += later.signatures
	r.earliest.lowerTo(later.earliest)
}

func (r *rrsetResults) count(sig rr.SigData, now rr.Serial) {
	valid := period{sig.Inception().Since(now), sig.Expiration().Since(now)}
	if r.signatures > 0 {
		valid = period{max(valid.from, r.allValid.from), min(valid.until, r.allValid.until)}
	}
	r.allValid = valid
	r.signatures++
}

// A lifetime is how long an RRset stays validly signed. The zero value stands for no RRset.
type lifetime struct {
	owner   dnsname.Name
	rrtype  rr.Type
	seconds int64
}

func (l *lifetime) lowerTo(other lifetime) {
	if l.owner == nil || other.owner != nil && other.seconds < l.seconds {
		*l = other
	}
}

// checkRRsets checks that all is signed that must be, and nothing else.
func (c *checker) checkRRsets(ctx context.Context) (total rrsetResults, err error) {
	n := c.zone.Len()
	if len(c.keys.inUse) == 0 {
		c.Progress(n)
		return total, nil
	}
	parts, err := parallel.Map(ctx, n, chunkSize(ctx, n), func(batch *validate.Batch, chunk parallel.Chunk) rrsetResults {
		return c.checkNodes(batch, c.zone, chunk.Start, chunk.End)
	})
	for _, part := range parts {
		total.add(part)
	}
	return total, err
}

// checkNodes returns results that hold on to none of the nodes.
func (c *checker) checkNodes(batch *validate.Batch, z *cutZone, start, end int) rrsetResults {
	rrsets := &rrsetChecker{checker: c, now: rr.SerialOf(c.Now)}
	batch.Start(c.keys.set, end-start, rrsets.check)
	for i := start; i < end; i++ {
		rrsets.addNode(batch, z.node(i))
	}
	batch.Flush()
	c.Progress(end - start)
	rrsets.results.earliest.owner = bytes.Clone(rrsets.results.earliest.owner)
	return rrsets.results
}

// addSignedRRsets calls add for each RRset of a node, with the signatures that follow it.
func addSignedRRsets(n zone.Node, add func(set, rrsigs zone.RRset)) {
	pairRRsets(n, func(set, rrsigs zone.RRset) {
		if !set.Empty() {
			add(set, rrsigs)
		}
	})
}

// pairRRsets is addSignedRRsets, but also passes on signatures that have no records, with an empty set.
func pairRRsets(n zone.Node, visit func(set, rrsigs zone.RRset)) {
	var pending zone.RRset
	for set := range n.RRsets() {
		if !pending.Empty() && (set.Type != rr.RRSIG || set.Covers != pending.Type) {
			visit(pending, zone.RRset{})
			pending = zone.RRset{}
		}
		if set.Type != rr.RRSIG {
			pending = set
			continue
		}
		visit(pending, set)
		pending = zone.RRset{}
	}
	if !pending.Empty() {
		visit(pending, zone.RRset{})
	}
}

// addNode queues the node's own RRsets, and reports the signatures that should not be there.
func (c *rrsetChecker) addNode(batch *validate.Batch, n node) {
	pairRRsets(n.Node, func(set, rrsigs zone.RRset) {
		switch found := &c.results.found; {
		case set.Empty():
			found.add(CodeOrphanSignature, rrsigs.Owner, rrsigs.Covers, "has a signature but no records")
		case n.mustSign(set.Type):
			batch.Add(set, rrsigs)
		case rrsigs.Empty():
		case n.authority == delegation:
			found.add(CodeNotAuthoritative, set.Owner, set.Type, "is signed, but at a delegation it belongs to the child zone")
		default:
			found.add(CodeNotAuthoritative, set.Owner, set.Type, "is signed, but is glue or lies below a delegation or a DNAME")
		}
	})
}

// checkSize reports an RRset that no answer can hold, even with its owner names compressed.
func (c *rrsetChecker) checkSize(s *validate.Result) {
	const (
		maxMessage     = 65535
		headerSize     = 12 + 4 // and the question's type and class
		recordOverhead = 10     // beyond the data and its length
	)
	size := headerSize + len(s.Owner) + s.Size() + s.RRSIGs.Size()
	if size < maxMessage/(recordOverhead/2+1) { // each record has two octets at least
		return
	}
	size += recordOverhead * (s.Len() + s.RRSIGs.Len())
	if size > maxMessage {
		c.add(CodeOversized, s, "takes %d octets with its signatures, and a DNS message holds %d", size, maxMessage)
	}
}

// checkChildDS reports DS records that no resolver can use.
func (c *rrsetChecker) checkChildDS(s *validate.Result) {
	for data := range s.Records() {
		if record := rr.DSData(data); ds.IsRetired(record) {
			c.add(CodeRetiredDS, s, "the record for key %d has algorithm %d and digest %d; resolvers ignore the retired GOST (RFC 9906)",
				record.KeyTag(), record.Algorithm(), record.DigestType())
		} else if c.lacksIdentifier(record) {
			c.add(CodeDSNoIdentifier, s, "the record for key %d %s", record.KeyTag(), noIdentifier)
		}
	}
}

package verify

import (
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// rrsetResults is what the RRsets of some nodes came to.
type rrsetResults struct {
	found      findings
	signatures int
	earliest   lifetime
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
func (c *checker) checkRRsets() (total rrsetResults) {
	n := c.zone.Len()
	if len(c.keys.inUse) == 0 {
		c.Progress(n)
		return total
	}
	for _, part := range parallel.Map(n, chunkSize(n), func(e *examiner, chunk parallel.Chunk) rrsetResults {
		j := &judge{checker: c, now: rr.SerialOf(c.Now)}
		e.start(c.zone, c.keys, j.judgeRRset)
		for i := chunk.Start; i < chunk.End; i++ {
			j.addNode(e, c.zone.At(i))
		}
		e.flush()
		c.Progress(chunk.End - chunk.Start)
		return j.results
	}) {
		total.found.merge(part.found)
		total.signatures += part.signatures
		total.earliest.lowerTo(part.earliest)
	}
	return total
}

// addNode hands the examiner the node's own RRsets. The signatures of an RRset come right after it.
func (j *judge) addNode(e *examiner, node zone.Node) {
	var data zone.RRset
	for set := range node.RRsets() {
		if set.Covers == data.Type && set.Type == rr.RRSIG && !data.Empty() {
			j.addRRset(e, node.Kind(), &data, set)
			data = zone.RRset{}
			continue
		}
		j.addRRset(e, node.Kind(), &data, zone.RRset{})
		if data = set; set.Type == rr.RRSIG {
			j.results.found.add(CodeOrphanSignature, set.Owner, set.Covers, "has a signature but no records")
			data = zone.RRset{}
		}
	}
	j.addRRset(e, node.Kind(), &data, zone.RRset{})
}

func (j *judge) addRRset(e *examiner, kind zone.Kind, set *zone.RRset, signatures zone.RRset) {
	switch {
	case set.Empty():
	case mustBeSigned(kind, set.Type):
		e.add(*set, signatures)
	case signatures.Empty():
	case kind == zone.Delegation:
		j.results.found.add(CodeNotAuthoritative, set.Owner, set.Type, "is signed, but at a delegation it belongs to the child zone")
	default:
		j.results.found.add(CodeNotAuthoritative, set.Owner, set.Type, "is signed, but is glue or lies below a delegation or a DNAME")
	}
}

// checkSize reports an RRset that no answer can hold, even with its owner names compressed.
func (j *judge) checkSize(s *signedSet) {
	const (
		maxMessage     = 65535
		headerSize     = 12 + 4 // and the question's type and class
		recordOverhead = 10     // beyond the data and its length
	)
	size := headerSize + len(s.Owner) + s.Size() + s.signatures.Size()
	if size < maxMessage/(recordOverhead/2+1) { // each record has two octets at least
		return
	}
	if size += recordOverhead * (s.Len() + s.signatures.Len()); size > maxMessage {
		j.add(CodeOversized, s, "takes %d octets with its signatures, and a DNS message holds %d", size, maxMessage)
	}
}

// checkChildDS reports DS records that RFC 9906 has retired.
func (j *judge) checkChildDS(s *signedSet) {
	for data := range s.Records() {
		if record := rr.DSData(data); ds.IsRetired(record) {
			j.add(CodeRetiredDS, s, "the record for key %d has algorithm %d and digest %d; resolvers ignore the retired GOST (RFC 9906)",
				record.KeyTag(), record.Algorithm(), record.DigestType())
		}
	}
}

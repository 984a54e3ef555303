package validate

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// SignedLabels returns the labels field that a signature at owner must have (RFC 4034 section 3.1.3).
func SignedLabels(owner dnsname.Name) int {
	if owner.IsWildcard() {
		return owner.Labels() - 1
	}
	return owner.Labels()
}

func (s *KeySet) headerFault(set *zone.RRset, sig rr.SigData) Fault {
	switch {
	case !sig.Signer().Equal(s.Zone):
		return SignerName
	case sig.Labels() != SignedLabels(set.Owner):
		return Labels
	case sig.OriginalTTL() != set.TTL && !s.AnyTTL:
		return OriginalTTL
	case sig.Expiration().Since(sig.Inception()) < 0:
		return DatesReversed
	}
	return ""
}

// A canonicalizer builds the data that a signature covers, in buffers that it keeps.
type canonicalizer struct {
	buffer  []byte
	records [][]byte
}

// appendSignedData appends what sig signs (RFC 4034 section 3.1.8.1). It sorts the
// records itself, so that a wrong order in a zone cannot pass by being signed in that order.
func (c *canonicalizer) appendSignedData(dst []byte, set *zone.RRset, class rr.Class, sig rr.SigData) []byte {
	c.buffer, c.records = c.buffer[:0], c.records[:0]
	for data := range set.Records() {
		start := len(c.buffer)
		c.buffer = rr.AppendCanonical(c.buffer, set.Type, data)
		c.records = append(c.records, c.buffer[start:])
	}
	if len(c.records) > 1 {
		slices.SortFunc(c.records, bytes.Compare)
		c.records = slices.CompactFunc(c.records, bytes.Equal)
	}
	dst = rr.AppendCanonical(dst, rr.RRSIG, sig.Header())
	for _, data := range c.records {
		dst = set.Owner.AppendLower(dst)
		dst = binary.BigEndian.AppendUint16(dst, uint16(set.Type))
		dst = binary.BigEndian.AppendUint16(dst, uint16(class))
		dst = binary.BigEndian.AppendUint32(dst, sig.OriginalTTL())
		dst = binary.BigEndian.AppendUint16(dst, uint16(len(data)))
		dst = append(dst, data...)
	}
	return dst
}

package zone

import (
	"bytes"
	"iter"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// An RRset is the records of one name and type, in canonical order and
// without duplicates, but in the case in which they were written.
type RRset struct {
	Owner   dnsname.Name
	Type    rr.Type
	Covers  rr.Type // for RRSIG; otherwise 0
	TTL     uint32
	records []byte
}

// NewRRset sorts records and drops duplicates. RRSIG records must all cover one type.
func NewRRset[Data ~[]byte](owner dnsname.Name, t rr.Type, ttl uint32, records ...Data) RRset {
	compare := func(a, b Data) int { return rr.Compare(t, a, b) }
	records = slices.Clone(records)
	slices.SortStableFunc(records, compare)
	set := RRset{Owner: owner, Type: t, TTL: ttl}
	for _, rdata := range slices.CompactFunc(records, func(a, b Data) bool { return compare(a, b) == 0 }) {
		set.Covers = covers(t, rdata)
		set.records = appendRecord(set.records, rdata)
	}
	return set
}

// Single returns an RRset of one record, which it keeps in *buffer so as not to allocate.
func Single(buffer *[]byte, owner dnsname.Name, t rr.Type, ttl uint32, rdata []byte) RRset {
	*buffer = appendRecord((*buffer)[:0], rdata)
	return RRset{Owner: owner, Type: t, Covers: covers(t, rdata), TTL: ttl, records: *buffer}
}

func covers(t rr.Type, rdata []byte) rr.Type {
	if t == rr.RRSIG {
		return rr.SigData(rdata).Covered()
	}
	return 0
}

func appendRecord(dst, rdata []byte) []byte {
	return append(wire.AppendUint16(dst, uint16(len(rdata))), rdata...)
}

// order is the key by which a node's RRsets ascend.
func order(t, covers rr.Type) uint32 {
	if t == rr.RRSIG {
		return uint32(covers)<<1 | 1
	}
	return uint32(t) << 1
}

// Empty reports whether there are no records.
func (s RRset) Empty() bool { return len(s.records) == 0 }

// First returns the data of the first record of a set that is not empty.
func (s RRset) First() []byte {
	end := 2 + int(wire.Uint16(s.records))
	return s.records[2:end:end]
}

// Records yields the data of each record.
func (s RRset) Records() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := s.records; len(rest) > 0; {
			end := 2 + int(wire.Uint16(rest))
			if !yield(rest[2:end:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

// Len counts the records.
func (s RRset) Len() int {
	count := 0
	for range s.Records() {
		count++
	}
	return count
}

// Size returns the octets that the records' data and its length fields take.
func (s RRset) Size() int { return len(s.records) }

// SameRecords reports whether both sets, of one type, are equal in canonical form. TTLs do not count.
func (s RRset) SameRecords(other RRset) bool {
	if len(s.records) != len(other.records) {
		return false
	}
	if bytes.Equal(s.records, other.records) {
		return true
	}
	for rdata := range s.Records() {
		if other.Empty() || rr.Compare(s.Type, rdata, other.First()) != 0 {
			return false
		}
		other.records = other.records[2+len(rdata):]
	}
	return true
}

// AppendCanonical appends the records as they are signed (RFC 4034 section 6.2), with the given TTL.
func (s RRset) AppendCanonical(dst []byte, class rr.Class, ttl uint32) []byte {
	for rdata := range s.Records() {
		dst = s.Owner.AppendLower(dst)
		dst = wire.AppendUint64(dst, uint64(s.Type)<<48|uint64(class)<<32|uint64(ttl))
		dst = wire.AppendUint16(dst, uint16(len(rdata)))
		dst = rr.AppendCanonical(dst, s.Type, rdata)
	}
	return dst
}

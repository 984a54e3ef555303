package zone

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Kind says whose data a node holds.
type Kind uint8

// The kinds of node.
const (
	Authoritative Kind = iota // the apex, ordinary names, and the owners of NSEC3 records
	Delegation                // NS records below the apex: only DS and NSEC are the zone's own
	Occluded                  // below a delegation or a DNAME, as glue is
)

// A Node is a name with its RRsets. These ascend by type, and the signatures
// of a type follow it as an RRset of their own. A nil Node has no RRsets.
//
//	node:   size(4) kind(1) length(1) name RRset...
//	RRset:  size(4) type(2) covers(2) TTL(4) length(1) owner record...
//	record: length(2) data
//
// An RRset's owner is empty unless it was written in another case than the node's name.
type Node []byte

const (
	nodeHeaderSize  = 6
	rrsetHeaderSize = 13
)

var wire = binary.BigEndian

func nodeAt(data []byte) Node {
	size := wire.Uint32(data)
	return Node(data[:size:size])
}

// Name returns the owner name as it was first written.
func (n Node) Name() dnsname.Name {
	end := nodeHeaderSize + int(n[5])
	return dnsname.Name(n[nodeHeaderSize:end:end])
}

// Kind returns the node's place in its zone.
func (n Node) Kind() Kind { return Kind(n[4]) }

func (n Node) setKind(kind Kind) {
	// Zones share nodes, and another one may be being read.
	if n.Kind() != kind {
		n[4] = byte(kind)
	}
}

// IsCopyOf reports whether two nodes are the same, octet for octet, whatever their kinds.
func (n Node) IsCopyOf(other Node) bool {
	return bytes.Equal(n[nodeHeaderSize-1:], other[nodeHeaderSize-1:])
}

func (n Node) encodedRRsets() []byte {
	if n == nil {
		return nil
	}
	return n[nodeHeaderSize+int(n[5]):]
}

func (n Node) decode(encoded []byte) RRset {
	start, end := rrsetHeaderSize+int(encoded[12]), wire.Uint32(encoded)
	owner := dnsname.Name(encoded[rrsetHeaderSize:start:start])
	if len(owner) == 0 {
		owner = n.Name()
	}
	return RRset{
		Owner: owner, Type: rr.Type(wire.Uint16(encoded[4:])), Covers: rr.Type(wire.Uint16(encoded[6:])),
		TTL: wire.Uint32(encoded[8:]), records: encoded[start:end:end],
	}
}

func (n Node) find(t, covers rr.Type) []byte {
	for rest := n.encodedRRsets(); len(rest) > 0; rest = rest[wire.Uint32(rest):] {
		if wire.Uint32(rest[4:]) == uint32(t)<<16|uint32(covers) {
			return rest
		}
	}
	return nil
}

func (n Node) lookUp(t, covers rr.Type) RRset {
	if encoded := n.find(t, covers); encoded != nil {
		return n.decode(encoded)
	}
	return RRset{}
}

// RRsets yields every RRset, signatures included.
func (n Node) RRsets() iter.Seq[RRset] {
	return func(yield func(RRset) bool) {
		for rest := n.encodedRRsets(); len(rest) > 0; rest = rest[wire.Uint32(rest):] {
			if !yield(n.decode(rest)) {
				return
			}
		}
	}
}

// Has reports whether the node has records of type t, which is not RRSIG.
func (n Node) Has(t rr.Type) bool { return n.find(t, 0) != nil }

// RRset returns the records of type t; it is empty if there are none.
func (n Node) RRset(t rr.Type) RRset { return n.lookUp(t, 0) }

// Signatures returns the RRSIG records that cover type t.
func (n Node) Signatures(t rr.Type) RRset { return n.lookUp(rr.RRSIG, t) }

// An RRsetCursor finds the RRsets of one node. Asked for in their order, it finds all of them in one pass.
type RRsetCursor struct {
	node Node
	rest []byte // from the first RRset that does not come before last
	last uint32 // the order of the RRset that was asked for last
}

// Cursor returns a cursor at the node's first RRset.
func (n Node) Cursor() RRsetCursor { return RRsetCursor{node: n, rest: n.encodedRRsets()} }

// RRset is Node.RRset.
func (c *RRsetCursor) RRset(t rr.Type) RRset { return c.seek(t, 0) }

// Signatures is Node.Signatures. The signatures of a type come after its RRset.
func (c *RRsetCursor) Signatures(t rr.Type) RRset { return c.seek(rr.RRSIG, t) }

func (c *RRsetCursor) seek(t, covers rr.Type) RRset {
	wanted := order(t, covers)
	if wanted < c.last {
		c.rest = c.node.encodedRRsets()
	}
	for c.last = wanted; len(c.rest) > 0; c.rest = c.rest[wire.Uint32(c.rest):] {
		switch found := order(rr.Type(wire.Uint16(c.rest[4:])), rr.Type(wire.Uint16(c.rest[6:]))); {
		case found == wanted:
			return c.node.decode(c.rest)
		case found > wanted:
			return RRset{}
		}
	}
	return RRset{}
}

// HasData reports whether the node has more than NSEC, NSEC3 and RRSIG records.
func (n Node) HasData() bool {
	for rest := n.encodedRRsets(); len(rest) > 0; rest = rest[wire.Uint32(rest):] {
		if t := rr.Type(wire.Uint16(rest[4:])); t != rr.RRSIG && t != rr.NSEC && t != rr.NSEC3 {
			return true
		}
	}
	return false
}

// With returns a copy of the node in which each of sets takes the place of the RRset of
// its type. An empty one removes that RRset. At least one RRset must remain.
func (n Node) With(sets ...RRset) Node {
	compare := func(a, b RRset) int { return cmp.Compare(order(a.Type, a.Covers), order(b.Type, b.Covers)) }
	sets = slices.AppendSeq(slices.Clone(sets), n.RRsets())
	slices.SortStableFunc(sets, compare)
	var w Writer
	w.StartNode(n.Name())
	for _, set := range slices.CompactFunc(sets, func(a, b RRset) bool { return compare(a, b) == 0 }) {
		w.AddRRset(set)
	}
	node := Node(w.Finish().data)
	node.setKind(n.Kind())
	return node
}

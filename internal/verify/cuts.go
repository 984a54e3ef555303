package verify

import (
	"bytes"
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The signer trusts package zone for the order of names and for where the zone's authority
// ends. This file works both out again from the names and types alone, in another way.

// An authority says whose data a name holds.
type authority uint8

const (
	authoritative authority = iota
	delegation              // only DS and NSEC are the zone's own
	occluded                // below a delegation or a DNAME
)

// A node is a name with its RRsets, and whose they are.
type node struct {
	zone.Node
	authority authority
}

// mustSign reports whether the records of a type are the zone's own (RFC 4035 section 2.2).
func (n node) mustSign(t rr.Type) bool {
	return t != rr.RRSIG && (n.authority == authoritative || n.authority == delegation && (t == rr.DS || t == rr.NSEC))
}

// isInChain reports whether a chain has to account for the node's name.
func (n node) isInChain() bool { return n.authority != occluded && n.HasData() }

// A cutZone is a zone whose order is checked and whose cuts are known.
type cutZone struct {
	*zone.Zone
	authorities []authority // of each of Names
}

// node returns the i-th of the zone's names, after which come the NSEC3 records.
func (z *cutZone) node(i int) node {
	if i < len(z.authorities) {
		return node{z.Names.At(i), z.authorities[i]}
	}
	return node{z.At(i), authoritative}
}

// A placement is what decides a name's authority, given that of the name before it.
type placement struct {
	labels, shared  uint8 // its labels, and how many of them the name before it ends in too
	hasNS, hasDNAME bool
}

func placementOf(n zone.Node, labels, shared int) placement {
	return placement{uint8(labels), uint8(shared), n.Has(rr.NS), n.Has(rr.DNAME)}
}

// An openCut is one more than the labels of the delegation or DNAME that the last name is at or below, or 0 if there is none.
type openCut uint8

// pass returns the authority of the next name. In canonical order the names below
// a cut follow it at once, and each shares the cut's labels with the one before.
func (c *openCut) pass(p placement, isApex bool) authority {
	switch {
	case *c > 0 && p.shared+1 >= uint8(*c):
		return occluded
	case p.hasNS && !isApex:
		*c = openCut(p.labels + 1)
		return delegation
	case p.hasDNAME:
		*c = openCut(p.labels + 1)
	default:
		*c = 0
	}
	return authoritative
}

func findCuts(ctx context.Context, z *zone.Zone) (*cutZone, error) {
	placements := make([]placement, z.Names.Len())
	err := walkInOrder(ctx, z.Names, z.Origin, func(i, labels, shared int) { placements[i] = placementOf(z.Names.At(i), labels, shared) })
	if err != nil {
		return nil, err
	}
	if err := walkInOrder(ctx, z.Hashed, z.Origin, func(int, int, int) {}); err != nil {
		return nil, err
	}
	authorities := make([]authority, len(placements))
	var cut openCut
	for i, p := range placements {
		authorities[i] = cut.pass(p, i == 0)
	}
	return &cutZone{z, authorities}, nil
}

// walkInOrder is walkRange for a whole list, from many goroutines.
func walkInOrder(ctx context.Context, names zone.List, origin dnsname.Name, visit func(i, labels, shared int)) error {
	return parallel.Chunks(ctx, names.Len(), 4096, func(_ context.Context, buffers *[2][][]byte, chunk parallel.Chunk) error {
		return walkRange(buffers, names, origin, chunk.Start, chunk.End, visit)
	})
}

// walkRange calls visit for some names of a list. It fails unless they lie within origin and ascend in canonical order (RFC 4034 section 6.1).
func walkRange(buffers *[2][][]byte, names zone.List, origin dnsname.Name, start, end int, visit func(i, labels, shared int)) error {
	before, name := splitLabels(buffers[0], origin), buffers[1]
	apexLabels := len(before)
	if start > 0 {
		before = splitLabels(before, names.At(start-1).Name())
	}
	for i := start; i < end; i++ {
		name = splitLabels(name, names.At(i).Name())
		shared, order := compareLabels(before, name)
		if shared < apexLabels || order > 0 || order == 0 && i > 0 {
			return diag.Newf("internal error: %s is out of canonical order in the zone %s", names.At(i).Name(), origin).
				Hintf("this is a bug; please report it with the zone")
		}
		visit(i, len(name), shared)
		before, name = name, before
	}
	buffers[0], buffers[1] = before, name
	return nil
}

// splitLabels returns the labels of a name from left to right, in the memory of buffer.
func splitLabels(buffer [][]byte, name dnsname.Name) [][]byte {
	labels := buffer[:0]
	for at := 0; name[at] != 0; at += 1 + int(name[at]) {
		labels = append(labels, name[at+1:][:name[at]])
	}
	return labels
}

// compareLabels compares two names from the right, and returns how many labels they share there.
func compareLabels(a, b [][]byte) (shared, order int) {
	for ; shared < min(len(a), len(b)); shared++ {
		if order := compareLabel(a[len(a)-1-shared], b[len(b)-1-shared]); order != 0 {
			return shared, order
		}
	}
	return shared, len(a) - len(b)
}

func compareLabel(a, b []byte) int {
	if bytes.Equal(a, b) {
		return 0
	}
	lower := func(c byte) int {
		if 'A' <= c && c <= 'Z' {
			return int(c) + 'a' - 'A'
		}
		return int(c)
	}
	for i := range min(len(a), len(b)) {
		if difference := lower(a[i]) - lower(b[i]); difference != 0 {
			return difference
		}
	}
	return len(a) - len(b)
}

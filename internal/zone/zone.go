// Package zone holds a zone in memory: in canonical order, with its cuts and occluded
// names marked. Records stay in wire form in large byte slices, and the types here
// are views of those, so the garbage collector has nothing to follow.
package zone

import (
	"iter"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Zone does not change once made, and any number of goroutines may read it.
type Zone struct {
	Origin dnsname.Name
	Class  rr.Class
	// Names has all but the NSEC3 records. Unless the zone is partial, the first node is the apex.
	Names List
	// Hashed has the NSEC3 records and their signatures, whose owners
	// are not names of the zone (RFC 5155 section 7.2.8).
	Hashed List
}

// New makes a zone of two lists and sets the Kind of each node in names.
func New(origin dnsname.Name, class rr.Class, names, hashed List) *Zone {
	z := &Zone{Origin: origin, Class: class, Names: names, Hashed: hashed}
	z.setKinds(0, names.Len())
	return z
}

func (z *Zone) setKinds(start, end int) {
	cut := z.cutAbove(start)
	for node := range z.Names.Slice(start, end).All() {
		name, kind := node.Name(), Authoritative
		switch {
		case cut != nil && name.Within(cut):
			kind = Occluded
		case len(name) > len(z.Origin) && node.Has(rr.NS):
			kind, cut = Delegation, name
		case node.Has(rr.DNAME):
			cut = name
		}
		node.setKind(kind)
	}
}

// cutAbove returns the highest delegation or DNAME above the i-th name, or nil.
func (z *Zone) cutAbove(i int) (cut dnsname.Name) {
	if i == 0 {
		return nil
	}
	for name := z.Names.At(i).Name(); len(name) > len(z.Origin); {
		name = name.Parent()
		if node := z.Names.Find(name); node.Has(rr.DNAME) || len(name) > len(z.Origin) && node.Has(rr.NS) {
			cut = name
		}
	}
	return cut
}

// Apex returns the node of the origin.
func (z *Zone) Apex() Node { return z.Names.At(0) }

// SOA returns the data and the TTL of the SOA record.
func (z *Zone) SOA() (rr.SOAData, uint32) {
	set := z.Apex().RRset(rr.SOA)
	return set.First(), set.TTL
}

// All yields the nodes of Names, then those of Hashed.
func (z *Zone) All() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for i := range z.Len() {
			if !yield(z.At(i)) {
				return
			}
		}
	}
}

// Signatures yields every RRSIG record.
func (z *Zone) Signatures() iter.Seq[rr.SigData] {
	return func(yield func(rr.SigData) bool) {
		for _, list := range []List{z.Names, z.Hashed} {
			for sig := range list.Signatures() {
				if !yield(sig) {
					return
				}
			}
		}
	}
}

// Len returns the number of nodes in both lists.
func (z *Zone) Len() int { return z.Names.Len() + z.Hashed.Len() }

// At returns the i-th node that All yields.
func (z *Zone) At(i int) Node {
	if i < z.Names.Len() {
		return z.Names.At(i)
	}
	return z.Hashed.At(i - z.Names.Len())
}

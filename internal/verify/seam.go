package verify

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Seam is what the names from some point on depend on, of all those before it. The zero value is the zone's start.
type Seam struct {
	Last         dnsname.Name
	LastInChain  dnsname.Name
	LastRequired dnsname.Name // that not even opt-out may leave out of a chain
	Cut          openCut
}

func (s Seam) equal(other Seam) bool {
	return s.Cut == other.Cut && bytes.Equal(s.Last, other.Last) && bytes.Equal(s.LastInChain, other.LastInChain) && bytes.Equal(s.LastRequired, other.LastRequired)
}

// isRequired reports whether a chain has to have a record for the node's name, opt-out or not.
func (n node) isRequired() bool {
	return n.isInChain() && (n.authority != delegation || n.Has(rr.DS))
}

// A cutSpan is a cutZone of one span's nodes, in buffers that it keeps.
type cutSpan struct {
	cutZone
	placements []placement
	labels     [2][][]byte
}

// place takes the nodes of a span, and reports whether they are in order. Their authority is known only after follow.
func (c *cutSpan) place(nodes zone.List, hashed bool, of *zone.Zone) bool {
	c.Zone, c.placements, c.authorities = &zone.Zone{Origin: of.Origin, Class: of.Class}, c.placements[:0], c.authorities[:0]
	if hashed {
		c.Hashed = nodes // the chain shows their order
		return true
	}
	c.Names = nodes
	return walkRange(&c.labels, nodes, of.Origin, 0, nodes.Len(), func(i, labels, shared int) {
		c.placements = append(c.placements, placementOf(nodes.At(i), labels, shared))
	}) == nil
}

// follow joins the nodes to those before them, and returns where they leave off. It fails if a name is out of order
// at the seam, or has a DS without NS records, which a reader of single spans cannot tell from glue.
func (c *cutSpan) follow(start Seam) (end Seam, ok bool) {
	count := len(c.placements)
	if count == 0 {
		return start, true
	}
	if first := c.Names.At(0).Name(); start.Last == nil {
		ok = len(first) == len(c.Origin)
	} else {
		shared, order := compareLabels(splitLabels(c.labels[0], start.Last), splitLabels(c.labels[1], first))
		c.placements[0].shared, ok = uint8(shared), order < 0
	}
	end = start
	for i, p := range c.placements {
		found := end.Cut.pass(p, i == 0 && start.Last == nil)
		c.authorities = append(c.authorities, found)
		ok = ok && (found != authoritative || !c.Names.At(i).Has(rr.DS))
	}
	last := func(matches func(node) bool, otherwise dnsname.Name) dnsname.Name {
		for i := count - 1; i >= 0; i-- {
			if n := c.node(i); matches(n) {
				return bytes.Clone(n.Name())
			}
		}
		return otherwise
	}
	end.Last = bytes.Clone(c.Names.At(count - 1).Name())
	end.LastInChain, end.LastRequired = last(node.isInChain, start.LastInChain), last(node.isRequired, start.LastRequired)
	return end, ok
}

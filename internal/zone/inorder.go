package zone

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// An OrderedBuilder makes the nodes of a part of a zone whose records come in canonical order, and uses its memory again
// for the next part. It applies the rules for the records of one name, but only says whether they hold: a Builder tells why not.
type OrderedBuilder struct {
	*Collector
	names, hashed packer
	found         report
}

// NewOrderedBuilder returns a builder for records of the zone origin.
func NewOrderedBuilder(origin dnsname.Name) *OrderedBuilder {
	b := &OrderedBuilder{Collector: NewCollector(origin)}
	b.unlimited = true
	rules := &Builder{opts: BuildOptions{Origin: origin}, files: []string{""}}
	b.names, b.hashed = packer{builder: rules, found: &b.found}, packer{builder: rules, found: &b.found}
	return b
}

// Reset drops all records and nodes.
func (b *OrderedBuilder) Reset() {
	b.reset()
	b.names.writer.Reset()
	b.hashed.writer.Reset()
}

// A Packed is what some records came to.
type Packed struct {
	Names, Hashed Extent
	Sound         bool // they are in order and within the zone, and break no rule
	Untidy        bool // a Builder would warn of them
}

// An Extent is the first and the last name of some nodes; nil if there are none.
type Extent struct{ First, Last dnsname.Name }

// Pack adds the nodes of the records that were collected since the last call. The names in its result last until the next record.
func (b *OrderedBuilder) Pack() Packed {
	b.found = report{}
	names, namesAscend := b.names.packOrdered(b.Collector.names.data)
	hashed, hashedAscend := b.hashed.packOrdered(b.Collector.hashed.data)
	sound := namesAscend && hashedAscend && b.batch.outside.Count() == 0 && len(b.found.errors.first) == 0
	b.reset()
	return Packed{names, hashed, sound, len(b.found.warnings.first) > 0}
}

// List returns the nodes that were packed, which last until Reset. Their kinds are not set.
func (b *OrderedBuilder) List(hashed bool) List {
	if hashed {
		return b.hashed.writer.View()
	}
	return b.names.writer.View()
}

func (p *packer) packOrdered(buffer recordBuffer) (extent Extent, ascend bool) {
	p.buffers = append(p.buffers[:0], buffer)
	p.refs = p.buffers.appendRefs(p.refs[:0])
	if len(p.refs) == 0 {
		return extent, true
	}
	if !slices.IsSortedFunc(p.refs, p.buffers.compare) {
		return extent, false
	}
	p.packNodes(p.refs)
	p.writer.endNode()
	return Extent{p.buffers.run(p.refs[0]).owner(), p.buffers.run(p.refs[len(p.refs)-1]).owner()}, true
}

// HasAddresses reports whether the zone's own name servers are sure to have addresses, given a way to look up single names.
func HasAddresses(apex Node, find func(dnsname.Name) Node) bool {
	origin, servers := apex.Name(), apex.RRset(rr.NS)
	for data := range servers.Records() {
		var path []Node
		for name := dnsname.Name(data); len(name) > len(origin) && name.Within(origin); name = name.Parent() {
			path = append(path, find(name))
		}
		path = append(path, apex)
		slices.Reverse(path)
		if addressFault(Of(origin, rr.IN, path...), data) != "" {
			return false
		}
	}
	return !servers.Empty()
}

// Of returns a zone with copies of some nodes, which are in order. It skips those that are nil.
func Of(origin dnsname.Name, class rr.Class, nodes ...Node) *Zone {
	var names, hashed Writer
	for _, node := range nodes {
		if node.Has(rr.NSEC3) {
			hashed.AddNode(node)
		} else if node != nil {
			names.AddNode(node)
		}
	}
	return New(origin, class, names.View(), hashed.View())
}

package verify

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A member is a name that the chain must account for.
type member struct {
	name   dnsname.Name
	node   node // without RRsets for an empty non-terminal
	source int  // the index in zone.Names of the node, or else of the first one in the chain below the name
	hash   nsec3.Hash
	// likely is the position at which its record almost always is, and owner the name there.
	likely int
	owner  dnsname.Name
}

// A memberChecker has the buffers of one goroutine.
type memberChecker struct {
	members []member
	types   typeMap
}

// check finds each name's record, and then follows the records from one to the next.
func (c *nsec3Chain) check(ctx context.Context, found *findings) error {
	const namesAtOnce = 128
	n := c.zone.Names.Len()
	err := checkChunks(ctx, found, n, func(m *memberChecker, chunk parallel.Chunk) (found findings) {
		for start := chunk.Start; start < chunk.End; start += namesAtOnce {
			m.members = m.members[:0]
			for i := start; i < min(start+namesAtOnce, chunk.End); i++ {
				m.members = c.appendMembers(m.members, i)
			}
			c.locate(m.members)
			for i := range m.members {
				c.checkMember(&m.members[i], &m.types, &found)
			}
		}
		return found
	})
	if err != nil {
		return err
	}
	return checkChunks(ctx, found, len(c.links), func(_ *struct{}, chunk parallel.Chunk) (found findings) {
		for position := chunk.Start; position < chunk.End; position++ {
			c.checkLink(position, &found)
		}
		return found
	})
}

// appendMembers appends the i-th name if it is in the chain, and the empty non-terminals that have no earlier such name below them.
func (c *nsec3Chain) appendMembers(members []member, i int) []member {
	node := c.zone.node(i)
	if !node.isInChain() {
		return members
	}
	name := node.Name()
	members = append(members, member{name: name, node: node, source: i, hash: c.params.Hash(name)})
	if i == 0 || len(name.Parent()) == len(c.zone.Origin) {
		return members
	}
	before := i - 1
	for !c.zone.node(before).isInChain() {
		before--
	}
	previous := c.zone.Names.At(before).Name()
	for name = name.Parent(); !previous.Within(name); name = name.Parent() {
		members = append(members, member{name: name, source: i, hash: c.params.Hash(name)})
	}
	return members
}

// locate fetches the members' records, which lie all over memory. In
// short loops the processor waits for many of them at once, not for each in turn.
func (c *nsec3Chain) locate(members []member) {
	for i := range members {
		start, _ := c.candidates(&members[i].hash)
		members[i].likely = min(start, len(c.links)-1)
	}
	for i := range members {
		members[i].owner = c.node(members[i].likely).Name()
	}
}

func (c *nsec3Chain) checkMember(m *member, types *typeMap, found *findings) {
	position, present := m.likely, true
	if hash, _ := nsec3.HashOfOwner(m.owner); hash != m.hash {
		position, present = c.search(m.hash)
	}
	if !present {
		if cause := c.whyNeeded(m, position); cause != "" {
			found.add(CodeNSEC3Missing, m.name, rr.NSEC3, "is missing, so the chain skips %s", cause)
		}
		return
	}
	c.sources[position] = uint32(m.source + 1)
	if difference := types.differs(c.record(position).Bitmap(), m.node, rr.NSEC3); difference != "" {
		found.add(CodeNSEC3Types, c.node(position).Name(), rr.NSEC3, "%s", difference)
	}
}

// whyNeeded describes a name that lacks the record it would have at position, or returns "" if opt-out excuses it.
func (c *nsec3Chain) whyNeeded(m *member, position int) string {
	name, node := m.name, m.node
	switch {
	case node.Node == nil && c.leadsToRecord(name, m.source):
		return "this empty non-terminal"
	case node.Node != nil && node.authority != delegation:
		return "this name"
	case node.Has(rr.DS):
		return "a delegation that has a DS, which opt-out does not allow"
	}
	// Resolvers see only the span that covers the next closer name: the highest one without a record.
	covering := (position + len(c.links) - 1) % len(c.links)
	if c.record(covering).Flags()&rr.FlagOptOut != 0 || len(name.Parent()) > len(c.zone.Origin) && !c.has(name.Parent()) {
		return ""
	}
	if node.Node == nil {
		return "this empty non-terminal, and the record that covers it has no opt-out flag"
	}
	return "this insecure delegation, and the record that covers it has no opt-out flag"
}

func (c *nsec3Chain) has(name dnsname.Name) bool {
	_, found := c.search(c.params.Hash(name))
	return found
}

// leadsToRecord reports whether any name below an empty non-terminal, from the i-th node on, has or needs a record.
func (c *nsec3Chain) leadsToRecord(empty dnsname.Name, i int) bool {
	for ; i < c.zone.Names.Len() && c.zone.Names.At(i).Name().Within(empty); i++ {
		node := c.zone.node(i)
		if node.isInChain() && (node.authority != delegation || node.Has(rr.DS) || c.has(node.Name())) {
			return true
		}
	}
	return false
}

func (c *nsec3Chain) checkLink(position int, found *findings) {
	owner, following := c.node(position).Name(), (position+1)%len(c.links)
	if c.sources[position] == 0 {
		found.add(CodeNSEC3Extra, owner, rr.NSEC3, "is the hash of no name that belongs in the chain")
	}
	next := nsec3.Hash(c.record(position).NextHash())
	if next == c.hash(following) {
		return
	}
	expected := c.node(following).Name()
	if plain := c.plainName(expected); plain != nil {
		expected = plain
	}
	found.add(CodeNSEC3Next, owner, rr.NSEC3, "points to the hash %s, but the chain's next record is that of %s",
		dnsname.Name(next.AppendOwner(nil, dnsname.Root())).FirstLabel(), expected)
}

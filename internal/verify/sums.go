package verify

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file checks a chain without holding it. Each record must point to the next, which needs only the ends of each span.
// Under NSEC3, names and records come in different orders, so each adds a keyed hash of its NSEC3 hash and its types to a sum.
// Nobody who lacks the key can make the sums of two different sets agree, but by a chance of one in 2¹²⁸.

// A Sum stands for a set of NSEC3 hashes, each with a bitmap of types.
type Sum [2]uint64

func (s *Sum) add(other Sum) { s[0], s[1] = s[0]+other[0], s[1]+other[1] }

// A ChainPart is what some consecutive nodes add to a chain.
type ChainPart struct {
	// First is its first record's name or hash, and Next is where its last one points. Both are nil if it has none.
	First, Next []byte
	// Last is the hash of its last NSEC3 record.
	Last []byte
	// Names has all the names, Required those that opt-out does not excuse, and Records what the NSEC3 records say.
	Names, Required, Records Sum
	LacksOptOut              bool // one of its records does
}

// chainTotals is the parts of a chain so far, as one.
type chainTotals struct{ ChainPart }

// add reports whether a part goes on where the last one points.
func (c *chainTotals) add(p *ChainPart) bool {
	c.Names.add(p.Names)
	c.Required.add(p.Required)
	c.Records.add(p.Records)
	c.LacksOptOut = c.LacksOptOut || p.LacksOptOut
	if p.First == nil {
		return true
	}
	follows := c.First == nil || bytes.Equal(c.Next, p.First) && (p.Last == nil || bytes.Compare(c.Last, p.First) < 0)
	if c.First == nil {
		c.First = p.First
	}
	c.Next, c.Last = p.Next, p.Last
	return follows
}

func (c *chainTotals) isClosed(isNSEC3 bool) bool {
	hasAllNames := !isNSEC3 || c.Records == c.Names || c.Records == c.Required && !c.LacksOptOut
	return c.First != nil && bytes.Equal(c.Next, c.First) && hasAllNames
}

// checkChain works out the span's part of the chain, and reports whether Zone would have nothing to say of it.
func (t *Turn) checkChain(s *Scratch) bool {
	if t.hashed {
		return t.followNSEC3(s)
	}
	for i := range s.current.Len() {
		n := s.current.node(i)
		if n.authority != occluded && !n.HasData() || n.Has(rr.NSEC) != (t.flow.nsec3 == nil && n.authority != occluded) {
			return false
		}
	}
	if t.flow.nsec3 == nil {
		return t.followNSEC(s)
	}
	t.sumNames(s)
	return true
}

func (t *Turn) followNSEC(s *Scratch) bool {
	part := &t.proof.Chain
	var next dnsname.Name
	for i := range s.current.Len() {
		n := s.current.node(i)
		if n.authority == occluded {
			continue
		}
		if next == nil {
			part.First = n.Name().AppendLower(nil)
		} else if !next.Equal(n.Name()) {
			return false
		}
		set := n.RRset(rr.NSEC)
		record := rr.NSECData(set.First())
		if set.Len() > 1 || s.types.differs(record.Bitmap(), n, rr.NSEC) != "" {
			return false
		}
		next = record.Next()
	}
	if next != nil {
		part.Next = next.AppendLower(nil)
	}
	return true
}

func (t *Turn) followNSEC3(s *Scratch) bool {
	f, part := t.flow, &t.proof.Chain
	var last, next nsec3.Hash
	for n := range s.current.Hashed.All() {
		set := n.RRset(rr.NSEC3)
		hash, isHash := nsec3.HashOfOwner(n.Name())
		if f.nsec3 == nil || set.Len() != 1 || !isHash || !n.Name().Parent().Equal(f.zone.Origin) {
			return false
		}
		record := rr.NSEC3Data(set.First())
		if !wellFormed(record) || !nsec3.ParamsOf(record).Equal(*f.nsec3) {
			return false
		}
		if part.First == nil {
			part.First = bytes.Clone(hash[:])
		} else if hash != next || bytes.Compare(last[:], hash[:]) >= 0 {
			return false
		}
		last, next = hash, nsec3.Hash(record.NextHash())
		part.Records.add(f.sumOf(s, &hash, record.Bitmap()))
		part.LacksOptOut = part.LacksOptOut || record.Flags()&rr.FlagOptOut == 0
	}
	if part.First != nil {
		part.Last, part.Next = bytes.Clone(last[:]), bytes.Clone(next[:])
	}
	return true
}

// sumNames adds each name of the chain, and the empty non-terminals that have no earlier such name below them.
func (t *Turn) sumNames(s *Scratch) {
	f, part := t.flow, &t.proof.Chain
	lastInChain, lastRequired := t.proof.Start.LastInChain, t.proof.Start.LastRequired
	sumOf := func(name dnsname.Name, bitmap []byte) Sum {
		hash := f.nsec3.Hash(name)
		if f.NameOf == nil {
			t.names = appendToIndex(t.names, &hash, name, f.zone.Apex().Name())
		}
		return f.sumOf(s, &hash, bitmap)
	}
	addEmptyAncestors := func(to *Sum, name, last dnsname.Name) {
		if len(name) == len(f.zone.Origin) {
			return
		}
		for name = name.Parent(); len(name) > len(f.zone.Origin) && (last == nil || !last.Within(name)); name = name.Parent() {
			to.add(sumOf(name, nil))
		}
	}
	for i := range s.current.Len() {
		n := s.current.node(i)
		if !n.isInChain() {
			continue
		}
		own := sumOf(n.Name(), s.types.of(n, rr.NSEC3))
		part.Names.add(own)
		addEmptyAncestors(&part.Names, n.Name(), lastInChain)
		lastInChain = n.Name()
		if n.isRequired() {
			part.Required.add(own)
			addEmptyAncestors(&part.Required, n.Name(), lastRequired)
			lastRequired = n.Name()
		}
	}
	t.names = bytes.Clone(t.names) // without spare room
}

func (f *Flow) sumOf(s *Scratch, hash *nsec3.Hash, bitmap []byte) Sum {
	s.text = append(append(append(s.text[:0], f.Key[:]...), hash[:]...), bitmap...)
	digest := sha256.Sum256(s.text)
	return Sum{binary.BigEndian.Uint64(digest[:]), binary.BigEndian.Uint64(digest[8:])}
}

// A nameIndex finds the few names that a report gives in place of their NSEC3 hashes. It has a slice
// for each span, of entries that are two octets of a hash, a length, and a name. That lacks the origin if it is spelt as at the apex.
type nameIndex [][]byte

func appendToIndex(entries []byte, hash *nsec3.Hash, name, origin dnsname.Name) []byte {
	own := bytes.TrimSuffix(name, origin)
	return append(append(entries, hash[0], hash[1], byte(len(own))), own...)
}

func (index nameIndex) find(hash nsec3.Hash, params nsec3.Params, origin dnsname.Name) dnsname.Name {
	for _, rest := range index {
		for len(rest) > 0 {
			end := 3 + int(rest[2])
			if rest[0] == hash[0] && rest[1] == hash[1] {
				name, _, _ := dnsname.Cut(append(rest[3:end:end], origin...))
				if params.Hash(name) == hash {
					return name
				}
			}
			rest = rest[end:]
		}
	}
	return nil
}

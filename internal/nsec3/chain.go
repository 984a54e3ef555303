package nsec3

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Link is one name's place in the chain.
type Link struct {
	Hash Hash
	node int32 // with all its bits flipped for an empty non-terminal
}

// IsEmpty reports whether the name has no records, but has names below it.
func (l Link) IsEmpty() bool { return l.node < 0 }

// Node returns the index in the zone's names of the name or, if that is empty, of one below it.
func (l Link) Node() int { return int(max(l.node, ^l.node)) }

// Find returns the link of a chain that has a hash.
func Find(chain []Link, hash Hash) (Link, bool) {
	i, found := slices.BinarySearchFunc(chain, Link{Hash: hash}, compareLinks)
	if !found {
		return Link{}, false
	}
	return chain[i], true
}

const namesPerChunk = 4096

// Chain returns the links of a zone in the order of their hashes (RFC 5155 section 7.1). Opt-out
// leaves out the delegations without DS, and the empty non-terminals that lead to nothing else.
func Chain(ctx context.Context, z *zone.Zone, params Params, optOut bool) ([]Link, error) {
	if room := dnsname.MaxLength - 1 - LabelLength; len(z.Origin) > room {
		return nil, diag.Newf("the zone's name is %d octets long, and NSEC3 has room for %d", len(z.Origin), room).
			Hintf("sign with NSEC")
	}
	listed := func(i int) bool {
		node := z.Names.At(i)
		if node.Kind() == zone.Delegation {
			return !optOut || node.Has(rr.DS)
		}
		return node.Kind() == zone.Authoritative && node.HasData()
	}
	parts, err := parallel.Map(ctx, z.Names.Len(), namesPerChunk, func(found *[]Link, c parallel.Chunk) []Link {
		*found = (*found)[:0]
		for i := c.Start; i < c.End; i++ {
			if !listed(i) {
				continue
			}
			name := z.Names.At(i).Name()
			*found = append(*found, Link{params.Hash(name), int32(i)})
			if i == 0 || len(name.Parent()) == len(z.Origin) {
				continue
			}
			before := i - 1
			for !listed(before) {
				before--
			}
			// An ancestor that has no listed name at or below it so far must be empty.
			for empty := name.Parent(); !z.Names.At(before).Name().Within(empty); empty = empty.Parent() {
				*found = append(*found, Link{params.Hash(empty), ^int32(i)})
			}
		}
		return slices.Clone(*found)
	})
	if err != nil {
		return nil, err
	}
	links, err := sortLinks(ctx, parts)
	if err != nil {
		return nil, err
	}
	for i := 1; i < len(links); i++ {
		if links[i].Hash == links[i-1].Hash {
			return nil, diag.Newf("two names have the same NSEC3 hash, %X", links[i].Hash).
				Hintf("sign with another salt, or with NSEC")
		}
	}
	return links, nil
}

// AppendData appends the data of an NSEC3PARAM record, with which that of an NSEC3 record starts.
func (p Params) AppendData(dst []byte, flags uint8) []byte {
	dst = binary.BigEndian.AppendUint16(append(dst, SHA1, flags), p.Iterations)
	return append(append(dst, byte(len(p.Salt))), p.Salt...)
}

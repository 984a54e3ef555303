package verify

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A link is one NSEC3 record of a chain: the first four octets of its hash, then one
// more than its index in zone.Hashed. Links ascend as their hashes do, and none is zero.
type link uint64

func newLink(hash *nsec3.Hash, index int) link {
	return link(binary.BigEndian.Uint32(hash[:]))<<32 | link(index+1)
}

// An nsec3Chain is the NSEC3 records with one set of parameters (RFC 5155 section 7.1).
type nsec3Chain struct {
	zone   *cutZone
	params nsec3.Params
	links  []link
	// sources has for each link one more than the index in zone.Names of the node whose
	// name, or whose ancestor's, it stands for; or zero if it stands for no name.
	sources []uint32
	// buckets has the position of the first link of each equal part of the range of hashes.
	buckets []uint32
}

func newNSEC3Chain(z *cutZone, params nsec3.Params, links []link) *nsec3Chain {
	c := &nsec3Chain{z, params, links, make([]uint32, len(links)), make([]uint32, len(links)/2+1)}
	for _, l := range links {
		c.buckets[c.bucket(l)]++
	}
	var start uint32
	for i, size := range c.buckets {
		c.buckets[i], start = start, start+size
	}
	return c
}

func (c *nsec3Chain) bucket(l link) int { return int(uint64(l>>32) * uint64(len(c.buckets)) >> 32) }

func (c *nsec3Chain) node(position int) zone.Node {
	return c.zone.Hashed.At(int(uint32(c.links[position])) - 1)
}

func (c *nsec3Chain) record(position int) rr.NSEC3Data {
	for data := range c.node(position).RRset(rr.NSEC3).Records() {
		if nsec3.ParamsOf(data).Equal(c.params) && wellFormed(data) {
			return data
		}
	}
	panic("verify: a link without its NSEC3 record")
}

func (c *nsec3Chain) hash(position int) nsec3.Hash {
	hash, _ := nsec3.HashOfOwner(c.node(position).Name())
	return hash
}

// candidates returns the range of links that have the same four octets as a hash.
func (c *nsec3Chain) candidates(hash *nsec3.Hash) (start, end int) {
	lowest := newLink(hash, 0)
	bucket := c.bucket(lowest)
	first, last := int(c.buckets[bucket]), len(c.links)
	if bucket+1 < len(c.buckets) {
		last = int(c.buckets[bucket+1])
	}
	start, _ = slices.BinarySearch(c.links[first:last], lowest)
	end, _ = slices.BinarySearch(c.links[first:last], lowest|math.MaxUint32)
	return first + start, first + end
}

// search returns the position that a hash has or would have.
func (c *nsec3Chain) search(hash nsec3.Hash) (position int, found bool) {
	start, end := c.candidates(&hash)
	for start < end {
		middle := (start + end) / 2
		switch other := c.hash(middle); bytes.Compare(other[:], hash[:]) {
		case 0:
			return middle, true
		case -1:
			start = middle + 1
		default:
			end = middle
		}
	}
	return start, false
}

// plainName returns the name that an NSEC3 record's owner is the hash of, or nil.
func (c *nsec3Chain) plainName(owner dnsname.Name) dnsname.Name {
	hash, ok := nsec3.HashOfOwner(owner)
	position, found := c.search(hash)
	if !ok || !found || c.sources[position] == 0 {
		return nil
	}
	name := c.zone.Names.At(int(c.sources[position]) - 1).Name()
	for c.params.Hash(name) != hash {
		name = name.Parent()
	}
	return name
}

type nsec3Chains []*nsec3Chain

func (chains nsec3Chains) plainName(owner dnsname.Name) dnsname.Name {
	for _, chain := range chains {
		if name := chain.plainName(owner); name != nil {
			return name
		}
	}
	return nil
}

// Package zonemd computes the digest of a zone by the SIMPLE scheme of RFC 8976.
package zonemd

import (
	"cmp"
	"crypto/sha512"
	"iter"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// SchemeSimple is the number of the only scheme there is.
const SchemeSimple = 1

// A Hash is the hash algorithm of a ZONEMD record.
type Hash uint8

// The hash algorithms of RFC 8976 section 5.3.
const (
	SHA384 Hash = 1
	SHA512 Hash = 2
)

// Size returns the length of a digest, or 0 if the algorithm is unknown.
func (h Hash) Size() int {
	switch h {
	case SHA384:
		return sha512.Size384
	case SHA512:
		return sha512.Size
	}
	return 0
}

const bufferSize = 32 << 10

// Digest hashes all of a zone, glue and occluded data too, but for the ZONEMD
// records at its apex and their signatures. It returns nil if h is unknown.
func Digest(z *zone.Zone, h Hash) []byte {
	if h.Size() == 0 {
		return nil
	}
	state := sha512.New()
	if h == SHA384 {
		state = sha512.New384()
	}
	var buffer []byte
	for set := range canonicalOrder(z) {
		if (set.Type == rr.ZONEMD || set.Covers == rr.ZONEMD) && len(set.Owner) == len(z.Origin) {
			continue
		}
		buffer = set.AppendCanonical(buffer, z.Class, set.TTL)
		if len(buffer) >= bufferSize {
			state.Write(buffer)
			buffer = buffer[:0]
		}
	}
	state.Write(buffer)
	return state.Sum(nil)
}

// canonicalOrder yields the RRsets by owner and type (RFC 8976 section 3.3.1). A node keeps
// signatures beside what they cover; here they all take the place of the type RRSIG.
func canonicalOrder(z *zone.Zone) iter.Seq[zone.RRset] {
	return func(yield func(zone.RRset) bool) {
		var sets []zone.RRset
		for plain, hashed := range owners(z) {
			sets = appendRRsets(appendRRsets(sets[:0], plain), hashed)
			slices.SortFunc(sets, func(a, b zone.RRset) int {
				return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Covers, b.Covers))
			})
			for _, set := range sets {
				if !yield(set) {
					return
				}
			}
		}
	}
}

func appendRRsets(sets []zone.RRset, node zone.Node) []zone.RRset {
	for set := range node.RRsets() {
		sets = append(sets, set)
	}
	return sets
}

// owners yields, for each owner name in order, its nodes in z.Names and z.Hashed. One may be nil.
func owners(z *zone.Zone) iter.Seq2[zone.Node, zone.Node] {
	return func(yield func(plain, hashed zone.Node) bool) {
		for i, j := 0, 0; i < z.Names.Len() || j < z.Hashed.Len(); {
			var order int
			switch {
			case j == z.Hashed.Len():
				order = -1
			case i == z.Names.Len():
				order = 1
			default:
				order = dnsname.Compare(z.Names.At(i).Name(), z.Hashed.At(j).Name())
			}
			var plain, hashed zone.Node
			if order <= 0 {
				plain, i = z.Names.At(i), i+1
			}
			if order >= 0 {
				hashed, j = z.Hashed.At(j), j+1
			}
			if !yield(plain, hashed) {
				return
			}
		}
	}
}

package nsec3

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// sortLinks joins and sorts parts. Hashes are spread evenly, so their first octet and then some more bits put each nearly in its place.
func sortLinks(ctx context.Context, parts [][]Link) ([]Link, error) {
	const buckets, fewLinks = 256, 1024
	if len(parts) == 1 && len(parts[0]) < fewLinks {
		slices.SortFunc(parts[0], compareLinks)
		return parts[0], nil
	}
	next, err := parallel.Map(ctx, len(parts), 1, func(_ *struct{}, c parallel.Chunk) (counts [buckets]int32) {
		for i := range parts[c.Index] {
			counts[parts[c.Index][i].Hash[0]]++
		}
		return counts
	})
	var starts [buckets + 1]int32
	for bucket := range buckets {
		at := starts[bucket]
		for part := range next {
			next[part][bucket], at = at, at+next[part][bucket]
		}
		starts[bucket+1] = at
	}
	links := make([]Link, starts[buckets])
	if err == nil {
		err = parallel.Chunks(ctx, len(parts), 1, func(_ context.Context, _ *struct{}, c parallel.Chunk) error {
			for _, link := range parts[c.Index] {
				links[next[c.Index][link.Hash[0]]] = link
				next[c.Index][link.Hash[0]]++
			}
			parts[c.Index] = nil
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	return links, parallel.Chunks(ctx, buckets, 1, func(_ context.Context, s *bucketSorter, c parallel.Chunk) error {
		s.sort(links[starts[c.Index]:starts[c.Index+1]])
		return nil
	})
}

type bucketSorter struct {
	unsorted []Link
	ends     []int32
}

// sort sorts links that have the same first octet.
func (s *bucketSorter) sort(links []Link) {
	width := bits.Len(uint(len(links)))
	slot := func(l *Link) uint32 { return binary.BigEndian.Uint32(l.Hash[1:]) >> (32 - width) }
	s.unsorted, s.ends = append(s.unsorted[:0], links...), append(s.ends[:0], make([]int32, 1<<width+1)...)
	for i := range links {
		s.ends[slot(&links[i])+1]++
	}
	for i := 1; i < len(s.ends); i++ {
		s.ends[i] += s.ends[i-1]
	}
	for i := range s.unsorted {
		end := &s.ends[slot(&s.unsorted[i])]
		links[*end] = s.unsorted[i]
		*end++
	}
	start := int32(0)
	for _, end := range s.ends {
		if end-start > 1 {
			slices.SortFunc(links[start:end], compareLinks)
		}
		start = end
	}
}

func compareLinks(a, b Link) int {
	if x, y := binary.BigEndian.Uint64(a.Hash[:]), binary.BigEndian.Uint64(b.Hash[:]); x != y {
		return cmp.Compare(x, y)
	}
	return bytes.Compare(a.Hash[:], b.Hash[:])
}

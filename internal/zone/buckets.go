package zone

import (
	"bytes"
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// This file is the first half of a sample sort: it deals runs into buckets, each a range of names. A bucket
// is then sorted within a core's cache and freed once it is packed, so the records are never in memory twice.

const (
	bucketSize       = 256 << 10 // octets, unless that would make too many
	maxBuckets       = 4096
	samplesPerBucket = 16
	// A group is the batches that one goroutine deals at a time. It is in memory twice meanwhile.
	minGroupSize = 512 << 10
	maxGroups    = 256
)

// splitters are the sort keys with which the second and all later buckets start.
type splitters struct {
	prefixes []uint64
	keys     [][]byte
}

func chooseSplitters(batches recordBuffers, size int) (s splitters) {
	count := min(size/bucketSize, maxBuckets)
	if count < 2 {
		return s
	}
	var samples [][]byte
	step := max(1, len(batches)/(count*samplesPerBucket))
	perBatch := parallel.Count(count*samplesPerBucket*step, len(batches))
	for i := 0; i < len(batches); i += step {
		enough := len(samples) + perBatch
		for _, r := range batches[i].runs() {
			samples = append(samples, r.sortKey())
			if len(samples) == enough {
				break
			}
		}
	}
	slices.SortFunc(samples, bytes.Compare)
	for i := 1; i < count && len(samples) > 0; i++ {
		key := bytes.Clone(samples[i*len(samples)/count])
		s.prefixes, s.keys = append(s.prefixes, prefixOf(key)), append(s.keys, key)
	}
	return s
}

func (s *splitters) bucketOf(key []byte) int {
	prefix, low, high := prefixOf(key), 0, len(s.prefixes)
	for low < high {
		middle := (low + high) / 2
		if other := s.prefixes[middle]; other < prefix || other == prefix && bytes.Compare(s.keys[middle], key) <= 0 {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// deal empties the batches into buckets, which are in canonical order. Within each, the runs stay in the order of the input.
func deal(ctx context.Context, batches recordBuffers) ([]recordBuffers, error) {
	size := 0
	for _, batch := range batches {
		size += len(batch)
	}
	if size == 0 {
		return nil, nil
	}
	s := chooseSplitters(batches, size)
	starts, filled := []int{0}, 0
	for i, batch := range batches {
		if filled >= max(minGroupSize, size/maxGroups) {
			starts, filled = append(starts, i), 0
		}
		filled += len(batch)
	}
	groups := len(starts)
	starts = append(starts, len(batches))
	buckets := make([]recordBuffers, len(s.keys)+1)
	for i := range buckets {
		buckets[i] = make(recordBuffers, groups)
	}
	return buckets, parallel.Chunks(ctx, groups, 1, func(_ context.Context, chosen *[]uint16, group parallel.Chunk) error {
		first, end := starts[group.Index], starts[group.Index+1]
		sizes := make([]int, len(buckets))
		*chosen = (*chosen)[:0]
		for _, batch := range batches[first:end] {
			for _, r := range batch.runs() {
				bucket := s.bucketOf(r.sortKey())
				*chosen = append(*chosen, uint16(bucket))
				sizes[bucket] += len(r)
			}
		}
		parts, rest := make(recordBuffers, len(buckets)), *chosen
		for i, size := range sizes {
			parts[i] = make(recordBuffer, 0, size)
		}
		for number := first; number < end; number++ {
			for _, r := range batches[number].runs() {
				r.setBatch(number)
				parts[rest[0]], rest = append(parts[rest[0]], r...), rest[1:]
			}
			batches[number] = nil
		}
		for i, part := range parts {
			buckets[i][group.Index] = part
		}
		return nil
	})
}

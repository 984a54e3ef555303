package zone

import (
	"context"
	"hash/maphash"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// A Fingerprint stands for all records of a zone, so that another can be compared with it once its memory
// is freed. It is a randomly keyed 64-bit hash: good against accidents, and only within one process.
type Fingerprint struct {
	seed maphash.Seed
	sum  uint64
}

// NewFingerprint takes the fingerprint of a zone.
func NewFingerprint(ctx context.Context, z *Zone) (Fingerprint, error) {
	seed := maphash.MakeSeed()
	sum, err := sumRRsets(ctx, z, seed)
	return Fingerprint{seed, sum}, err
}

// Matches reports whether a zone has the same records and TTLs. The case of owner names does not count.
func (f Fingerprint) Matches(ctx context.Context, z *Zone) (bool, error) {
	sum, err := sumRRsets(ctx, z, f.seed)
	return sum == f.sum, err
}

func sumRRsets(ctx context.Context, z *Zone, seed maphash.Seed) (uint64, error) {
	const nodesPerChunk = 4096
	sums, err := parallel.Map(ctx, z.Len(), nodesPerChunk, func(owner *[]byte, c parallel.Chunk) (sum uint64) {
		for i := c.Start; i < c.End; i++ {
			node := z.At(i)
			*owner = node.Name().AppendLower((*owner)[:0])
			name := maphash.Bytes(seed, *owner)
			for set := range node.RRsets() {
				sum += maphash.Comparable(seed, [3]uint64{name, uint64(set.Type)<<32 | uint64(set.TTL), maphash.Bytes(seed, set.records)})
			}
		}
		return sum
	})
	var total uint64
	for _, sum := range sums {
		total += sum
	}
	return total, err
}

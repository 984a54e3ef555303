package zone

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"sync/atomic"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A pile is unsorted records, in runs of consecutive records whose owners are spelt alike.
//
//	run:    size(4) length(2) sort key length(1) owner record...
//	record: type(2) TTL(4) line(4) length(2) data
type pile struct {
	data []byte
	runs []run
}

const (
	runHeaderSize          = 6
	storedRecordHeaderSize = 12
)

// A run's prefix is the start of its sort key, which settles most comparisons.
// Its slab is the number of its batch.
type run struct {
	prefix uint64
	location
}

// piles has one pile from each batch, in the order of the input.
type piles []pile

func (ps piles) sortKey(r run) []byte {
	data := ps[r.slab].data[r.offset:]
	return data[runHeaderSize : runHeaderSize+wire.Uint16(data[4:])]
}

// nameEnd returns the first index, from at on, at which sorted runs go on to another name or end.
func (ps piles) nameEnd(runs []run, at int) int {
	for at < len(runs) && runs[at-1].prefix == runs[at].prefix && bytes.Equal(ps.sortKey(runs[at-1]), ps.sortKey(runs[at])) {
		at++
	}
	return min(at, len(runs))
}

// split cuts sorted runs, between names, into stretches for one goroutine each.
func (ps piles) split(runs []run) (stretches [][]run) {
	const runsPerStretch = 1024
	for len(runs) > 0 {
		end := ps.nameEnd(runs, runsPerStretch)
		stretches, runs = append(stretches, runs[:end]), runs[end:]
	}
	return stretches
}

// release counts runs off the numbers that their piles still have, and drops the piles that have no more.
func (ps piles) release(runs []run, remaining []atomic.Int32) {
	for len(runs) > 0 {
		slab, count := runs[0].slab, 1
		for count < len(runs) && runs[count].slab == slab {
			count++
		}
		if remaining[slab].Add(int32(-count)) == 0 {
			ps[slab].data = nil
		}
		runs = runs[count:]
	}
}

// takeSorted takes the runs of all piles, in canonical order and then in that of the input.
func (ps piles) takeSorted(ctx context.Context) ([]run, error) {
	count := 0
	for _, p := range ps {
		count += len(p.runs)
	}
	runs := make([]run, 0, count)
	for i := range ps {
		runs, ps[i].runs = append(runs, ps[i].runs...), nil
	}
	return runs, parallel.Sort(ctx, runs, func(a, b run) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return cmp.Or(bytes.Compare(ps.sortKey(a), ps.sortKey(b)), cmp.Compare(a.slab, b.slab), cmp.Compare(a.offset, b.offset))
	})
}

// prefetch reads a little of each run. These reads do not wait for each other as those of packing do,
// so scattered runs reach the cache much sooner. The result only keeps the compiler from dropping them.
//
//go:noinline
func (ps piles) prefetch(runs []run) (sum byte) {
	for _, r := range runs {
		data := ps[r.slab].data[r.offset:]
		size := wire.Uint32(data)
		sum += data[size/2] + data[size-1]
	}
	return sum
}

// with appends the pile of the next batch.
func (ps piles) with(p pile) piles {
	for i := range p.runs {
		p.runs[i].slab = uint32(len(ps))
	}
	return append(ps, p)
}

// records yields the records of a run.
func (ps piles) records(r run) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		data := ps[r.slab].data[r.offset:]
		data = data[runHeaderSize+wire.Uint16(data[4:]) : wire.Uint32(data)]
		owner := dnsname.Name(data[1 : 1+int(data[0])])
		for data = data[1+len(owner):]; len(data) > 0; {
			end := storedRecordHeaderSize + int(wire.Uint16(data[10:]))
			if !yield(Record{
				Owner: owner, Type: rr.Type(wire.Uint16(data)), TTL: wire.Uint32(data[2:]),
				Line: int(wire.Uint32(data[6:])), Data: data[storedRecordHeaderSize:end],
			}) {
				return
			}
			data = data[end:]
		}
	}
}

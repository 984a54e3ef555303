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

// A recordBuffer holds unsorted records, in runs of consecutive records whose owners are spelt alike.
//
//	run:    size(4) length(2) sort key length(1) owner record...
//	record: type(2) TTL(4) line(4) length(2) data
type recordBuffer struct {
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

// recordBuffers has one buffer from each batch, in the order of the input.
type recordBuffers []recordBuffer

func (buffers recordBuffers) sortKey(r run) []byte {
	data := buffers[r.slab].data[r.offset:]
	return data[runHeaderSize : runHeaderSize+wire.Uint16(data[4:])]
}

// nameEnd returns the index of the first sorted run, from at on, that starts another name, or len(runs).
func (buffers recordBuffers) nameEnd(runs []run, at int) int {
	for at < len(runs) && runs[at-1].prefix == runs[at].prefix && bytes.Equal(buffers.sortKey(runs[at-1]), buffers.sortKey(runs[at])) {
		at++
	}
	return min(at, len(runs))
}

// split cuts sorted runs, between names, into chunks for one goroutine each.
func (buffers recordBuffers) split(runs []run) (chunks [][]run) {
	const runsPerChunk = 1024
	for len(runs) > 0 {
		end := buffers.nameEnd(runs, runsPerChunk)
		chunks, runs = append(chunks, runs[:end]), runs[end:]
	}
	return chunks
}

// release frees the buffers whose last runs these are. remaining has, for each buffer, how many runs are not yet packed.
func (buffers recordBuffers) release(runs []run, remaining []atomic.Int32) {
	for len(runs) > 0 {
		slab, count := runs[0].slab, 1
		for count < len(runs) && runs[count].slab == slab {
			count++
		}
		if remaining[slab].Add(int32(-count)) == 0 {
			buffers[slab].data = nil
		}
		runs = runs[count:]
	}
}

// takeSorted takes the runs of all buffers, in canonical order and then in that of the input.
func (buffers recordBuffers) takeSorted(ctx context.Context) ([]run, error) {
	count := 0
	for _, p := range buffers {
		count += len(p.runs)
	}
	runs := make([]run, 0, count)
	for i := range buffers {
		runs, buffers[i].runs = append(runs, buffers[i].runs...), nil
	}
	return runs, parallel.Sort(ctx, runs, func(a, b run) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		if order := bytes.Compare(buffers.sortKey(a), buffers.sortKey(b)); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.slab, b.slab), cmp.Compare(a.offset, b.offset))
	})
}

// prefetch reads a little of each run. These reads do not wait for each other as those of packing do,
// so scattered runs reach the cache much sooner. The result only keeps the compiler from dropping them.
//
//go:noinline
func (buffers recordBuffers) prefetch(runs []run) (sum byte) {
	for _, r := range runs {
		data := buffers[r.slab].data[r.offset:]
		size := wire.Uint32(data)
		sum += data[size/2] + data[size-1]
	}
	return sum
}

// with appends the buffer of the next batch.
func (buffers recordBuffers) with(p recordBuffer) recordBuffers {
	for i := range p.runs {
		p.runs[i].slab = uint32(len(buffers))
	}
	return append(buffers, p)
}

// records yields the records of a run.
func (buffers recordBuffers) records(r run) iter.Seq[Record] { return buffers[r.slab].records(r) }

func (b *recordBuffer) records(r run) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		data := b.data[r.offset:]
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

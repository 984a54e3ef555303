package zone

import (
	"bytes"
	"cmp"
	"iter"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A recordBuffer holds unsorted records, in runs of consecutive records whose owners are spelt alike.
//
//	run:    size(4) batch(4) length(2) sort key length(1) owner record...
//	record: type(2) TTL(4) line(4) length(2) data
type recordBuffer []byte

const (
	runHeaderSize          = 10
	storedRecordHeaderSize = 12
)

// A run is one of a recordBuffer's.
type run []byte

func (b recordBuffer) runAt(offset int) run { return run(b[offset:][:wire.Uint32(b[offset:])]) }

// runs yields each run with its offset.
func (b recordBuffer) runs() iter.Seq2[int, run] {
	return func(yield func(int, run) bool) {
		for offset := 0; offset < len(b); {
			r := b.runAt(offset)
			if !yield(offset, r) {
				return
			}
			offset += len(r)
		}
	}
}

// batch is the number of the batch that the run came in. It is set once the run has left that batch.
func (r run) batch() uint32 { return wire.Uint32(r[4:]) }

func (r run) setBatch(number int) { wire.PutUint32(r[4:], uint32(number)) }

func (r run) sortKey() []byte { return r[runHeaderSize:][:wire.Uint16(r[8:])] }

func (r run) owner() dnsname.Name {
	data := r[runHeaderSize+len(r.sortKey()):]
	return dnsname.Name(data[1 : 1+int(data[0])])
}

func (r run) records() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		owner := r.owner()
		for data := r[runHeaderSize+len(r.sortKey())+1+len(owner):]; len(data) > 0; {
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

// prefixOf returns the start of a sort key, which settles most comparisons.
func prefixOf(key []byte) uint64 {
	if len(key) >= 8 {
		return wire.Uint64(key)
	}
	var prefix [8]byte
	copy(prefix[:], key)
	return wire.Uint64(prefix[:])
}

// recordBuffers are in the order of the input.
type recordBuffers []recordBuffer

// A runRef is where a run lies among recordBuffers.
type runRef struct {
	prefix uint64
	location
}

func (buffers recordBuffers) run(ref runRef) run { return buffers[ref.slab].runAt(int(ref.offset)) }

func (buffers recordBuffers) appendRefs(refs []runRef) []runRef {
	for i, buffer := range buffers {
		for offset, r := range buffer.runs() {
			refs = append(refs, runRef{prefixOf(r.sortKey()), location{uint32(i), uint32(offset)}})
		}
	}
	return refs
}

// compare orders runs canonically, and then as in the input.
func (buffers recordBuffers) compare(a, b runRef) int {
	if a.prefix != b.prefix {
		return cmp.Compare(a.prefix, b.prefix)
	}
	if order := bytes.Compare(buffers.run(a).sortKey(), buffers.run(b).sortKey()); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.slab, b.slab), cmp.Compare(a.offset, b.offset))
}

// nameEnd returns the index of the first sorted run, from at on, that starts another name, or len(refs).
func (buffers recordBuffers) nameEnd(refs []runRef, at int) int {
	for at < len(refs) && refs[at-1].prefix == refs[at].prefix && bytes.Equal(buffers.run(refs[at-1]).sortKey(), buffers.run(refs[at]).sortKey()) {
		at++
	}
	return min(at, len(refs))
}

package zone

import (
	"bytes"
	"hash/maphash"
	"iter"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Record is one record as a parser found it. Its data is well-formed for its type.
type Record struct {
	Owner dnsname.Name
	Type  rr.Type
	TTL   uint32
	Data  []byte
	Line  int // 0 if the file has no lines
}

// A Collector gathers records into one Batch after another, reusing its memory.
// Each goroutine that parses has its own.
type Collector struct {
	origin        dnsname.Name
	names, hashed bufferWriter
	batch         Batch
	unsampled     int  // octets since the last sample
	unlimited     bool // the caller bounds the records, so none is sampled
}

// A Batch is consecutive records of one file, ready for a Builder.
type Batch struct {
	file          string
	names, hashed recordBuffer
	outside       diag.List
	soa           soaOwners
	samples       []sample
	size          int
}

// soaOwners says where SOA records were found, which tells whether the origin is right.
type soaOwners struct {
	atApex    bool
	elsewhere dnsname.Name // the first other owner
	position               // of its record
}

// NewCollector returns a collector for records of the zone origin.
func NewCollector(origin dnsname.Name) *Collector { return &Collector{origin: origin} }

// Add copies a record. One outside the zone is left out, with a warning from Build.
func (c *Collector) Add(r Record) {
	if r.Type == rr.SOA {
		c.noteSOA(r)
	}
	p := &c.names
	if r.Type == rr.NSEC3 || covers(r.Type, r.Data) == rr.NSEC3 {
		p = &c.hashed
	}
	if !bytes.Equal(r.Owner, p.owner) {
		if !r.Owner.Within(c.origin) {
			c.leaveOut(r)
			return
		}
		p.startRun(r.Owner, c.origin)
	}
	p.add(r)
	if !c.unlimited {
		c.sample(r)
	}
}

func (c *Collector) noteSOA(r Record) {
	if soa := &c.batch.soa; r.Owner.Equal(c.origin) {
		soa.atApex = true
	} else if soa.elsewhere == nil {
		soa.elsewhere, soa.line = bytes.Clone(r.Owner), r.Line
	}
}

func (c *Collector) leaveOut(r Record) {
	if c.batch.outside.Full() {
		c.batch.outside.Omitted++
		return
	}
	c.batch.outside.Add(diag.Newf("%s %s is outside the zone %s and is left out", r.Owner, r.Type, c.origin).At("", r.Line))
}

// Finish returns the records added since the last call, which stand in file.
func (c *Collector) Finish(file string) *Batch {
	batch := c.batch
	batch.file, batch.names, batch.hashed = file, bytes.Clone(c.names.data), bytes.Clone(c.hashed.data)
	c.reset()
	for _, problem := range batch.outside.Problems {
		problem.File = file
	}
	return &batch
}

func (c *Collector) reset() {
	c.batch, c.names, c.hashed = Batch{}, bufferWriter{data: c.names.data[:0]}, bufferWriter{data: c.hashed.data[:0]}
}

// Size returns the octets that the batch adds to the zone, duplicates included.
func (b *Batch) Size() int { return b.size }

// Hashes yields a hash of each record's owner, type and data.
func (b *Batch) Hashes(seed maphash.Seed) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for _, buffer := range []recordBuffer{b.names, b.hashed} {
			for _, run := range buffer.runs() {
				for r := range run.records() {
					if !yield(maphash.Comparable(seed, [3]uint64{maphash.Bytes(seed, r.Owner), uint64(r.Type), maphash.Bytes(seed, r.Data)})) {
						return
					}
				}
			}
		}
	}
}

// A bufferWriter fills a recordBuffer.
type bufferWriter struct {
	data  recordBuffer
	start int          // of the last run
	owner dnsname.Name // likewise
}

func (p *bufferWriter) startRun(owner, origin dnsname.Name) {
	p.start = len(p.data)
	data := owner.AppendSortKey(append(p.data, make([]byte, runHeaderSize)...), origin)
	wire.PutUint16(data[p.start+8:], uint16(len(data)-p.start-runHeaderSize))
	p.data = append(append(data, byte(len(owner))), owner...)
	p.owner = dnsname.Name(p.data[len(p.data)-len(owner):])
}

func (p *bufferWriter) add(r Record) {
	data := wire.AppendUint16(p.data, uint16(r.Type))
	data = wire.AppendUint64(data, uint64(r.TTL)<<32|uint64(uint32(r.Line)))
	p.data = appendRecord(data, r.Data)
	wire.PutUint32(p.data[p.start:], uint32(len(p.data)-p.start))
}

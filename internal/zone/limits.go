package zone

import (
	"hash/maphash"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// The limits of a zone. Duplicates count, as they take memory until the zone is sorted.
const (
	MaxRRsetRecords = 65535
	MaxRRsetSize    = 8 << 20   // octets of record data
	MaxSize         = 256 << 30 // octets of records as they are read
	// MaxDuplicateSize is the octets of duplicates. Only those among the samples are seen, so more may pass.
	MaxDuplicateSize = 64 << 20
)

// An RRset's size is known only once the zone is sorted, which an endless file never
// is. So batches note which RRset every sampleInterval-th octet belongs to, and one
// that turns up often enough to be well over the limits is measured at once.
// A file that repeats many RRsets shows in samples that fall on the same records again.
const (
	sampleInterval    = 8191 // a prime, so as not to keep step with a repeating file
	suspiciousSamples = 2 * MaxRRsetSize / sampleInterval
)

type rrsetID struct {
	owner string // in lower case
	order uint32
}

// A sample is the record that holds a sampled octet.
type sample struct {
	rrsetID
	data   string
	octets int // how many of the sampled octets it holds
}

func (c *Collector) sample(r Record) {
	b, size := &c.batch, storedRecordHeaderSize+len(r.Owner)+len(r.Data)
	b.size += size
	c.unsampled += size
	if c.unsampled >= sampleInterval {
		id := rrsetID{string(r.Owner.AppendLower(nil)), order(r.Type, covers(r.Type, r.Data))}
		b.samples = append(b.samples, sample{id, string(r.Data), c.unsampled / sampleInterval})
		c.unsampled %= sampleInterval
	}
}

func (b *Builder) checkGrowth(batch *Batch) *diag.Problem {
	b.size += int64(batch.size)
	if b.size > MaxSize {
		return diag.Newf("the zone holds more than the limit of %d GiB of records", MaxSize>>30).At(batch.file, 0)
	}
	for _, s := range batch.samples {
		b.countDuplicate(s)
		if b.duplicateSize > MaxDuplicateSize {
			return diag.Newf("the file repeats itself: its duplicate records are over the limit of %d MiB", MaxDuplicateSize>>20).
				At(batch.file, 0).Hintf("check the program that writes it, and any $INCLUDE or $GENERATE line that is there many times")
		}
		b.samples[s.rrsetID] += s.octets
		if b.samples[s.rrsetID] < suspiciousSamples {
			continue
		}
		delete(b.samples, s.rrsetID)
		for _, buffers := range []recordBuffers{b.names, b.hashed} {
			if problem := b.measure(buffers, s.rrsetID); problem != nil {
				return problem
			}
		}
	}
	return nil
}

func (b *Builder) countDuplicate(s sample) {
	hash := maphash.Comparable(b.seed, sample{rrsetID: s.rrsetID, data: s.data})
	if b.sampled[hash] {
		b.duplicateSize += s.octets * sampleInterval
	}
	b.sampled[hash] = true
}

func (b *Builder) measure(buffers recordBuffers, id rrsetID) *diag.Problem {
	var total rrsetTotal
	owner := dnsname.Name(id.owner)
	for batch, p := range buffers {
		for _, run := range p.runs() {
			for r := range run.records() {
				if !r.Owner.Equal(owner) {
					break
				}
				if order(r.Type, covers(r.Type, r.Data)) == id.order && !total.add(r.Data) {
					return oversized(r).At(b.files[batch], r.Line)
				}
			}
		}
	}
	return nil
}

// withinLimits refuses an RRset that is too large, at the record with which it becomes so.
func (p *packer) withinLimits(members []int) bool {
	firstExcess := func() int {
		var total rrsetTotal
		return slices.IndexFunc(members, func(i int) bool { return !total.add(p.entries[i].Data) })
	}
	if len(members) == 1 || firstExcess() < 0 {
		return true
	}
	slices.Sort(members)
	excess := &p.entries[members[firstExcess()]]
	p.refuse(excess, oversized(excess.Record))
	return false
}

type rrsetTotal struct{ records, size int }

// add counts a record and reports whether the RRset is still within the limits.
func (t *rrsetTotal) add(rdata []byte) bool {
	t.records++
	t.size += len(rdata)
	return t.records <= MaxRRsetRecords && t.size <= MaxRRsetSize
}

func oversized(r Record) *diag.Problem {
	return diag.Newf("%s %s is over the limit for one RRset, which is %d records and %d MiB",
		r.Owner, r.Type, MaxRRsetRecords, MaxRRsetSize>>20).Hintf("spread the records over several names")
}

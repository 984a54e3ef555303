package zone

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func TestBucketsAreRangesOfNamesInTheOrderOfTheInput(t *testing.T) {
	const records, recordsPerBatch = 6000, 100
	random := rand.New(rand.NewPCG(16, 1))
	for name, ownerOf := range map[string]func(line int) dnsname.Name{
		"scrambled":   func(int) dnsname.Name { return scrambledName(random) },
		"one prefix":  func(line int) dnsname.Name { return fmt.Appendf(nil, "\x0flong-prefix%04d\x00", line*7%1000) },
		"descending":  func(line int) dnsname.Name { return fmt.Appendf(nil, "\x04%04d\x00", records-line) },
		"only a name": func(line int) dnsname.Name { return dnsname.Name{1, "aA"[line%2], 0} },
	} {
		var batches recordBuffers
		collector := NewCollector(dnsname.Root())
		for line := range records {
			collector.Add(Record{Owner: ownerOf(line), Type: rr.NULL, Data: make([]byte, 250), Line: line})
			if (line+1)%recordsPerBatch == 0 {
				batches = append(batches, collector.Finish("z").names)
			}
		}
		buckets, err := deal(t.Context(), batches)
		if err != nil || len(buckets) < 4 || len(buckets[0]) < 2 {
			t.Fatalf("%s: %d buckets, %v", name, len(buckets), err)
		}
		var highest []byte // in the buckets so far
		count := 0
		for i, bucket := range buckets {
			below, lastLine := highest, -1
			for _, ref := range bucket.appendRefs(nil) {
				r := bucket.run(ref)
				for record := range r.records() {
					if bytes.Compare(r.sortKey(), below) <= 0 || record.Line <= lastLine || int(r.batch()) != record.Line/recordsPerBatch {
						t.Fatalf("%s: bucket %d has %s from line %d of batch %d, after line %d", name, i, record.Owner, record.Line, r.batch(), lastLine)
					}
					count, lastLine = count+1, record.Line
				}
				if bytes.Compare(r.sortKey(), highest) > 0 {
					highest = r.sortKey()
				}
			}
		}
		if count != records {
			t.Errorf("%s: %d of %d records are left", name, count, records)
		}
	}
}

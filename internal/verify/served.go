package verify

import (
	"cmp"
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Served makes the checks of Zone that need no whole zone: those of the keys, the parent's DS,
// CDS and CDNSKEY, and of the RRsets that a server has given. Any number of goroutines may use it.
type Served struct {
	checker *checker
	census  []Algorithm
}

// NewServed checks the RRsets of an apex, of which at least one must have records. Options.Now is required.
func NewServed(ctx context.Context, origin dnsname.Name, apex []validate.Signed, opts Options) (*Served, error) {
	var w zone.Writer
	w.StartNode(origin)
	for _, set := range slices.SortedFunc(slices.Values(apex), func(a, b validate.Signed) int { return cmp.Compare(a.Type, b.Type) }) {
		w.AddRRset(set.RRset)
		w.AddRRset(set.RRSIGs)
	}
	z := zone.New(origin, rr.IN, zone.NewList([]zone.Segment{w.Finish()}), zone.List{})
	if err := selfTest(z, opts); err != nil {
		return nil, err
	}
	cut, err := findCuts(ctx, z)
	if err != nil {
		return nil, err
	}
	opts.served = true
	c, census := checkApexByRootCause(cut, opts)
	return &Served{c, census}, nil
}

// Keys returns the zone's keys.
func (s *Served) Keys() []*validate.Key { return s.checker.keys.set.Keys }

// IsSigned reports whether a key that resolvers can use signs anything at the apex.
func (s *Served) IsSigned() bool { return len(s.checker.keys.inUse) > 0 }

// A ResolvedDS is one of the parent's DS records, with the key that it is for.
type ResolvedDS struct {
	Data      rr.DSData
	Algorithm validate.AlgorithmID
	Digest    *algorithm.Digest // nil if it is unknown
	Key       *validate.Key     // nil if the zone does not publish it
	// Ignored says that resolvers pass over the record, and Common that the common ones do not.
	Ignored, Common bool
}

// ParentDS returns the records of Options.ParentDS.
func (s *Served) ParentDS() (records []ResolvedDS) {
	for _, data := range s.checker.ParentDS {
		r := s.checker.resolveDS(data)
		resolved := ResolvedDS{
			Data: data, Algorithm: r.algorithm, Digest: r.digest,
			Ignored: r.ignored != "" || r.algorithm.Status() == algorithm.VerifyOnly, Common: r.isCommon(),
		}
		if r.key != nil {
			resolved.Key = r.key.Key
		}
		records = append(records, resolved)
	}
	return records
}

// Check returns a result for each of some RRsets, which the zone must have signed, and
// a report of them and of the apex's keys. The apex's own RRsets count only if they are given again.
func (s *Served) Check(sets []validate.Signed) (*Report, []validate.Result) {
	c := *s.checker
	c.found = findings{}
	c.found.merge(s.checker.found)
	rrsets := &rrsetChecker{checker: &c, now: rr.SerialOf(c.Now)}
	var results []validate.Result
	var batch validate.Batch
	batch.Start(c.keys.set, len(sets), func(r *validate.Result) {
		if s.IsSigned() {
			rrsets.check(r)
		}
		results = append(results, *r) // the batch is not used again, so its signatures stay
	})
	for _, set := range sets {
		batch.Add(set.RRset, set.RRSIGs)
	}
	batch.Flush()
	if hashed := validate.Section(sets).OfType(rr.NSEC3); len(hashed) > 0 {
		c.checkParams(nsec3.ParamsOf(hashed[0].First()))
	}
	return c.report(s.census, nil, rrsets.results, nil), results
}

// Package verify answers one question about a signed zone: if it is published,
// might any resolver fail? It works out by itself the order of names, the cuts, what must
// be signed and what the chains must hold, so that a mistake in the signer cannot pass itself.
package verify

import (
	"context"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Options control Zone. The zero value checks a zone by itself, at the present time.
type Options struct {
	Now time.Time
	// KSKOnly says that zone-signing keys are not meant to sign the keys. That is
	// never an error, so, as in BIND, it shows only in the wording of the summary.
	KSKOnly bool
	// IgnoreKSKFlag lets any key of an algorithm be the one that signs the keys.
	IgnoreKSKFlag bool
	// ValidFor is how long from Now every RRset must stay validly signed.
	ValidFor time.Duration
	// Previous is the zone of the same origin that was last published.
	Previous *zone.Zone
	// ParentDS, if not empty, is the DS RRset that the zone must chain to.
	ParentDS []rr.DSData
	// MaxRemoved, if not nil, is how many of Previous's names, of its delegations and of its DS RRsets may be gone.
	MaxRemoved *RemovalLimit
	// Allow has the codes of findings that are reported, but do not fail the zone.
	Allow []Code
	// Digests numbers the digest types of DS and CDS records.
	Digests ds.Numbering
	// Progress is called from many goroutines, with counts that add up to the zone's Len.
	Progress func(nodes int)

	served           bool // the records come from answers, whose TTLs need not be the zone's
	signaturesPerKey int  // about so many are to come, of which the zone at hand has only the apex's
}

func (o Options) withDefaults() Options {
	if o.Now.IsZero() {
		o.Now = time.Now()
	}
	if o.Progress == nil {
		o.Progress = func(int) {}
	}
	return o
}

// A checker holds what the stages of one run share.
type checker struct {
	Options
	zone  *cutZone
	keys  *keyring
	found findings
	// parentKeys are those to which the parent's DS records lead.
	parentKeys []*key
}

// Zone checks a whole zone. Its faults are in the report, which is the same on any number of threads.
// An error means that the check did not reach its end.
func Zone(ctx context.Context, z *zone.Zone, opts Options) (*Report, error) {
	opts = opts.withDefaults()
	if err := selfTest(z, opts); err != nil {
		return nil, err
	}
	cut, err := findCuts(ctx, z)
	if err != nil {
		return nil, err
	}
	c, census := checkApexByRootCause(cut, opts)
	changes, err := c.checkSuccession(ctx)
	if err != nil {
		return nil, err
	}
	chains, err := c.checkChains(ctx)
	if err != nil {
		return nil, err
	}

	var (
		signed  rrsetResults
		digests findings
	)
	// The zone's digest is one long hash, so it gets a head start on a core of its own.
	err = parallel.Do(ctx, func(context.Context) error {
		digests = checkZONEMD(z)
		return nil
	}, func(ctx context.Context) (err error) {
		signed, err = c.checkRRsets(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	c.found.merge(digests)
	return c.report(census, changes, signed, chains.plainName), nil
}

func (c *checker) report(census []Algorithm, changes *Changes, signed rrsetResults, plain plainNames) *Report {
	c.found.merge(signed.found)
	report := newReport(&c.found, plain, c.Allow)
	report.Nodes = c.zone.Len()
	report.Algorithms, report.Changes, report.Signatures, report.kskOnly = census, changes, signed.signatures, c.KSKOnly
	if first := signed.earliest; first.owner != nil {
		report.EarliestExpiry = &Expiry{c.after(first.seconds), placeOf(first.owner, first.rrtype, plain)}
	}
	return report
}

// addAtApex notes a finding about one of the apex's RRsets.
func (c *checker) addAtApex(code Code, t rr.Type, format string, args ...any) {
	c.found.add(code, c.zone.Origin, t, format, args...)
}

// after returns the time so many seconds from now.
func (c *checker) after(seconds int64) time.Time { return time.Unix(c.Now.Unix()+seconds, 0).UTC() }

// chunkSize cuts n nodes into chunks that keep every core busy and, if
// there are enough, fill the large batches in which signatures verify fastest.
func chunkSize(ctx context.Context, n int) int {
	return min(max(n/(4*parallel.Threads(ctx)), 64), 2048)
}

// checkChunks adds what check finds in each chunk of n items, in their order.
func checkChunks[Scratch any](ctx context.Context, all *findings, n int, check func(*Scratch, parallel.Chunk) findings) error {
	found, err := parallel.Map(ctx, n, chunkSize(ctx, n), check)
	all.merge(found...)
	return err
}

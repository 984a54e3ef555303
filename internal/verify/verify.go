// Package verify answers one question about a signed zone: if it is published,
// might any resolver fail? It works out by itself what must be signed and what
// the chains must hold, so that a mistake in the signer cannot pass itself.
package verify

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Options control Zone. Only Now is required.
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
	// Digests numbers the digest types of DS and CDS records.
	Digests ds.Numbering
	// Progress is called from many goroutines, with counts that add up to the zone's Len.
	Progress func(nodes int)
}

// A checker holds what the stages of one run share.
type checker struct {
	Options
	zone  *zone.Zone
	keys  *keyring
	found findings
	// parentKeys are those to which the parent's DS records lead.
	parentKeys []*key
}

// Zone checks a whole zone. The report is the same on any number of threads.
func Zone(z *zone.Zone, opts Options) *Report {
	if opts.Progress == nil {
		opts.Progress = func(int) {}
	}
	c := &checker{Options: opts, zone: z, keys: newKeyring(z, z)}
	c.keys.observeApex(z, func(a *attempt) bool { return a.validAt(rr.SerialOf(opts.Now)) })
	c.checkKeys()
	c.checkParent()
	c.checkCDS()
	c.checkRollover()
	chains := c.checkChains()

	var (
		signed  rrsetResults
		digests findings
	)
	// The zone's digest is one long hash, so it gets a head start on a core of its own.
	parallel.Do(func() { digests = checkZONEMD(z) }, func() { signed = c.checkRRsets() })
	c.found.merge(digests, signed.found)

	report := newReport(&c.found, chains)
	report.Algorithms, report.Signatures, report.kskOnly = c.keys.census(), signed.signatures, opts.KSKOnly
	if first := signed.earliest; first.owner != nil {
		report.EarliestExpiry = &Expiry{c.after(first.seconds), placeOf(first.owner, first.rrtype, chains)}
	}
	return report
}

// addAtApex notes a finding about one of the apex's RRsets.
func (c *checker) addAtApex(code Code, t rr.Type, format string, args ...any) {
	c.found.add(code, c.zone.Origin, t, format, args...)
}

// after returns the time so many seconds from now.
func (c *checker) after(seconds int64) time.Time { return time.Unix(c.Now.Unix()+seconds, 0).UTC() }

// chunkSize cuts n nodes into stretches that keep every core busy and, if
// there are enough, fill the large batches in which signatures verify fastest.
func chunkSize(n int) int { return min(max(n/(4*parallel.Workers()), 64), 2048) }

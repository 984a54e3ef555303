// Package signer turns a zone and a plan for its keys into a signed zone. It does no I/O of its own.
package signer

import (
	"cmp"
	"context"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

// The reasons of this package's problems.
const (
	ErrValidityPeriod    diag.Reason = "validity-period"
	ErrJitterTooLong     diag.Reason = "jitter-too-long"
	ErrChainDiffers      diag.Reason = "chain-differs"
	ErrNotNSEC3          diag.Reason = "not-nsec3"
	ErrNSEC3NotPlain     diag.Reason = "nsec3-not-plain"
	ErrNSEC3NotPlainYet  diag.Reason = "nsec3-not-plain-yet" // in a zone that is signed already
	ErrShortLived        diag.Reason = "short-lived"
	ErrRenewedTooLate    diag.Reason = "renewed-too-late"
	ErrSerialFallback    diag.Reason = "serial-fallback"
	ErrZoneDigestUnknown diag.Reason = "zone-digest-unknown"
)

// A Signer makes the signatures of one key. It is safe for concurrent use.
type Signer interface {
	SignatureSize() int
	// SignBatch writes a signature for each message, back to back.
	SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error
}

// Signers has a Signer for each key of a plan that signs.
type Signers map[*keyplan.Key]Signer

// Options say how to sign. The zero value signs now, for 30 days, and keeps the zone's chain and serial.
type Options struct {
	Now      time.Time
	Validity Validity
	// Deterministic derives the jitter from each RRset alone, and takes the day of a serial in UTC.
	Deterministic bool

	DropInactive    bool // drop the old signatures of keys that no longer sign
	DropUnpublished bool // drop those of keys that have left the zone
	CheckNew        bool // verify each new signature

	Chain  ChainRequest
	Serial SerialPolicy
	// KeepIdleSerial lets any policy keep the previous zone's serial if nothing else differs from that zone.
	KeepIdleSerial bool
	// HighestSerial, if not nil, is one that has been used elsewhere, from which the serial counts on too.
	HighestSerial *rr.Serial
	MaxTTL        *uint32       // longer TTLs are lowered to it
	ZoneDigest    []zonemd.Hash // added to those that the zone already has

	// Previous is the zone last published, whose serial, chain and signatures carry over.
	Previous *zone.Zone
	// TrustPrevious keeps its signatures over unchanged RRsets unchecked, to spare doing
	// that twice. The caller must verify the result, and sign again without this if that fails.
	TrustPrevious bool

	Warn     diag.Warn
	Progress Progress
}

// Progress is told how far the work is. Add is called from many goroutines.
type Progress interface {
	Stage(name string, total int)
	Add(units int)
}

type noProgress struct{}

func (noProgress) Stage(string, int) {}
func (noProgress) Add(int)           {}

// WithDefaults fills in what was left open. It fails if signatures cannot have the validity asked for.
func (o Options) WithDefaults() (Options, error) {
	if o.Now.IsZero() {
		o.Now = time.Now().Truncate(time.Second).UTC()
	}
	if o.Progress == nil {
		o.Progress = noProgress{}
	}
	o.Serial, o.Validity = cmp.Or(o.Serial, SerialKeep), o.Validity.withDefaults(o.Now)
	return o, o.Validity.check(o.Now)
}

// Stats count signatures.
type Stats struct {
	Generated int `json:"generated"`
	Retained  int `json:"retained"`
	Dropped   int `json:"dropped"`
	Verified  int `json:"verified"`
	Rejected  int `json:"rejected"`
}

func (s *Stats) add(other Stats) {
	s.Generated += other.Generated
	s.Retained += other.Retained
	s.Dropped += other.Dropped
	s.Verified += other.Verified
	s.Rejected += other.Rejected
}

// A Result is a signed zone and how it came about.
type Result struct {
	Zone  *zone.Zone
	Chain Chain
	Stats Stats
}

// Sign signs a zone as the plan says, and stops at the first error. The input stays as it is.
func Sign(ctx context.Context, input *zone.Zone, plan *keyplan.Plan, signers Signers, opts Options) (*Result, error) {
	s, err := Start(ctx, input, plan, signers, opts)
	if err != nil {
		return nil, err
	}
	s.Progress.Stage("signing", s.Len())
	names, err := s.signSection(ctx, s.names)
	if err != nil {
		return nil, err
	}
	hashed, err := s.signSection(ctx, s.hashed)
	if err != nil {
		return nil, err
	}
	signed, err := s.finishApex(ctx, zone.New(input.Origin, input.Class, names, hashed))
	if err != nil {
		return nil, err
	}
	return s.Finish(signed), nil
}

// NeedsWhole reports whether a zone can be signed only by Sign, as it gets a digest of all its records.
func NeedsWhole(input *zone.Zone, opts Options) bool {
	return len(opts.ZoneDigest) > 0 || input.Apex().Has(rr.ZONEMD)
}

// Start readies a zone to be signed a piece at a time. Of opts.Previous, it needs only what zone.Source.Head has.
func Start(ctx context.Context, input *zone.Zone, plan *keyplan.Plan, signers Signers, opts Options) (*Signing, error) {
	opts, err := opts.WithDefaults()
	if err != nil {
		return nil, err
	}
	chain, err := chooseChain(input, plan.Keys, opts)
	if err != nil {
		return nil, err
	}
	z, err := prepare(ctx, input, plan, chain, opts)
	if err != nil {
		return nil, err
	}
	s, err := newSigning(z, plan.Keys, signers, opts)
	if err != nil {
		return nil, err
	}
	s.chain, s.triesOldSerial = chain, mayKeepSerial(input, &opts)
	return s, s.makeSections(ctx)
}

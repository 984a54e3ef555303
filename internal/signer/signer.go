// Package signer turns a zone and its keys into a signed zone.
package signer

import (
	"io"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

// DefaultValidity is how long signatures last unless the user says otherwise.
const DefaultValidity = 30 * 24 * time.Hour

// Options say how to sign. The letters are those of sm-signzone.
type Options struct {
	Now           time.Time
	Inception     time.Time     // -s
	Expiration    time.Time     // -e
	KeyExpiration time.Time     // -X
	Refresh       time.Duration // -i: a signature that expires sooner is replaced
	Jitter        time.Duration // -j
	Rand          io.Reader     // nil makes the result deterministic

	KSKOnly         bool // -x
	IgnoreKSKFlag   bool // -z
	DropInactive    bool // -Q
	DropUnpublished bool // -R
	CheckNew        bool // -a

	Chain      ChainRequest
	Serial     SerialPolicy // -N
	KeyTTL     *uint32      // -T
	MaxTTL     *uint32      // -M
	Sync       SyncRecords  // -G
	ChildDSDir string       // with -g, where the children's dsset- and keyset- files are
	Digests    ds.Numbering
	ZoneDigest []zonemd.Hash // added to those that the zone already has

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

// Sign signs a zone with the keys that SelectKeys chose for it. The input stays as it is.
func Sign(input *zone.Zone, keys []*Key, opts Options) (*Result, error) {
	chain, err := chooseChain(input, keys, opts)
	if err != nil {
		return nil, err
	}
	z, err := prepare(input, keys, chain, opts)
	if err != nil {
		return nil, err
	}
	names, hashed, err := chain.stretches(z)
	if err != nil {
		return nil, err
	}
	s, err := newSigning(z, keys, opts)
	if err != nil {
		return nil, err
	}
	opts.Progress.Stage("signing", names.length+hashed.length)
	signedNames, err := s.signAll(names)
	if err != nil {
		return nil, err
	}
	signedHashed, err := s.signAll(hashed)
	if err != nil {
		return nil, err
	}
	signed, err := s.sealDigest(zone.New(z.Origin, z.Class, signedNames, signedHashed))
	if err != nil {
		return nil, err
	}
	s.warnOfExpiry(signed)
	return &Result{Zone: signed, Chain: chain, Stats: s.tally.Stats}, nil
}

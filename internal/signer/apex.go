package signer

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

// A ZONEMD record covers all other signatures, so it comes in three steps (RFC 8976 section 3):
// a placeholder for the chain to list, the signing of all else, then its digest and signature.

const schemeOffset, hashOffset = 4, 5

// digestPlaceholders returns a ZONEMD record without a digest for each hash that the zone has or is to get.
func digestPlaceholders(z *zone.Zone, opts *Options) zone.RRset {
	old, hashes := z.Apex().RRset(rr.ZONEMD), slices.Clone(opts.ZoneDigest)
	for data := range old.Records() {
		if hash := zonemd.Hash(data[hashOffset]); data[schemeOffset] == zonemd.SchemeSimple && hash.Size() > 0 {
			hashes = append(hashes, hash)
		} else {
			opts.Warn.Report(diag.Newf("the ZONEMD record of scheme %d and hash %d cannot be recomputed, and is left out",
				data[schemeOffset], hash).Hintf("use scheme 1 with hash 1 or 2").Because(ErrZoneDigestUnknown, nil))
		}
	}
	var records [][]byte
	for _, hash := range hashes {
		records = append(records, []byte{schemeOffset: zonemd.SchemeSimple, hashOffset: byte(hash)})
	}
	_, ttl := z.SOA()
	if !old.Empty() {
		ttl = old.TTL
	}
	return zone.NewRRset(z.Apex().Name(), rr.ZONEMD, ttl, records...)
}

// postponeLastRRsets leaves unsigned what depends on the rest of the signed zone.
func (b *batch) postponeLastRRsets() {
	for i := range b.draft.items {
		set := &b.draft.items[i]
		if len(set.Owner) == len(b.origin) && (set.Type == rr.ZONEMD || set.Type == rr.SOA && b.triesOldSerial) {
			set.signed = false
		}
	}
}

// finishApex signs what was postponed. The serial rises only then, if it may stay in a zone that has not changed.
func (s *Signing) finishApex(ctx context.Context, z *zone.Zone) (*zone.Zone, error) {
	if !s.triesOldSerial {
		return s.signZoneDigest(ctx, z)
	}
	finishWith := func(soa zone.RRset) (*zone.Zone, error) {
		withSOA, err := s.signAtApex(ctx, z, soa)
		if err != nil {
			return nil, err
		}
		return s.signZoneDigest(ctx, withSOA)
	}
	before := s.tally
	finished, err := finishWith(z.Apex().RRset(rr.SOA))
	if err != nil || finished.SameRecords(s.Previous) {
		return finished, err
	}
	s.tally = before
	return finishWith(raisedSOA(z, &s.Options))
}

// TriesOldSerial reports whether the zone has the previous one's serial, and may keep it only if it Keeps every piece.
func (s *Signing) TriesOldSerial() bool { return s.triesOldSerial }

// RaiseSerial gives up the previous zone's serial. No piece may be in work meanwhile.
func (s *Signing) RaiseSerial() {
	s.zone, s.triesOldSerial = withApex(s.zone, raisedSOA(s.zone, &s.Options)), false
}

// signZoneDigest fills in and signs the ZONEMD records of an otherwise signed zone.
func (s *Signing) signZoneDigest(ctx context.Context, z *zone.Zone) (*zone.Zone, error) {
	placeholders := z.Apex().RRset(rr.ZONEMD)
	if placeholders.Empty() {
		return z, nil
	}
	soa, _ := z.SOA()
	var records [][]byte
	for data := range placeholders.Records() {
		record := append(binary.BigEndian.AppendUint32(nil, uint32(soa.Serial())), data[schemeOffset:]...)
		records = append(records, append(record, zonemd.Digest(z, zonemd.Hash(data[hashOffset]))...))
	}
	return s.signAtApex(ctx, z, zone.NewRRset(placeholders.Owner, rr.ZONEMD, placeholders.TTL, records...))
}

// signAtApex returns the zone with one RRset of its apex replaced and signed.
func (s *Signing) signAtApex(ctx context.Context, z *zone.Zone, set zone.RRset) (*zone.Zone, error) {
	b := batch{Signing: s}
	b.reset(false, s.previousList(false))
	b.draft.items = []item{{RRset: set, node: set.Owner, signed: true}}
	if err := b.sign(ctx); err != nil {
		return nil, err
	}
	s.tally.add(b.found)
	return withApex(z, slices.Collect(b.writer.View().At(0).RRsets())...), nil
}

package signer

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Chunks are large enough to share the cost of a batch, and small enough to keep all cores busy.
const (
	minNodesPerChunk = 32
	maxNodesPerChunk = 1024
	chunksPerWorker  = 4
)

// A signing is what the workers of one run share.
type signing struct {
	Options
	origin     dnsname.Name // in lower case
	class      rr.Class
	keys       []keyAtWork
	sources    []source
	jitterSeed [16]byte
	tally      tally
}

type keyAtWork struct {
	*Key
	tag      uint16
	duties   [purposes]bool
	signer   algorithm.Signer   // nil unless the key signs
	verifier algorithm.Verifier // nil if it is not needed, or cannot be had
}

// A tally is what a chunk, or all of them, came to.
type tally struct {
	Stats
	shortLived shortLived
}

func (t *tally) add(other tally) {
	t.Stats.add(other.Stats)
	t.shortLived.add(other.shortLived)
}

func newSigning(z *zone.Zone, keys []*Key, opts Options) (*signing, error) {
	s := &signing{Options: opts, origin: z.Origin.AppendLower(nil), class: z.Class}
	s.addSource(z, false)
	if opts.Previous != nil {
		s.addSource(opts.Previous, true)
	}
	if opts.Rand != nil {
		if _, err := io.ReadFull(opts.Rand, s.jitterSeed[:]); err != nil {
			return nil, fmt.Errorf("no random numbers: %w", err)
		}
	}
	expected := 2 * z.Names.Len()
	for _, key := range keys {
		k := keyAtWork{Key: key, tag: key.Data.Tag(), duties: key.duties(keys, &opts)}
		if key.Signs {
			k.signer = key.Private.NewSigner(opts.Rand)
		}
		if key.Algorithm != nil && (len(s.sources) > 0 || opts.CheckNew) {
			// A key that cannot verify keeps none of its signatures.
			k.verifier, _ = key.Algorithm.NewVerifier(key.Data.Public(), expected)
		}
		s.keys = append(s.keys, k)
	}
	return s, nil
}

// signAll signs a stretch on all cores.
func (s *signing) signAll(todo stretch) (zone.List, error) {
	size := min(max(todo.length/(chunksPerWorker*parallel.Workers()), minNodesPerChunk), maxNodesPerChunk)
	outcomes := parallel.Map(todo.length, size, func(b *batch, c parallel.Chunk) outcome {
		defer s.Progress.Add(c.End - c.Start)
		b.reset(s, todo.hashed)
		todo.draft(&b.draft, c)
		if !todo.hashed && c.Index == 0 {
			b.postponeZoneDigest()
		}
		return b.sign()
	})
	var segments []zone.Segment
	for _, o := range outcomes {
		if o.err != nil {
			return zone.List{}, o.err
		}
		segments = append(segments, o.segments...)
		s.tally.add(o.tally)
	}
	return zone.NewList(segments), nil
}

func (s *signing) purposeOf(set *item) purpose {
	return purposeOf(set.Type, len(set.Owner) == len(s.origin))
}

// appendHeader appends the fields of a new RRSIG that come before the signature (RFC 4034 section 3.1).
func (s *signing) appendHeader(dst []byte, set *item, key *keyAtWork) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(set.Type))
	dst = append(dst, key.Data.Algorithm(), byte(labelsField(set.Owner)))
	dst = binary.BigEndian.AppendUint32(dst, set.TTL)
	dst = binary.BigEndian.AppendUint32(dst, uint32(s.expirationOf(set)))
	dst = binary.BigEndian.AppendUint32(dst, uint32(rr.SerialOf(s.Inception)))
	return append(binary.BigEndian.AppendUint16(dst, key.tag), s.origin...)
}

// signatureTTL is the RRset's TTL (RFC 4034 section 3). Only one that is over both a month
// and the signatures' life, which no cache honours, is cut to the longer of the two, as in BIND.
func (s *signing) signatureTTL(set *item) uint32 {
	return min(set.TTL, uint32(max(s.Expiration.Sub(s.Inception), DefaultValidity)/time.Second))
}

func labelsField(owner dnsname.Name) int {
	if owner.IsWildcard() {
		return owner.Labels() - 1
	}
	return owner.Labels()
}

// expirationOf draws the jitter from the RRset's name and type, so that it does not depend on the order of work.
func (s *signing) expirationOf(set *item) rr.Serial {
	end := rr.SerialOf(s.Expiration)
	if set.Type == rr.DNSKEY {
		end = rr.SerialOf(s.KeyExpiration)
	}
	if s.Jitter < time.Second {
		return end
	}
	var buffer [32 + dnsname.MaxLength]byte
	input := binary.BigEndian.AppendUint64(append(buffer[:0], s.jitterSeed[:]...), uint64(end)<<16|uint64(set.Type))
	draw := sha256.Sum256(set.Owner.AppendLower(input))
	return end - rr.Serial(binary.BigEndian.Uint64(draw[:])%uint64(s.Jitter/time.Second))
}

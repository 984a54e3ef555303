package signer

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Chunks are large enough to share the cost of a batch, and small enough to keep all cores busy.
const (
	minNodesPerChunk = 32
	maxNodesPerChunk = 1024
	chunksPerThread  = 4
)

// A Signing is what the workers of one run share.
type Signing struct {
	Options
	origin         dnsname.Name // in lower case
	class          rr.Class
	keys           []signingKey
	active         []int              // the indexes of the keys that sign
	verifying      map[rr.KeyID][]int // those of the keys that can check an old signature
	replaced       map[uint8]bool     // the algorithms with which a key signs the data in this run
	zone           *zone.Zone         // as it is to be signed
	chain          Chain
	links          []nsec3.Link
	bitmaps        bitmaps
	names, hashed  section
	sources        []source
	inputIsSigned  bool // beyond its apex
	triesOldSerial bool // the SOA is signed last, once it is known whether anything has changed
	jitterSeed     [16]byte
	tally          Tally
}

// A signingKey is a key of the plan, ready for work.
type signingKey struct {
	*keyplan.Key
	tag           uint16
	signer        Signer             // nil unless the key signs
	verifier      algorithm.Verifier // nil if it is not needed, or cannot be had
	staysWithData bool               // see keepsOwn
}

// A Tally is what a chunk, or all of them, came to.
type Tally struct {
	Stats
	shortLived shortLived
	longestTTL uint32 // of a signed RRset

	// Of one piece alone:
	from, until rr.Serial // when all its signatures are valid
	isFleeting  bool      // signing it again might change it
}

func (t *Tally) add(other Tally) {
	t.Stats.add(other.Stats)
	t.shortLived.add(other.shortLived)
	t.longestTTL = max(t.longestTTL, other.longestTTL)
}

func newSigning(z *zone.Zone, keys []*keyplan.Key, signers Signers, opts Options) (*Signing, error) {
	s := &Signing{Options: opts, origin: z.Origin.AppendLower(nil), class: z.Class, verifying: map[rr.KeyID][]int{}, replaced: map[uint8]bool{}}
	s.zone, s.inputIsSigned = z, z.Hashed.Len() > 0 || z.Names.Slice(1, z.Names.Len()).HasSignatures()
	if s.inputIsSigned || z.Names.Slice(0, 1).HasSignatures() {
		s.sources = append(s.sources, fromInput)
	}
	if opts.Previous != nil {
		s.sources = append(s.sources, fromPrevious)
	}
	if !opts.Deterministic {
		rand.Read(s.jitterSeed[:])
	}
	for i, key := range keys {
		k := signingKey{Key: key, tag: key.Data.Tag()}
		if key.Duties.Has(keyplan.SignData) && key.IsPublished() {
			s.replaced[key.Data.Algorithm()] = true
		}
		if key.Signs() {
			k.signer, s.active = signers[key], append(s.active, i)
			if k.signer == nil {
				return nil, diag.Newf("%s is to sign, but was not opened", key)
			}
		}
		if key.Algorithm != nil && (len(s.sources) > 0 || opts.CheckNew) {
			// A key that cannot verify keeps none of its signatures.
			k.verifier, _ = key.Algorithm.NewVerifier(key.Data.Public(), 2*z.Names.Len())
		}
		if k.verifier != nil {
			s.verifying[key.Data.ID()] = append(s.verifying[key.Data.ID()], i)
		}
		k.staysWithData = s.keepsOwn(&k)
		s.keys = append(s.keys, k)
	}
	return s, nil
}

func (c section) chunkSize(ctx context.Context) int {
	return min(max(c.length/(chunksPerThread*parallel.Threads(ctx)), minNodesPerChunk), maxNodesPerChunk)
}

// previousList returns one list of a previous zone that is whole.
func (s *Signing) previousList(hashed bool) zone.List {
	if s.Previous == nil {
		return zone.List{}
	}
	return s.Previous.List(hashed)
}

// signSection signs a section on all threads.
func (s *Signing) signSection(ctx context.Context, todo section) (zone.List, error) {
	type signedChunk struct {
		segments []zone.Segment
		tally    Tally
	}
	size, old := todo.chunkSize(ctx), s.previousList(todo.hashed)
	// What comes out as it was takes no memory of its own.
	shared := old
	if s.Previous == nil && s.inputIsSigned {
		shared = s.zone.List(todo.hashed)
	}
	chunks := make([]signedChunk, parallel.Count(todo.length, size))
	err := parallel.Chunks(ctx, todo.length, size, func(ctx context.Context, b *batch, c parallel.Chunk) error {
		defer s.Progress.Add(c.End - c.Start)
		b.Signing = s
		b.reset(todo.hashed, old)
		todo.draft(&b.draft, c)
		if !todo.hashed && c.Index == 0 {
			b.postponeLastRRsets()
		}
		err := b.sign(ctx)
		chunks[c.Index] = signedChunk{b.writer.FinishSharing(shared), b.found}
		return err
	})
	if err != nil {
		return zone.List{}, err
	}
	var segments []zone.Segment
	for _, chunk := range chunks {
		segments = append(segments, chunk.segments...)
		s.tally.add(chunk.tally)
	}
	return zone.NewList(segments), nil
}

func (s *Signing) dutyFor(set *item) keyplan.Duties {
	return keyplan.DutyFor(set.Type, len(set.Owner) == len(s.origin))
}

// appendHeader appends the fields of a new RRSIG that come before the signature (RFC 4034 section 3.1).
func (s *Signing) appendHeader(dst []byte, set *item, key *signingKey) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(set.Type))
	dst = append(dst, key.Data.Algorithm(), byte(labelsField(set.Owner)))
	dst = binary.BigEndian.AppendUint32(dst, set.TTL)
	dst = binary.BigEndian.AppendUint32(dst, uint32(s.expirationOf(set)))
	dst = binary.BigEndian.AppendUint32(dst, uint32(rr.SerialOf(s.Validity.Inception)))
	return append(binary.BigEndian.AppendUint16(dst, key.tag), s.origin...)
}

// signatureTTL is the RRset's TTL (RFC 4034 section 3). Only one that is over both a month
// and the signatures' life, which no cache honours, is cut to the longer of the two, as in BIND.
func (s *Signing) signatureTTL(set *item) uint32 {
	return min(set.TTL, uint32(max(s.Validity.Expiration.Sub(s.Validity.Inception), DefaultValidity)/time.Second))
}

func labelsField(owner dnsname.Name) int {
	if owner.IsWildcard() {
		return owner.Labels() - 1
	}
	return owner.Labels()
}

// expirationOf draws the jitter from the RRset's name and type, so that it does not depend on the order of work.
func (s *Signing) expirationOf(set *item) rr.Serial {
	end := rr.SerialOf(s.Validity.Expiration)
	if set.Type == rr.DNSKEY {
		end = rr.SerialOf(s.Validity.KeyExpiration)
	}
	if s.Validity.Jitter < time.Second {
		return end
	}
	var buffer [32 + dnsname.MaxLength]byte
	input := binary.BigEndian.AppendUint64(append(buffer[:0], s.jitterSeed[:]...), uint64(end)<<16|uint64(set.Type))
	draw := sha256.Sum256(set.Owner.AppendLower(input))
	return end - rr.Serial(binary.BigEndian.Uint64(draw[:])%uint64(s.Validity.Jitter/time.Second))
}

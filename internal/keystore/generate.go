package keystore

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"math"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ErrNoFreeTag is the reason why no key can be made in a range of tags.
const ErrNoFreeTag diag.Reason = "no-free-tag"

// A Spec says what key to make. Only Owner and Flags are needed.
type Spec struct {
	Owner     dnsname.Name
	Class     rr.Class // 0 for IN
	Type      rr.Type  // 0 for DNSKEY
	TTL       uint32
	Flags     uint16
	Protocol  uint8                // of a KEY; a DNSKEY has 3
	Algorithm *algorithm.Algorithm // nil for the default
	Bits      int                  // 0 for the default
	Tags      TagRange
	Timing    keystate.Timing
	Undated   bool // write the format v1.2
	// Predecessor, if not nil, is the key that this one takes over from.
	Predecessor *keyfile.Key
	Rand        io.Reader // nil for the system's generator
}

// A TagRange holds the tags from Min to Max. The zero value holds all.
type TagRange struct{ Min, Max uint16 }

func (s Spec) withDefaults() Spec {
	s.Class, s.Type, s.Algorithm = cmp.Or(s.Class, rr.IN), cmp.Or(s.Type, rr.DNSKEY), cmp.Or(s.Algorithm, algorithm.Default())
	s.Tags = cmp.Or(s.Tags, TagRange{0, math.MaxUint16})
	if s.Type == rr.DNSKEY {
		s.Protocol = rr.ProtocolDNSSEC
	}
	if s.Rand == nil {
		s.Rand = rand.Reader
	}
	return s
}

// Generate makes a key and writes its files. Its tags, plain and revoked, lie
// in spec.Tags and differ from those of the owner's other keys in the folder.
func (f *Folder) Generate(ctx context.Context, spec Spec) (*keyfile.Key, error) {
	spec = spec.withDefaults()
	for {
		free, err := f.freeTags(spec)
		if err != nil {
			return nil, err
		}
		key, private, err := spec.draw(ctx, free)
		if err != nil {
			return nil, err
		}
		if err := f.add(ctx, key, private.Fields(), spec); !errors.Is(err, fs.ErrExist) {
			return key, err
		}
	}
}

// draw makes keys until one has free tags.
func (s Spec) draw(ctx context.Context, free freeTags) (*keyfile.Key, algorithm.PrivateKey, error) {
	for ctx.Err() == nil {
		private, err := s.Algorithm.Generate(s.Rand, s.Bits)
		if err != nil {
			return nil, nil, err
		}
		data := rr.NewKeyData(s.Flags, s.Protocol, s.Algorithm.Number, private.Public())
		if free.has(keyfile.Tags(data)) {
			return &keyfile.Key{
				Owner: s.Owner, Class: s.Class, Type: s.Type, TTL: s.TTL, Data: data, Algorithm: s.Algorithm, Custody: keyfile.InFile,
				Life: keystate.Life{Role: keystate.RoleOf(data), Timing: s.Timing, Undated: s.Undated},
			}, private, nil
		}
	}
	return nil, nil, context.Cause(ctx)
}

// add returns fs.ErrExist if another process has taken one of the key's tags in the meantime.
func (f *Folder) add(ctx context.Context, key *keyfile.Key, secret []algorithm.Field, spec Spec) error {
	unlock, err := lock(ctx, f.String())
	if err != nil {
		return err
	}
	defer unlock()
	f.forgetListing()
	defer f.forgetListing()
	free, err := f.freeTags(spec)
	if err != nil {
		return err
	}
	if !free.has(keyfile.Tags(key.Data)) {
		return fs.ErrExist
	}
	return key.Create(f.dir, secret, spec.Predecessor)
}

type freeTags struct {
	TagRange
	taken map[uint16]bool
}

// freeTags fails if there are none, as drawing keys would then never end.
func (f *Folder) freeTags(spec Spec) (freeTags, error) {
	taken, err := f.takenTags(spec.Owner)
	if err != nil {
		return freeTags{}, err
	}
	free := freeTags{spec.Tags, taken}
	for tag := int(free.Min); tag+rr.FlagRevoke <= int(free.Max); tag++ {
		if free.has(uint16(tag), uint16(tag+rr.FlagRevoke)) {
			return free, nil
		}
	}
	return free, diag.Newf("no key tag from %d to %d is free for %s", free.Min, free.Max, spec.Owner).
		Hintf("widen the range, or move keys that are out of use to another folder").Because(ErrNoFreeTag, nil)
}

func (f freeTags) has(plain, revoked uint16) bool {
	return min(plain, revoked) >= f.Min && max(plain, revoked) <= f.Max && !f.taken[plain] && !f.taken[revoked]
}

// takenTags returns the tags, plain and revoked, of all keys of owner, whatever their algorithm.
func (f *Folder) takenTags(owner dnsname.Name) (map[uint16]bool, error) {
	entries, err := f.entries(owner)
	taken := map[uint16]bool{}
	for _, e := range entries {
		taken[e.tag] = true
		if key, err := keyfile.ReadPublic(e.path); err == nil {
			plain, revoked := keyfile.Tags(key.Data)
			taken[plain], taken[revoked] = true, true
		} else {
			// The name does not tell whether the flag is set.
			taken[e.tag+rr.FlagRevoke], taken[e.tag-rr.FlagRevoke] = true, true
		}
	}
	return taken, err
}

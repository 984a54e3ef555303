// Package keygen makes new keys: it plans their dates, and finds each a tag that no other key of its zone has.
package keygen

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"math"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Spec says what key to make.
type Spec struct {
	Owner     dnsname.Name
	Class     rr.Class
	Type      rr.Type
	TTL       uint32
	Flags     uint16
	Protocol  uint8
	Algorithm *algorithm.Algorithm
	Bits      int // 0 for the default
	Tags      TagRange
	Timing    keyfile.Timing
	Legacy    bool
	// Predecessor, if not nil, is the key that this one takes over from.
	Predecessor *keyfile.Key
}

// A TagRange holds the tags from Min to Max.
type TagRange struct{ Min, Max uint16 }

// AnyTag returns the range of all tags.
func AnyTag() TagRange { return TagRange{0, math.MaxUint16} }

// Generate makes a key and writes its files into dir. Its tags, plain and revoked, lie
// in spec.Tags and differ from those of the owner's other keys there.
func Generate(spec Spec, dir string, rand io.Reader) (*keyfile.Key, error) {
	for {
		free, err := findFreeTags(spec, dir)
		if err != nil {
			return nil, err
		}
		key, err := spec.draw(free, rand)
		if err != nil {
			return nil, err
		}
		if err := store(key, spec, dir); !errors.Is(err, fs.ErrExist) {
			return key, err
		}
	}
}

// draw makes keys until one has free tags.
func (spec Spec) draw(free freeTags, rand io.Reader) (*keyfile.Key, error) {
	for {
		private, err := spec.Algorithm.Generate(rand, spec.Bits)
		if err != nil {
			return nil, err
		}
		data := rr.NewKeyData(spec.Flags, spec.Protocol, spec.Algorithm.Number, private.Public())
		if free.has(keyfile.Tags(data)) {
			return &keyfile.Key{
				Owner: spec.Owner, Class: spec.Class, Type: spec.Type, TTL: spec.TTL, Data: data,
				Algorithm: spec.Algorithm, Private: private, Timing: spec.Timing, Legacy: spec.Legacy,
			}, nil
		}
	}
}

// store returns fs.ErrExist if another process has taken one of the key's tags in the meantime.
func store(key *keyfile.Key, spec Spec, dir string) error {
	unlock := lockFolder(cmp.Or(dir, "."))
	defer unlock()
	free, err := findFreeTags(spec, dir)
	if err != nil {
		return err
	}
	if !free.has(keyfile.Tags(key.Data)) {
		return fs.ErrExist
	}
	return key.Create(dir, spec.Predecessor)
}

type freeTags struct {
	TagRange
	taken map[uint16]bool
}

// findFreeTags fails if there are none, as drawing keys would then never end.
func findFreeTags(spec Spec, dir string) (freeTags, error) {
	taken, err := keyfile.TakenTags(dir, spec.Owner)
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
		Hintf("widen the range of -M, or move keys that are out of use to another folder")
}

func (f freeTags) has(plain, revoked uint16) bool {
	return min(plain, revoked) >= f.Min && max(plain, revoked) <= f.Max && !f.taken[plain] && !f.taken[revoked]
}

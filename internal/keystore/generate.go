package keystore

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// The reasons why no key can be made.
const (
	ErrNoFreeTag            diag.Reason = "no-free-tag"
	ErrSuccessorOfEncrypted diag.Reason = "successor-of-encrypted"
	ErrSuccessorOfStored    diag.Reason = "successor-of-stored"
)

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
	// Lifetime, if not nil, makes this a key of a policy: it gets a .state file that has the lifetime and Role.
	Lifetime *time.Duration
	Role     keystate.Role // 0 for the one that the flags announce
	// Predecessor, if not nil, is the key that this one takes over from.
	Predecessor *keyfile.Key
	Rand        io.Reader // nil for the system's generator
	Warn        diag.Warn // told of a key that may be left in a store
	MayCollide  bool      // a key that is imported or adopted may share a tag with another

	// At most one of these says where the secret goes. With none, the successor of an encrypted key has
	// its recipients, provided that it can be opened; that of a key in a store is refused; any other is in clear.
	Recipients []string // into the file, encrypted to these
	Store      string   // into the store at this address, such as pkcs11:token=dns
	Plain      bool     // into the file, in clear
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

// settle fills in the defaults, and decides where the secret goes.
func (a *Access) settle(spec Spec) (Spec, error) {
	spec = spec.withDefaults()
	isEncrypted, isStored, old := len(spec.Recipients) > 0, spec.Store != "", spec.Predecessor
	switch {
	case isEncrypted && isStored || spec.Plain && (isEncrypted || isStored):
		return spec, diag.Newf("a secret can be kept in only one way: in clear, encrypted or in a store")
	case isEncrypted:
		return spec, seal.CheckRecipients(spec.Recipients)
	case isStored || spec.Plain || old == nil:
	case old.Custody == keyfile.InStore:
		return spec, diag.Newf("the key is in a store, at %s, and it is not said where its successor is to be", old.Address).
			At(old.Path+keyfile.PrivateSuffix, 0).Because(ErrSuccessorOfStored, nil)
	case old.Custody == keyfile.Encrypted:
		// Anyone who can edit the file can list a recipient. Only opening it shows that the list is true.
		_, err := a.Secret(old)
		if errors.Is(err, keyfile.ErrNoIdentity) || err == nil && len(old.Recipients) == 0 {
			err = diag.Newf("the key is encrypted, and its successor gets the same recipients only if an identity confirms them").
				At(old.Path+keyfile.PrivateSuffix, 0).Because(ErrSuccessorOfEncrypted, nil)
		}
		spec.Recipients = old.Recipients
		return spec, err
	}
	return spec, nil
}

// Generate is Access.Generate without credentials.
func (f *Folder) Generate(ctx context.Context, spec Spec) (*keyfile.Key, error) {
	access := NewAccess(ctx, Credentials{})
	defer access.Close()
	return access.Generate(ctx, f, spec)
}

// Generate makes a key and writes its files. Its tags, plain and revoked, lie
// in spec.Tags and differ from those of the owner's other keys in the folder.
func (a *Access) Generate(ctx context.Context, f *Folder, spec Spec) (*keyfile.Key, error) {
	spec, err := a.settle(spec)
	if err != nil {
		return nil, err
	}
	if spec.Store != "" {
		if err := spec.Algorithm.CheckBits(spec.Bits); err != nil {
			return nil, err
		}
		return a.generateStored(ctx, f, spec)
	}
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

// GenerateAll makes several keys, or none: if one fails, those before it are destroyed.
func (a *Access) GenerateAll(ctx context.Context, f *Folder, specs []Spec) ([]*keyfile.Key, error) {
	var keys []*keyfile.Key
	for _, spec := range specs {
		key, err := a.Generate(ctx, f, spec)
		if err == nil {
			keys = append(keys, key)
			continue
		}
		for _, made := range keys {
			// This does not end with ctx, as a signal is one of the failures.
			if failure := a.Destroy(a.life, f, made, spec.Warn); failure != nil {
				spec.Warn.Report(diag.Newf("%s was made before the failure, and cannot be removed: %v", made.Path, failure))
			}
		}
		return nil, err
	}
	return keys, nil
}

// draw makes keys until one has free tags.
func (s Spec) draw(ctx context.Context, free freeTags) (*keyfile.Key, algorithm.PrivateKey, error) {
	for ctx.Err() == nil {
		private, err := s.Algorithm.Generate(s.Rand, s.Bits)
		if err != nil {
			return nil, nil, err
		}
		if key := s.newKey(private.Public()); free.has(keyfile.Tags(key.Data)) {
			return key, private, nil
		}
	}
	return nil, nil, context.Cause(ctx)
}

// newKey returns a key whose secret is to be in its file.
func (s Spec) newKey(public []byte) *keyfile.Key {
	data := rr.NewKeyData(s.Flags, s.Protocol, s.Algorithm.Number, public)
	key := &keyfile.Key{
		Owner: s.Owner, Class: s.Class, Type: s.Type, TTL: s.TTL, Data: data, Algorithm: s.Algorithm, Custody: keyfile.InFile,
		Life: keystate.Life{Role: cmp.Or(s.Role, keystate.RoleOf(data)), Timing: s.Timing, Undated: s.Undated}, Lifetime: s.Lifetime,
	}
	if len(s.Recipients) > 0 {
		key.Custody, key.Recipients = keyfile.Encrypted, s.Recipients
	}
	return key
}

var errTagTaken = fmt.Errorf("the new key's tag is taken: %w", fs.ErrExist)

// add returns fs.ErrExist if one of the key's tags is taken, as another process may have done in the meantime.
func (f *Folder) add(ctx context.Context, key *keyfile.Key, secret []algorithm.Field, spec Spec) error {
	return f.locked(ctx, func() error {
		free, err := f.freeTags(spec)
		if err != nil {
			return err
		}
		if !free.has(keyfile.Tags(key.Data)) {
			return errTagTaken
		}
		return key.Create(f.dir, secret, spec.Predecessor)
	})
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
		for _, tag := range e.tags() {
			taken[tag] = true
		}
	}
	return taken, err
}

// tags returns those that the key has, or may have, plain and revoked.
func (e entry) tags() []uint16 {
	key, err := keyfile.ReadPublic(e.path)
	if err != nil {
		return []uint16{e.tag, e.tag + rr.FlagRevoke, e.tag - rr.FlagRevoke} // the name does not tell whether the flag is set
	}
	plain, revoked := keyfile.Tags(key.Data)
	return []uint16{e.tag, plain, revoked}
}

package keystore

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/pkcs8"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// The reasons why a key that exists gets no files.
const (
	ErrTagTaken  diag.Reason = "tag-taken"
	ErrKeyExists diag.Reason = "key-exists"
)

// Import writes the files of a key whose secret, for spec.Algorithm, was made elsewhere. Its tags must be free.
func (a *Access) Import(ctx context.Context, folder *Folder, spec Spec, secret algorithm.PrivateKey) (*keyfile.Key, error) {
	spec, err := a.settle(spec)
	if err != nil {
		return nil, err
	}
	if spec.Store != "" {
		return nil, diag.Newf("a secret cannot be put into a store").Hintf("load it with the store's own tools, and adopt it there")
	}
	return folder.addExisting(ctx, spec.newKey(secret.Public()), secret.Fields(), spec)
}

// ImportLone is Import for a .private file alone. If spec has no algorithm, the file tells it. An encrypted
// secret keeps its recipients unless spec says otherwise, and a key in a store is adopted.
func (a *Access) ImportLone(ctx context.Context, folder *Folder, spec Spec, lone *keyfile.Lone) (*keyfile.Key, error) {
	spec.Algorithm = cmp.Or(spec.Algorithm, lone.Algorithm)
	if spec.Algorithm != lone.Algorithm && (!spec.Algorithm.IsRSA() || !lone.Algorithm.IsRSA()) {
		return nil, diag.From(pkcs8.OtherAlgorithm(lone.Algorithm, spec.Algorithm)).At(lone.Path, 0)
	}
	saysWhere := spec.Plain || len(spec.Recipients) > 0
	if lone.Custody == keyfile.InStore && !saysWhere {
		address, err := lone.Address()
		if err != nil {
			return nil, err
		}
		return a.Adopt(ctx, folder, spec, address)
	}
	secret, err := lone.Secret(spec.Algorithm, a.identities)
	if err != nil {
		return nil, err
	}
	if lone.Custody == keyfile.Encrypted && !saysWhere {
		spec.Recipients = lone.Recipients
		if err := seal.CheckRecipients(spec.Recipients); err != nil {
			return nil, diag.From(err).At(lone.Path, 0)
		}
	}
	return a.Import(ctx, folder, spec, secret)
}

// Adopt writes the files of the key that a store has at an address, once it has made a good
// signature. Its tags must be free. If spec has no algorithm, the key tells it.
func (a *Access) Adopt(ctx context.Context, folder *Folder, spec Spec, address string) (*keyfile.Key, error) {
	client, stored, err := a.lookUp(ctx, keyfile.AddressOfLabel(address), spec.Algorithm)
	if err != nil {
		return nil, err
	}
	if err := prove(ctx, client, stored); err != nil {
		return nil, err
	}
	spec.Algorithm, spec.Recipients = stored.Algorithm, nil
	spec = spec.withDefaults()
	key := spec.newKey(stored.Public)
	key.Custody, key.Address = keyfile.InStore, keyfile.WithoutPIN(stored.Address)
	return folder.addExisting(ctx, key, nil, spec)
}

// addExisting is add for a key that cannot be drawn again, so it says what is in the way.
func (f *Folder) addExisting(ctx context.Context, key *keyfile.Key, secret []algorithm.Field, spec Spec) (*keyfile.Key, error) {
	if err := key.Algorithm.CheckBits(key.Algorithm.KeyBits(key.Data.Public())); err != nil {
		return nil, err
	}
	plain, revoked := keyfile.Tags(key.Data)
	if !(freeTags{TagRange: spec.Tags}).has(plain, revoked) {
		return nil, diag.Newf("the key has the tags %d and, revoked, %d, which are not both from %d to %d", plain, revoked, spec.Tags.Min, spec.Tags.Max)
	}
	err := f.locked(ctx, func() error {
		if err := f.checkRoomFor(key, spec.MayCollide); err != nil {
			return err
		}
		return key.Create(f.dir, secret, spec.Predecessor)
	})
	if err != nil {
		return nil, err
	}
	return key, nil
}

func (f *Folder) checkRoomFor(key *keyfile.Key, mayCollide bool) error {
	entries, err := f.entries(key.Owner)
	if err != nil {
		return err
	}
	plain, revoked := keyfile.Tags(key.Data)
	for _, e := range entries {
		other, err := keyfile.ReadPublic(e.path)
		isSameName := e.path == keyfile.InFolder(f.dir, key.Name())
		switch {
		case err == nil && other.Data.SameKey(key.Data) && (isSameName || !mayCollide):
			return diag.Newf("the folder has this key already").At(e.path+keyfile.PublicSuffix, 0).
				Hintf("use that, or move its files away first").Because(ErrKeyExists, nil)
		case isSameName && errors.Is(err, fs.ErrNotExist) && e.hasPrivate:
			return diag.Newf("this file is in the way of the key's, and no key file is overwritten").At(e.path+keyfile.PrivateSuffix, 0).
				Hintf("move it out of the folder; if it is the one to import, import it from there").Because(ErrKeyExists, nil)
		case isSameName || !mayCollide && slices.ContainsFunc(e.tags(), func(tag uint16) bool { return tag == plain || tag == revoked }):
			return diag.Newf("the key has the tag %d, or %d once revoked, which collides with this other key's", plain, revoked).
				At(e.path+keyfile.PublicSuffix, 0).Hintf("take another key, or move that one away if it is out of use").Because(ErrTagTaken, nil)
		}
	}
	return nil
}

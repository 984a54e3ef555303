package keystore

import (
	"bytes"
	"context"
	"errors"
	"path/filepath"
	"regexp"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// Destroy removes a key for good: its object, if it is in a store, and then its files. The object stays
// if it was adopted, or while another key in the folder uses it, and one that is not this key is never touched.
// After a failure it can be called again. Key.Remove removes the files alone.
func (a *Access) Destroy(ctx context.Context, folder *Folder, key *keyfile.Key, warn diag.Warn) error {
	return folder.locked(ctx, func() error {
		if key.Custody == keyfile.InStore {
			if err := a.destroyObject(ctx, folder, key, warn); err != nil {
				return err
			}
		}
		return key.Remove()
	})
}

func (a *Access) destroyObject(ctx context.Context, folder *Folder, key *keyfile.Key, warn diag.Warn) error {
	address, err := key.ReadAddress()
	if err != nil {
		return err
	}
	if shared, err := folder.hasOtherUser(key); shared || err != nil {
		return err
	}
	if !a.ownsObject(key, address) {
		warn.Report(diag.Notef("%s stays in its store, at %s, as other zones may use it", key.Name(), plugin.Redact(address)).
			Hintf("if none does, remove it with the store's own tools"))
		return nil
	}
	client, stored, err := a.find(ctx, key)
	if errors.Is(err, plugin.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	// A token may still have this key's public object beside another key's private one.
	if err := prove(ctx, client, stored); errors.Is(err, ErrWrongSignature) {
		return diag.From(err).At(key.Path+keyfile.PrivateSuffix, 0)
	}
	if err := client.Destroy(ctx, stored); err != nil {
		return diag.From(withoutPIN(err)).At(key.Path+keyfile.PrivateSuffix, 0)
	}
	return nil
}

// ownsObject reports whether a key's object was made for its zone: in this run, or under the name that
// Generate gives. Any other may be signing for zones whose files are elsewhere.
func (a *Access) ownsObject(key *keyfile.Key, address string) bool {
	if _, isNew := a.made.Load(string(key.Data.Public())); isNew {
		return true
	}
	label := Spec{Owner: key.Owner, Flags: key.Data.Flags()}.label()
	return regexp.MustCompile(`[:/=]` + regexp.QuoteMeta(label) + `-[0-9a-f]{12}($|[;?])`).MatchString(address)
}

// hasOtherUser reports whether the folder has the same public key under another name, for any zone.
func (f *Folder) hasOtherUser(key *keyfile.Key) (bool, error) {
	index, err := f.list()
	for _, entries := range index {
		for _, e := range entries {
			if !e.hasPrivate || filepath.Base(e.path) == filepath.Base(key.Path) {
				continue
			}
			if other, err := keyfile.ReadPublic(e.path); err == nil && bytes.Equal(other.Data.Public(), key.Data.Public()) {
				return true, nil
			}
		}
	}
	return false, err
}

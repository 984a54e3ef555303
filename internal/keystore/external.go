package keystore

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// The reasons of the advice on keys without a secret.
const (
	ErrDatesDropped diag.Reason = "dates-dropped"
	ErrNoPublish    diag.Reason = "no-publication"
)

// AddExternal writes files without a secret for some public keys, so that dates can publish and remove them. It returns
// their paths. An earlier import of a key is replaced. If a secret or another key is in the way of any, none is written.
func (f *Folder) AddExternal(ctx context.Context, keys []*keyfile.Key, warn diag.Warn) (paths []string, err error) {
	var advice []*diag.Problem
	err = f.locked(ctx, func() error {
		names := map[string]bool{}
		for _, key := range keys {
			if err := keyfile.CheckPublic(key.Data); err != nil {
				return diag.Newf("key %d cannot be imported: %w", key.Data.Tag(), err)
			}
			if names[key.Name()] {
				return diag.Newf("two of the keys have the tag %d, so their files would have one name", key.Data.Tag()).
					Hintf("import the others, and put one of the two into the zone file")
			}
			names[key.Name()] = true
			earlier, err := f.placeExternal(key)
			if err != nil {
				return err
			}
			advice = append(advice, adviseOnExternal(key, earlier)...)
		}
		paths, err = keyfile.WriteExternal(keys)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, p := range advice {
		warn.Report(p)
	}
	for _, key := range keys {
		f.warnOfSharedTag(key, warn)
	}
	return paths, nil
}

// placeExternal sets the Path of a key if nothing is in its way, and returns what an earlier import has left there, or nil.
func (f *Folder) placeExternal(key *keyfile.Key) (earlier *keyfile.Key, err error) {
	entries, err := f.entries(key.Owner)
	if err != nil {
		return nil, err
	}
	key.Path = keyfile.InFolder(f.dir, key.Name())
	for _, e := range entries {
		other, err := keyfile.ReadPublic(e.path)
		isSameKey, isSameName := err == nil && other.Data.SameKey(key.Data), filepath.Base(e.path) == key.Name()
		switch {
		case !isSameKey && !isSameName:
			continue
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return nil, err
		case err == nil && !isSameKey:
			return nil, diag.Newf("this other key has the tag %d too, and no key's files are overwritten", key.Data.Tag()).
				At(e.path+keyfile.PublicSuffix, 0).Hintf("move it away if it is out of use; if not, put the new key into the zone file")
		}
		// Under any name: a copy without the secret, as a revoked one, could count in place of the one that has it.
		if err := keyfile.CheckNoSecret(e.path); err != nil {
			return nil, err
		}
		if isSameKey && bytes.Equal(other.Data, key.Data) {
			key.Path, earlier = e.path, other
		}
	}
	if earlier == nil {
		return nil, nil
	}
	return earlier, earlier.ReadRest(nil)
}

func adviseOnExternal(key, earlier *keyfile.Key) (advice []*diag.Problem) {
	file, facts := key.Path+keyfile.PrivateSuffix, diag.Facts{"key": key.Path}
	var dropped []string
	for event := keystate.Publish; earlier != nil && event < keystate.EventCount; event++ {
		// The comments of a lone .key file have the dates at which its owner signs with it, which mean nothing here.
		isHeeded := earlier.Custody == keyfile.External || event == keystate.Delete
		if isHeeded && earlier.Timing.Has(event) && !key.Timing.Has(event) {
			dropped = append(dropped, event.String())
		}
	}
	if len(dropped) > 0 {
		advice = append(advice, diag.Newf("the key had dates that it now lacks: %s", strings.Join(dropped, ", ")).At(file, 0).Because(ErrDatesDropped, facts))
	}
	overruled, _ := key.OverruledDates(keyfile.DSDates{}) // a damaged file has been refused as part of the earlier key
	switch {
	case IsManaged(key):
		advice = append(advice, diag.Newf("a key manager has this folder, and publishes no imported key").At(file, 0).Because(ErrManagedExternal, nil))
	case len(overruled) > 0 || earlier != nil && earlier.HasStates():
		advice = append(advice, diag.Newf("this file counts for more than the key's new dates").At(key.Path+keyfile.StateSuffix, 0).
			Hintf("to go by the dates alone, remove the file"))
	case !key.Timing.Has(keystate.Publish) && !key.Timing.Has(keystate.Delete):
		advice = append(advice, diag.Notef("the key has no date of publication, so it is not added to the zone").At(file, 0).Because(ErrNoPublish, facts))
	}
	return advice
}

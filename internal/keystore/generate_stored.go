package keystore

import (
	"context"
	"errors"
	"io/fs"
	"regexp"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// maxStoreDraws bounds the search for a free tag, as a store may wear or charge for each key.
const maxStoreDraws = 40

// generateStored makes keys in a store until one has free tags, and destroys every one that gets no files.
func (a *Access) generateStored(ctx context.Context, folder *Folder, spec Spec) (*keyfile.Key, error) {
	if _, err := folder.freeTags(spec); err != nil {
		return nil, err
	}
	client, err := a.pluginFor(spec.Store)
	if err != nil {
		return nil, err
	}
	for range maxStoreDraws {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		// These calls do not end with ctx, or a key would be made and never heard of.
		stored, err := client.Generate(a.life, spec.Store, spec.Algorithm, spec.Bits, spec.label())
		if err != nil {
			if ctx.Err() != nil || errors.Is(err, plugin.ErrBroken) || errors.Is(err, plugin.ErrSessionLost) {
				spec.Warn.Report(diag.Newf("the store did not answer, and may have made a key that has no files").
					Hintf("look for one whose name starts with %s, and remove it", spec.label()))
			}
			return nil, withoutPIN(err)
		}
		key, err := folder.addStored(ctx, client, stored, spec)
		if err == nil {
			a.made.Store(string(stored.Public), true)
			return key, nil
		}
		if failure := client.Destroy(a.life, stored); failure != nil {
			spec.Warn.Report(diag.Newf("the key at %s has no files, and cannot be destroyed: %v", keyfile.WithoutPIN(stored.Address), withoutPIN(failure)).
				Hintf("remove it with the store's own tools"))
			return nil, err
		}
		if !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
	}
	return nil, diag.Newf("none of %d keys from the store had free tags from %d to %d", maxStoreDraws, spec.Tags.Min, spec.Tags.Max).
		Hintf("widen the range").Because(ErrNoFreeTag, nil)
}

func (f *Folder) addStored(ctx context.Context, client *plugin.Client, stored plugin.StoredKey, spec Spec) (*keyfile.Key, error) {
	if err := prove(ctx, client, stored); err != nil {
		return nil, err
	}
	key := spec.newKey(stored.Public)
	key.Custody, key.Address = keyfile.InStore, keyfile.WithoutPIN(stored.Address)
	return key, f.add(ctx, key, nil, spec)
}

var notInLabel = regexp.MustCompile(`[^a-z0-9_]+`)

// label tells people what a key in a store is for, as in "ksk-example-com".
func (s Spec) label() string {
	const longest = 48
	role := "zsk-"
	if s.Flags&rr.FlagSEP != 0 {
		role = "ksk-"
	}
	label := role + notInLabel.ReplaceAllString(strings.ToLower(s.Owner.String()), "-")
	return strings.TrimRight(label[:min(len(label), longest)], "-")
}

package keystore

import (
	"cmp"
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ErrHalfAKey is the reason of the warning about a .key or .private file without the other.
const ErrHalfAKey diag.Reason = "half-a-key"

// List loads every zone key of origin, each public key once. One without its .private file is
// offline; a .private file alone is passed over with a warning. Damaged keys are errors, in a *diag.List.
func (f *Folder) List(ctx context.Context, origin dnsname.Name, warn diag.Warn) ([]*keyfile.Key, error) {
	entries, err := f.entries(origin)
	if err != nil {
		return nil, err
	}
	var keys []*keyfile.Key
	var problems diag.List
	positions := map[string]int{} // in keys, by public key
	for _, e := range entries {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if !e.hasPublic {
			if e.hasPrivate {
				warn.Report(HalfAKey(e.path + keyfile.PublicSuffix))
			}
			continue
		}
		key, err := readZoneKey(e.path, origin, warn)
		if err != nil && !e.hasPrivate {
			// Nothing can sign with it, and what it holds cannot be told.
			warn.Report(HalfAKey(e.path + keyfile.PrivateSuffix))
			continue
		}
		if key != nil {
			err = key.ReadRest(warn)
		}
		if err != nil {
			problems.Add(diag.From(err))
		}
		if err != nil || key == nil {
			continue
		}
		// dnssec-revoke leaves the plain copy of a key beside the revoked one, which is the one that counts.
		switch at, seen := positions[key.Data.Material()]; {
		case !seen:
			positions[key.Data.Material()], keys = len(keys), append(keys, key)
		case e.hasPrivate && (key.Data.IsRevoked() || keys[at].Custody == keyfile.NoFile):
			keys[at] = key
		}
	}
	return keys, problems.Err()
}

// readZoneKey returns nil for a key with another purpose, such as SIG(0).
func readZoneKey(path string, origin dnsname.Name, warn diag.Warn) (*keyfile.Key, error) {
	key, err := keyfile.ReadPublic(path)
	if err != nil || key.Type != rr.DNSKEY || !key.Data.IsZoneKey() {
		return nil, err
	}
	if err := key.CheckOwner(origin); err != nil {
		return nil, err
	}
	key.CheckName(warn)
	return key, nil
}

// HalfAKey is the warning about a key that is passed over for want of one of its two files.
func HalfAKey(missing string) *diag.Problem {
	return diag.Newf("there is no such file, so this key is passed over").At(missing, 0).Because(ErrHalfAKey, nil)
}

// LonePrivateFiles returns the paths, without a suffix, of the keys of origin that have no .key file.
func (f *Folder) LonePrivateFiles(origin dnsname.Name) (paths []string, err error) {
	entries, err := f.entries(origin)
	for _, e := range entries {
		if e.hasPrivate && !e.hasPublic {
			paths = append(paths, e.path)
		}
	}
	return paths, err
}

// Find loads, for each of some DNSKEY records, the key that has its public key, or gives nil. The flags
// in its file may differ. A damaged file is an error only if its name has the tag of a key that is not found.
func (f *Folder) Find(ctx context.Context, origin dnsname.Name, wanted []rr.KeyData, warn diag.Warn) ([]*keyfile.Key, error) {
	if len(wanted) == 0 {
		return nil, nil
	}
	entries, err := f.entries(origin)
	if err != nil {
		return nil, err
	}
	byMaterial, damaged := map[string][]publicFile{}, map[uint16]error{}
	for _, e := range entries {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if !e.hasPublic {
			continue
		}
		key, err := keyfile.ReadPublic(e.path)
		if err == nil {
			err = key.CheckOwner(origin)
		}
		if err != nil {
			damaged[e.tag] = err
		} else if key.Type == rr.DNSKEY {
			byMaterial[key.Data.Material()] = append(byMaterial[key.Data.Material()], publicFile{key, e.hasPrivate})
		}
	}
	keys := make([]*keyfile.Key, len(wanted))
	for i, data := range wanted {
		if files := byMaterial[data.Material()]; len(files) > 0 {
			keys[i] = new(*bestFor(data, files))
			err = keys[i].ReadRest(warn)
		} else {
			plain, revoked := keyfile.Tags(data)
			err = cmp.Or(damaged[plain], damaged[revoked])
		}
		if err != nil {
			return nil, err
		}
	}
	return keys, nil
}

type publicFile struct {
	key        *keyfile.Key
	hasPrivate bool
}

// bestFor prefers, among copies of one key, one that has its .private file, and then one with the same flags.
func bestFor(data rr.KeyData, files []publicFile) *keyfile.Key {
	best := files[0]
	for _, file := range files[1:] {
		if file.hasPrivate && (file.key.Data.Flags() == data.Flags() || !best.hasPrivate) {
			best = file
		}
	}
	return best.key
}

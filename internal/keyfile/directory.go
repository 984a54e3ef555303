package keyfile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// An entry is a key as a folder's listing shows it.
type entry struct {
	fileName
	path                  string
	hasPublic, hasPrivate bool
}

// list returns the keys in dir whose names have the given owner, in order of name.
func list(dir string, owner dnsname.Name) ([]entry, error) {
	files, err := os.ReadDir(cmp.Or(dir, "."))
	if err != nil {
		return nil, readProblem(cmp.Or(dir, "."), err)
	}
	prefix := "K" + owner.FileText()
	var entries []entry
	for _, file := range files {
		suffix := filepath.Ext(file.Name())
		stem := strings.TrimSuffix(file.Name(), suffix)
		name, ok := parseName(stem)
		if !ok || !strings.EqualFold(name.prefix, prefix) || !slices.Contains([]string{PublicSuffix, PrivateSuffix, StateSuffix}, suffix) {
			continue
		}
		if path := inFolder(dir, stem); len(entries) == 0 || entries[len(entries)-1].path != path {
			entries = append(entries, entry{fileName: name, path: path})
		}
		last := &entries[len(entries)-1]
		last.hasPublic = last.hasPublic || suffix == PublicSuffix
		last.hasPrivate = last.hasPrivate || suffix == PrivateSuffix
	}
	return entries, nil
}

// Scan loads every zone key of origin in dir, each public key once. Half a pair is passed
// over with a warning. Damaged keys are errors, in a *diag.List.
func Scan(dir string, origin dnsname.Name, warn diag.Warn) ([]*Key, error) {
	entries, err := list(dir, origin)
	if err != nil {
		return nil, err
	}
	var keys []*Key
	var problems diag.List
	for _, e := range entries {
		switch {
		case e.hasPublic && e.hasPrivate:
			if k, err := loadZoneKey(e.path, origin, warn); err != nil {
				problems.Add(diag.From(err))
			} else if k != nil {
				keys = addOnce(keys, k)
			}
		case e.hasPublic:
			warn.Report(diag.Newf("there is no such file, so -S passes this key over").At(e.path+PrivateSuffix, 0))
		case e.hasPrivate:
			warn.Report(diag.Newf("there is no such file, so -S passes this key over").At(e.path+PublicSuffix, 0))
		}
	}
	return keys, problems.Err()
}

// loadZoneKey returns nil for a key with another purpose, such as SIG(0).
func loadZoneKey(path string, origin dnsname.Name, warn diag.Warn) (*Key, error) {
	k, err := readPublic(path)
	if err != nil || k.Type != rr.DNSKEY || !k.Data.IsZoneKey() {
		return nil, err
	}
	if err := k.checkOwner(origin); err != nil {
		return nil, err
	}
	k.checkName(warn)
	return k, k.readRest(warn)
}

// addOnce prefers the revoked copy of a key, which dnssec-revoke leaves beside the plain one.
func addOnce(keys []*Key, k *Key) []*Key {
	i := slices.IndexFunc(keys, func(other *Key) bool { return other.Data.SameKey(k.Data) })
	if i < 0 {
		return append(keys, k)
	}
	if k.Data.IsRevoked() {
		keys[i] = k
	}
	return keys
}

// Find loads the key in dir that has the public key of a DNSKEY, or returns nil. The flags in its
// file may differ from those in data. A damaged file is an error only if its name has the key's tag.
func Find(dir string, origin dnsname.Name, data rr.KeyData, warn diag.Warn) (*Key, error) {
	entries, err := list(dir, origin)
	if err != nil {
		return nil, err
	}
	var best *Key
	var damage error
	plain, revoked := Tags(data)
	for _, e := range entries {
		if !e.hasPublic {
			continue
		}
		k, err := readPublic(e.path)
		if err == nil {
			err = k.checkOwner(origin)
		}
		switch {
		case err != nil && (e.tag == plain || e.tag == revoked):
			damage = err
		case err != nil || k.Type != rr.DNSKEY || !k.Data.SameKey(data):
		case best == nil || e.hasPrivate && (k.Data.Flags() == data.Flags() || !exists(best.Path+PrivateSuffix)):
			best = k
		}
	}
	if best == nil {
		return nil, damage
	}
	return best, best.readRest(warn)
}

// TakenTags returns the tags, plain and revoked, of all keys of owner in dir, whatever their algorithm.
func TakenTags(dir string, owner dnsname.Name) (map[uint16]bool, error) {
	entries, err := list(dir, owner)
	taken := map[uint16]bool{}
	for _, e := range entries {
		taken[e.tag] = true
		if k, err := readPublic(e.path); err == nil {
			plain, revoked := Tags(k.Data)
			taken[plain], taken[revoked] = true, true
		} else {
			// The name does not tell whether the flag is set.
			taken[e.tag+rr.FlagRevoke], taken[e.tag-rr.FlagRevoke] = true, true
		}
	}
	return taken, err
}

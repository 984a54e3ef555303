package keystore

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// Update loads the key that a user named and lets change edit its files, while no other run can.
// The key is read under the lock, so that a change made in the meantime is not lost.
func (f *Folder) Update(ctx context.Context, name string, warn diag.Warn, change func(*keyfile.Key) error) (key *keyfile.Key, err error) {
	err = f.UpdateAll(ctx, []string{name}, warn, func(keys []*keyfile.Key) error {
		key = keys[0]
		return change(key)
	})
	return key, err
}

// UpdateAll is Update for several keys, which may lie in several folders.
func (f *Folder) UpdateAll(ctx context.Context, names []string, warn diag.Warn, change func([]*keyfile.Key) error) error {
	var paths, dirs []string
	for _, name := range names {
		path := keyfile.Locate(name, f.dir)
		paths, dirs = append(paths, path), append(dirs, realFolderOf(path))
	}
	// Every run takes the locks in one order, and a folder with two names once.
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		unlock, err := Lock(ctx, dir)
		if err != nil {
			return err
		}
		defer unlock()
	}
	var keys []*keyfile.Key
	for _, path := range paths {
		key, err := keyfile.Load(path+keyfile.PublicSuffix, "", warn)
		if err != nil {
			return err
		}
		keys = append(keys, key)
	}
	return change(keys)
}

// realFolderOf returns the one name of a file's folder, as far as that can be told. Reading the file tells why not.
func realFolderOf(path string) string {
	dir, _ := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		here, _ := filepath.Abs(".")
		dir = keyfile.InFolder(here, dir)
	}
	resolved, _ := filepath.EvalSymlinks(dir + ".")
	return cmp.Or(resolved, dir+".")
}

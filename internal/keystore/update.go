package keystore

import (
	"context"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// Update loads the key that a user named and lets change edit its files, while no other run can.
// The key is read under the lock, so that a change made in the meantime is not lost.
func (f *Folder) Update(ctx context.Context, name string, warn diag.Warn, change func(*keyfile.Key) error) (*keyfile.Key, error) {
	path := keyfile.Locate(name, f.dir)
	dir, _ := filepath.Split(path)
	unlock, err := Lock(ctx, dir+".")
	if err != nil {
		return nil, err
	}
	defer unlock()
	key, err := keyfile.Load(path+keyfile.PublicSuffix, "", warn)
	if err != nil {
		return nil, err
	}
	return key, change(key)
}

package keystore

import (
	"context"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// Reseal encrypts the keys that a user named to some recipients or, if there are none, writes them in clear.
// It changes nothing unless all of them open, and passes over those whose secret is elsewhere.
// It returns the keys that it has changed, on failure too.
func (a *Access) Reseal(ctx context.Context, folder *Folder, names, recipients []string, warn diag.Warn) ([]*keyfile.Key, error) {
	if len(recipients) > 0 {
		if err := seal.CheckRecipients(recipients); err != nil {
			return nil, err
		}
	}
	var paths []string
	secrets := map[string]algorithm.PrivateKey{}
	for _, name := range names {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		key, err := folder.Load(name, nil)
		if err != nil {
			return nil, err
		}
		path := key.Path
		if _, seen := secrets[path]; seen {
			continue
		}
		if key.Custody != keyfile.InFile && key.Custody != keyfile.Encrypted {
			secrets[path] = nil
			warn.Report(diag.Notef("the key's secret is not in its files, so it is passed over").At(path+keyfile.PublicSuffix, 0))
			continue
		}
		secrets[path], err = a.Secret(key)
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	if len(paths) == 0 {
		return nil, diag.Newf("none of the keys has its secret in its files")
	}
	var changed []*keyfile.Key
	for _, path := range paths {
		if ctx.Err() != nil {
			return changed, context.Cause(ctx)
		}
		key, err := NewFolder("").Update(ctx, path, nil, func(key *keyfile.Key) error { return key.Reseal(secrets[path], recipients) })
		if err != nil {
			return changed, err
		}
		changed = append(changed, key)
	}
	return changed, nil
}

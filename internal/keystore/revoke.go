package keystore

import (
	"context"
	"path/filepath"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// ErrRevokedUnpublished is the reason of the warning about a revocation that no resolver would see.
const ErrRevokedUnpublished diag.Reason = "revoked-unpublished"

// A Revocation says how a key is revoked.
type Revocation struct {
	Now time.Time
	// Force takes a key in the format without dates, and replaces an earlier revoked copy.
	Force bool
	// RemoveOld removes the files that the key has without the flag.
	RemoveOld bool
}

// Revoke writes a copy of the key that a user named, with the REVOKE flag (RFC 5011). It opens no encrypted secret and reaches
// no store. If the copy is written and the old files cannot be removed, it returns both the copy and an error.
func (f *Folder) Revoke(ctx context.Context, name string, r Revocation, warn diag.Warn) (revoked *keyfile.Key, err error) {
	_, err = f.Update(ctx, name, warn, func(key *keyfile.Key) error {
		if err := checkRevocable(key, r.Force); err != nil {
			return err
		}
		timing := key.Timing
		timing[keystate.Revoke] = r.Now
		if key.Undated {
			timing[keystate.Created] = r.Now
		}
		written, err := key.WriteRevoked(timing, r.Force)
		if err != nil {
			return err
		}
		revoked = written
		warnOfRevocation(key, revoked, r.Now, warn)
		if r.RemoveOld {
			return key.RemoveInFavourOf(revoked)
		}
		return nil
	})
	return revoked, err
}

func checkRevocable(key *keyfile.Key, force bool) error {
	if err := key.CheckZone(key.Owner, key.Class); err != nil {
		return err
	}
	switch {
	case key.Data.IsRevoked():
		return diag.Newf("the key is revoked already").At(key.Path+keyfile.PublicSuffix, 0)
	case IsManaged(key):
		return managedProblem(key, "a key manager has this key, and revokes none: the zone would no longer be signed as it has planned")
	case !force:
		return key.CheckDated()
	}
	return nil
}

func warnOfRevocation(plain, revoked *keyfile.Key, now time.Time, warn diag.Warn) {
	if !revoked.Data.IsKSK() {
		warn.Report(diag.Newf("the key is no KSK, and only trust anchors are revoked (RFC 5011)"))
	}
	if !revoked.At(now)[keystate.DNSKEY].IsServed() {
		warn.Report(diag.Newf("by its dates the revoked key is not published now, so resolvers do not learn of its revocation").
			At(revoked.Path+keyfile.PrivateSuffix, 0).Because(ErrRevokedUnpublished, diag.Facts{"key": revoked.Path}))
	}
	if plain.HasStates() || plain.Role != revoked.Role {
		warn.Report(diag.Newf("the role and the states in this file are not carried over: the revoked key goes by its flags and dates").
			At(plain.Path+keyfile.StateSuffix, 0))
	}
	NewFolder(filepath.Dir(revoked.Path)).warnOfSharedTag(revoked, warn)
}

// WarnOfRevokedCopy is for whoever has changed a key's dates, as those of a revoked copy beside it count in their place.
func WarnOfRevokedCopy(key *keyfile.Key, warn diag.Warn) {
	path := key.RevokedPath()
	if other, err := keyfile.Load(path+keyfile.PublicSuffix, "", nil); err == nil && !key.Data.IsRevoked() &&
		other.Data.IsRevoked() && other.Data.SameKey(key.Data) && other.Custody != keyfile.NoFile {
		warn.Report(diag.Newf("the key has been revoked, and the dates of this copy count in place of its own").At(path+keyfile.PrivateSuffix, 0).
			Hintf("change the dates of %s", path))
	}
}

// warnOfSharedTag tells of another key that the zone would have under the same algorithm and tag.
func (f *Folder) warnOfSharedTag(key *keyfile.Key, warn diag.Warn) {
	entries, _ := f.entries(key.Owner) // the key has been written, and this is only advice
	for _, e := range entries {
		other, err := keyfile.ReadPublic(e.path)
		if err != nil || other.Data.SameKey(key.Data) || other.Data.Algorithm() != key.Data.Algorithm() {
			continue
		}
		if plain, revoked := keyfile.Tags(other.Data); plain == key.Data.Tag() || revoked == key.Data.Tag() {
			warn.Report(diag.Newf("this other key has the tag %d too, now or once it is revoked", key.Data.Tag()).At(e.path+keyfile.PublicSuffix, 0).
				Hintf("resolvers try both, but do not let a third key have that tag"))
		}
	}
}

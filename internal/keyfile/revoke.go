package keyfile

import (
	"crypto/subtle"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The reasons why a key gets no revoked copy.
const (
	ErrRevokedExists diag.Reason = "revoked-exists"
	ErrRevokedName   diag.Reason = "revoked-name-taken"
)

// RevokedPath returns the Path that a revoked copy of the key has.
func (k *Key) RevokedPath() string {
	dir, _ := filepath.Split(k.Path)
	_, tag := Tags(k.Data)
	return dir + BaseName(k.Owner, k.fileNumber(), tag)
}

// WriteRevoked writes, beside a loaded key, a copy that has the REVOKE flag and other dates. The lines that hold
// the secret, or stand for it, are copied unopened. An earlier copy is replaced on request; another key never is.
func (k *Key) WriteRevoked(timing keystate.Timing, replace bool) (*Key, error) {
	public, private, err := k.reread()
	if err != nil {
		return nil, err
	}
	revoked := *k
	revoked.Data = k.Data.WithFlags(k.Data.Flags() | rr.FlagRevoke)
	revoked.Life = keystate.Life{Role: keystate.RoleOf(k.Data), Timing: timing, Predecessor: k.Predecessor, Successor: k.Successor}
	revoked.Path = k.RevokedPath()
	if err := revoked.checkReplaceable(k, private, replace); err != nil {
		return nil, err
	}
	if exists(revoked.Path+PrivateSuffix) && k.hasClearSecret() {
		if err := makePrivate(revoked.Path + PrivateSuffix); err != nil {
			return nil, err
		}
	}
	return &revoked, commit(revoked.pairDrafts(revoked.redatedText(private), revoked.publicText(public)))
}

// checkReplaceable makes sure that nothing is lost if the revoked copy of a key takes its name.
func (k *Key) checkReplaceable(plain *Key, private *fieldFile, replace bool) error {
	hasPublic, hasPrivate := exists(k.Path+PublicSuffix), exists(k.Path+PrivateSuffix)
	if !hasPublic && !hasPrivate {
		return k.checkNoStrayState()
	}
	var theirs *fieldFile
	earlier, err := ReadPublic(k.Path)
	if hasPrivate && (err == nil || !hasPublic) {
		theirs, err = readFieldFile(k.Path + PrivateSuffix)
	}
	if err != nil {
		return err
	}
	// A run that was killed may have left the .private file alone, and then only its secret tells whose it is.
	if hasPublic && !earlier.Data.SameKey(k.Data) || !hasPublic && !sameCustody(private, theirs) {
		return diag.Newf("revoked, the key has the tag %d, and so the name of this other key, which is never overwritten", k.Data.Tag()).
			At(k.Path+PrivateSuffix, 0).Hintf("give the key a date of revocation, which needs no new files").Because(ErrRevokedName, diag.Facts{"key": plain.Path})
	}
	if hasPublic && hasPrivate && earlier.parseCustody(theirs) == nil && earlier.Custody != k.Custody && earlier.Custody != External {
		return diag.Newf("the key has been revoked before, and this copy keeps the secret in another way (%s, not %s)", earlier.Custody, k.Custody).
			At(k.Path+PrivateSuffix, 0).Hintf("use this copy, or move its files away first")
	}
	if !replace {
		return diag.Newf("the key has been revoked before, and its files exist").At(k.Path, 0).Because(ErrRevokedExists, nil)
	}
	return nil
}

// checkNoStrayState keeps the .state file of a key that is gone from passing for that of a new one.
func (k *Key) checkNoStrayState() error {
	if exists(k.Path+StateSuffix) && !exists(k.Path+PublicSuffix) {
		return diag.Newf("this file has no key, and would count for the one that now gets its name").At(k.Path+StateSuffix, 0).Hintf("move it out of the folder")
	}
	return nil
}

// sameCustody reports whether two .private files have the same secret, ciphertext or address.
func sameCustody(a, b *fieldFile) bool {
	lines := func(file *fieldFile) (text []byte) {
		for _, name := range slices.Concat(secretFields, []string{ciphertextField, labelField}) {
			if f := file.find(name); f != nil {
				text = append(text, name+f.value...)
			}
		}
		return text
	}
	return subtle.ConstantTimeCompare(lines(a), lines(b)) == 1
}

// RemoveInFavourOf removes the key's files once a copy has been written. An object in a store stays, as the copy uses it.
func (k *Key) RemoveInFavourOf(other *Key) error {
	for _, suffix := range []string{PrivateSuffix, PublicSuffix} {
		mine, myErr := os.Stat(k.Path + suffix)
		theirs, err := os.Stat(other.Path + suffix)
		switch {
		case err != nil:
			return ReadProblem(other.Path+suffix, err)
		case !errors.Is(myErr, fs.ErrNotExist) && os.SameFile(mine, theirs):
			return diag.Newf("the file stays, as it is also %s", other.Path+suffix).At(k.Path+suffix, 0)
		}
	}
	return k.Remove()
}

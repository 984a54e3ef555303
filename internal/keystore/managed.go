package keystore

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// The reasons of problems with a folder that the key manager has.
const (
	ErrManaged         diag.Reason = "key-is-managed"
	ErrManagedExternal diag.Reason = "external-key-in-managed-folder"
	ErrSignedAhead     diag.Reason = "keys-signed-ahead"
)

// managerRecord is manager.RecordFile. That package imports this one.
const managerRecord = "keymgr.json"

// ResponseSuffix ends the names of the signed key responses in such a folder.
const ResponseSuffix = ".skr"

// IsResponse reports whether a file's name has that suffix, in any case: it has come from the safe on some removable disk.
func IsResponse(name string) bool { return strings.EqualFold(filepath.Ext(name), ResponseSuffix) }

// IsManaged reports whether a key lies in a zone's folder of the key manager, whose record counts in place of the key's dates and states.
func IsManaged(key *keyfile.Key) bool {
	dir, _ := filepath.Split(key.Path)
	_, err := os.Stat(dir + managerRecord)
	return err == nil
}

// GoesByDates reports whether a key's dates count: for a signer or, under an offline KSK, for the next request.
func GoesByDates(key *keyfile.Key) bool { return !IsManaged(key) || hasResponse(key) }

// WarnIfManaged is for whoever has changed a key's dates or states.
func WarnIfManaged(key *keyfile.Key, warn diag.Warn) {
	switch {
	case !IsManaged(key):
	case hasResponse(key):
		warn.Report(diag.Notef("the zone's keys are signed ahead, so what it publishes changes only with a new signed key response").
			At(key.Path+keyfile.PublicSuffix, 0).Hintf("make the keys and the request anew, and have that signed").Because(ErrSignedAhead, nil))
	default:
		warn.Report(managedProblem(key, "a key manager has this key, and goes by its own record: the change has no effect on the zone"))
	}
}

// hasResponse reports whether a managed key's zone has its KSK offline. The dates of such a key go into the next request.
func hasResponse(key *keyfile.Key) bool {
	entries, _ := os.ReadDir(filepath.Dir(key.Path))
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool { return IsResponse(entry.Name()) })
}

func managedProblem(key *keyfile.Key, message string) *diag.Problem {
	return diag.Newf("%s", message).At(key.Path+keyfile.PublicSuffix, 0).Because(ErrManaged, diag.Facts{"zone": key.Owner, "tag": key.Data.Tag()})
}

package keystore

import (
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// The reasons of problems with a folder that the key manager has.
const (
	ErrManaged         diag.Reason = "key-is-managed"
	ErrManagedExternal diag.Reason = "external-key-in-managed-folder"
)

// managerRecord is manager.RecordFile. That package imports this one.
const managerRecord = "keymgr.json"

// IsManaged reports whether a key lies in a zone's folder of the key manager, whose record counts in place of the key's dates and states.
func IsManaged(key *keyfile.Key) bool {
	dir, _ := filepath.Split(key.Path)
	_, err := os.Stat(dir + managerRecord)
	return err == nil
}

// WarnIfManaged is for whoever has changed a key's dates or states.
func WarnIfManaged(key *keyfile.Key, warn diag.Warn) {
	if IsManaged(key) {
		warn.Report(managedProblem(key, "a key manager has this key, and goes by its own record: the change has no effect on the zone"))
	}
}

func managedProblem(key *keyfile.Key, message string) *diag.Problem {
	return diag.Newf("%s", message).At(key.Path+keyfile.PublicSuffix, 0).Because(ErrManaged, diag.Facts{"zone": key.Owner, "tag": key.Data.Tag()})
}

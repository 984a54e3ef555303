package plugin

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const programPrefix = "sm-store-"

// storeName allows nothing that could make a path of a name.
var storeName = regexp.MustCompile(`^[a-z][a-z0-9-]{0,31}$`)

// StoreName returns the NAME of an address NAME:…, in lower case.
func StoreName(address string) (string, error) {
	name, _, found := strings.Cut(address, ":")
	name = strings.ToLower(name)
	if !found || !storeName.MatchString(name) {
		return "", Errorf(ErrInvalid, "the address does not start with the name of a store").
			Hintf("write it as in pkcs11:token=dns;object=ksk, sdf:index=3, vault:transit/ksk or awskms:alias/ksk")
	}
	return name, nil
}

// pinValue takes the rest of the component, in case the PIN has a separator that was not escaped.
var pinValue = regexp.MustCompile(`(?is)(pin-value=).*`)

// Redact returns an address for a message: without the PIN that BIND lets it carry, or anything after that.
func Redact(address string) string { return pinValue.ReplaceAllString(address, "${1}...") }

// find looks for a store's program beside the running one, and then on PATH.
func find(name string) (string, error) {
	if !storeName.MatchString(name) {
		return "", Errorf(ErrInvalid, "%q is not the name of a store", name)
	}
	program := programPrefix + name
	if self, err := os.Executable(); err == nil {
		if resolved, err := filepath.EvalSymlinks(self); err == nil {
			self = resolved
		}
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), program)); err == nil {
			return path, nil
		}
	}
	path, err := exec.LookPath(program) // which refuses what it finds through a relative entry
	if err != nil {
		return "", Errorf(ErrNoPlugin, "keys at %s: need the program %s, which was not found", name, program).
			Hintf("install %s beside this command or on PATH", program)
	}
	return path, nil
}

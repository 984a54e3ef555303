// Package device builds libraries that stand in for devices which tests cannot have: a PKCS #11
// token with GOST and SM2, and a GM/T 0018 card. They compute with OpenSSL, keep their keys
// in clear, and misbehave on request; c/common.h lists how. A stand-in is not a device.
package device

import (
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed c
var sources embed.FS

// The libraries.
const (
	PKCS11 = "pkcs11"
	SDF    = "sdf"
)

// The PIN that both accept, and the environment variables that they read.
const (
	PIN = "stand-in-pin"
	// DirVariable names a folder for the token's objects and the log of calls.
	DirVariable = "STANDIN_DIR"
	// FaultsVariable names a list of faults, such as "drop=100 stall=5".
	FaultsVariable = "STANDIN_FAULTS"
)

// Missing names what is needed to build the libraries and is not installed, or returns "".
func Missing() string {
	probe := exec.Command("gcc", "-E", "-I/usr/include/p11-kit-1", "-")
	probe.Stdin = strings.NewReader("#include <openssl/opensslv.h>\n#include <p11-kit/pkcs11.h>\n#if OPENSSL_VERSION_MAJOR < 3\n#error\n#endif\n")
	if probe.Run() != nil {
		return "gcc with the headers of OpenSSL 3 and p11-kit"
	}
	return ""
}

// Build compiles a library in a folder, and returns its path.
func Build(dir, name string) (string, error) {
	dir = filepath.Join(dir, "standin-"+name)
	if err := os.CopyFS(dir, sources); err != nil {
		return "", err
	}
	library := filepath.Join(dir, name+".so")
	output, err := exec.Command("gcc", "-shared", "-fPIC", "-pthread", "-Wall", "-I/usr/include/p11-kit-1",
		"-o", library, filepath.Join(dir, "c", name+".c"), "-lcrypto").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building the %s stand-in: %w\n%s", name, err, output)
	}
	return library, nil
}

// Calls returns how often each function has been called since the last time, from the log in a folder.
func Calls(dir string) (map[string]int, error) {
	path := filepath.Join(dir, "calls")
	log, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	for name := range strings.FieldsSeq(string(log)) {
		counts[name]++
	}
	return counts, os.Truncate(path, 0)
}

// SoftHSM returns the path of SoftHSM's library, or "" if it is not installed.
func SoftHSM() string {
	for _, dir := range []string{"/usr/lib/softhsm", "/usr/lib64/pkcs11", "/usr/local/lib/softhsm", "/opt/homebrew/lib/softhsm"} {
		path := filepath.Join(dir, "libsofthsm2.so")
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

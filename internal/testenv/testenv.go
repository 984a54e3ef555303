// Package testenv gives tests the built commands, the peers and the shared files.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// packageDir is where "go test" starts a test, which may then move. With -trimpath, the program knows no path of its own.
var packageDir, _ = os.Getwd()

// Root returns the top folder of the checkout.
func Root() string {
	for dir := packageDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "internal", "testenv")); err == nil {
			return dir
		}
	}
	panic("a test must start within the checkout, not in " + packageDir)
}

// Testdata returns a path below the checkout's testdata folder.
func Testdata(elements ...string) string {
	return filepath.Join(Root(), "testdata", filepath.Join(elements...))
}

// Missing skips a test for want of something, or fails it when CI is set.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is missing, and CI must run every test", what)
	}
	t.Skipf("%s is missing", what)
}

// Shared returns a path below ../shared, which the test needs.
func Shared(t testing.TB, elements ...string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", filepath.Join(elements...))
	if _, err := os.Stat(path); err != nil {
		Missing(t, path)
	}
	return path
}

// Peer returns the path of another project's program, which the test needs.
func Peer(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "the peer "+name)
	return ""
}

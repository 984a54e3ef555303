//go:build packaging

// Package packaging installs the commands in each way that users do, and runs the jobs in packaging/.
// "make packaging" runs it, after "make dist" for this platform.
package packaging

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const module = "github.com/sm-dnssec/sm-dnssec"

func inCheckout(elements ...string) string {
	return filepath.Join(testenv.Root(), filepath.Join(elements...))
}

func version(t *testing.T) string {
	return strings.TrimSpace(testenv.ReadFile(t, inCheckout("VERSION")))
}

func commands(t *testing.T) (names []string) {
	for _, path := range testenv.Glob(t, inCheckout("cmd", "sm-*")) {
		names = append(names, filepath.Base(path))
	}
	return names
}

// released returns the one file of dist/ that matches a pattern.
func released(t *testing.T, pattern string) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("the packages are for Linux")
	}
	paths := testenv.Glob(t, inCheckout("dist", pattern))
	if len(paths) != 1 {
		t.Fatalf("dist/ is not of this platform alone; run make packaging: %s", paths)
	}
	return paths[0]
}

// A shell runs scripts in a folder outside the checkout, with no settings but its own.
type shell struct {
	t *testing.T
	testenv.Dir
	env []string
}

// newShell puts bin first on the PATH. Git can reach nothing but files.
func newShell(t *testing.T, bin string) shell {
	testenv.Peer(t, "git")
	return shell{t, testenv.NewDir(t), []string{
		"PATH=" + bin + ":" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "GIT_CONFIG_NOSYSTEM=1", "GIT_ALLOW_PROTOCOL=file",
	}}
}

func (s shell) with(env ...string) shell {
	s.env = append(s.env[:len(s.env):len(s.env)], env...)
	return s
}

// try returns all that a script prints.
func (s shell) try(script string) (string, error) {
	cmd := s.Daemon("sh", "-ec", script) // without a time limit, as a script may compile all the commands
	cmd.Env = s.env
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (s shell) run(format string, args ...any) string {
	s.t.Helper()
	script := fmt.Sprintf(format, args...)
	output, err := s.try(script)
	if err != nil {
		s.t.Fatalf("%s\n%v\n%s", script, err, output)
	}
	return strings.TrimSpace(output)
}

const commit = "git -c user.name=test -c user.email=test@invalid commit -q -m change"

// checkCommands requires that all the commands in a folder know their version, and do the main job outside the checkout.
func checkCommands(t *testing.T, bin string) {
	t.Helper()
	s := newShell(t, bin)
	for _, name := range commands(t) {
		if got, want := s.run("'%s/%s' -V", bin, name), name+" "+version(t); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	demo := testenv.Testdata("zones", "demo.zone")
	s.run(`sh '%s' '%s' '%s' demo
		cd demo
		sm-verify --now 20310101 --ds parent.ds -o example. signed/example.signed
		sm-keygen -f KSK example.
		sm-keygen example.
		sm-signzone -S -3 - -o example. example.zone
		sm-dsfromkey -f example.zone.signed example. >new.ds
		sm-verify --ds new.ds -o example. example.zone.signed`, inCheckout("tools", "demo.sh"), bin, demo)
	s.Run("check-signed", "demo/example.zone.signed", demo)
}

package testenv

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const timeLimit = 2 * time.Minute

// raceOptions spares a command built with -race its second of sleep at exit.
const raceOptions = "GORACE=atexit_sleep_ms=0"

// A Dir is a scratch folder in which a test runs programs.
type Dir struct {
	t    testing.TB
	Path string
}

// NewDir returns an empty folder that is removed after the test.
func NewDir(t testing.TB) Dir { return Dir{t, t.TempDir()} }

// Join returns the path of a file in the folder.
func (d Dir) Join(name string) string { return filepath.Join(d.Path, name) }

// Write creates a file, and the folders above it.
func (d Dir) Write(name, content string) {
	d.t.Helper()
	err := errors.Join(os.MkdirAll(filepath.Dir(d.Join(name)), 0o755), os.WriteFile(d.Join(name), []byte(content), 0o600))
	if err != nil {
		d.t.Fatal(err)
	}
}

// Read returns the content of a file.
func (d Dir) Read(name string) string {
	d.t.Helper()
	return ReadFile(d.t, d.Join(name))
}

// Copy copies the files that match a pattern into the folder.
func (d Dir) Copy(pattern string) {
	d.t.Helper()
	for _, path := range Glob(d.t, pattern) {
		d.Write(filepath.Base(path), ReadFile(d.t, path))
	}
}

// ReadFile returns the content of a file.
func ReadFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// Glob returns the files that match a pattern; there must be some.
func Glob(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s (%v)", pattern, err)
	}
	return paths
}

// Cmd prepares a run, under a time limit, of one of our commands (sm-*), of
// check-signed, or of a peer. The test is skipped if the program is missing.
func (d Dir) Cmd(program string, args ...string) *exec.Cmd {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), timeLimit)
	d.t.Cleanup(cancel)
	return d.command(ctx, program, args)
}

// Daemon is Cmd for a program that runs until the test ends, however long that takes.
func (d Dir) Daemon(program string, args ...string) *exec.Cmd {
	d.t.Helper()
	return d.command(d.t.Context(), program, args)
}

func (d Dir) command(ctx context.Context, program string, args []string) *exec.Cmd {
	d.t.Helper()
	switch {
	case strings.HasPrefix(program, "sm-"):
		program = Command(d.t, program)
	case program == "check-signed":
		Peer(d.t, "dnssec-signzone")
		program = Shared(d.t, "tools", program)
	default:
		program = Peer(d.t, program)
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.WaitDelay = d.Path, time.Second
	cmd.Env = append(cmd.Environ(), "TZ=UTC", raceOptions)
	return cmd
}

// A Result is what a program printed and its exit status.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Try runs a program, as Cmd finds it, whatever its exit status.
func (d Dir) Try(program string, args ...string) Result {
	d.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := d.Cmd(program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		d.t.Fatalf("%s: %v", program, err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Run runs a program that must succeed, and returns its standard output without the last newline.
func (d Dir) Run(program string, args ...string) string {
	d.t.Helper()
	result := d.Try(program, args...)
	if result.Status != 0 {
		d.t.Fatalf("%s %s: exit status %d\n%s%s", program, strings.Join(args, " "), result.Status, result.Stdout, result.Stderr)
	}
	return strings.TrimSuffix(result.Stdout, "\n")
}

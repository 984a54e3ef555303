package main

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

var signAgain = []string{"-S", "-C", "-3", "-", "-o", "example.", "zone"}

// signedBefore returns a folder with a signed zone, and a second KSK that would change the dsset.
func signedBefore(t *testing.T, names int) testenv.Dir {
	dir := withKeys(t, "example.", "SM2")
	dir.Write("zone", generatedZone(t, zonegen.Registry, names))
	dir.Run("sm-signzone", signAgain...)
	dir.Run("sm-keygen", "-f", "KSK", "example.")
	return dir
}

func contents(t *testing.T, dir testenv.Dir) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, path := range testenv.Glob(t, dir.Join("*")) {
		files[filepath.Base(path)] = testenv.ReadFile(t, path)
	}
	return files
}

func requireHarmlessFailure(t *testing.T, dir testenv.Dir, cmd *exec.Cmd, message string) {
	t.Helper()
	before := contents(t, dir)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != 1 || !bytes.Contains(stderr.Bytes(), []byte(message)) {
		t.Errorf("got %v and %q, want status 1 and %q", err, &stderr, message)
	}
	if !maps.Equal(contents(t, dir), before) {
		t.Error("the folder changed")
	}
}

func TestSignalsLeaveWholeFiles(t *testing.T) {
	dir := signedBefore(t, 3000)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGINT} {
		// Ever later, until a run gets to its end.
		for delay, finished := time.Duration(0), false; !finished; delay = delay*3/2 + 2*time.Millisecond {
			before := contents(t, dir)
			cmd := dir.Cmd("sm-signzone", signAgain...)
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			time.Sleep(delay)
			_ = cmd.Process.Signal(signal)
			finished = cmd.Wait() == nil
			after := contents(t, dir)
			if changed := after["zone.signed"] != before["zone.signed"]; changed {
				dir.Run("sm-verify", "--strict", "--ds", "dsset-example.", "-o", "example.", "zone.signed")
			} else if finished {
				t.Fatalf("%v after %v: status 0, but no new zone", signal, delay)
			}
			if signal != syscall.SIGKILL && len(after) != len(before) {
				t.Fatalf("%v after %v: a file was left behind", signal, delay)
			}
		}
	}
}

func TestNoRoomForTheZone(t *testing.T) {
	dir := signedBefore(t, 300)
	limited := dir.Cmd("prlimit", append([]string{"--fsize=20000", testenv.Command(t, "sm-signzone")}, signAgain...)...)
	requireHarmlessFailure(t, dir, limited, "zone.signed")
	requireHarmlessFailure(t, dir, dir.Cmd("sm-signzone", append(signAgain, "-f", "/dev/full")...), "no space left")
}

func TestClosedPipe(t *testing.T) {
	dir := signedBefore(t, 300)
	for _, output := range []string{"-", "/dev/stdout"} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		reader.Close()
		cmd := dir.Cmd("sm-signzone", append(signAgain, "-f", output)...)
		cmd.Stdout = writer
		requireHarmlessFailure(t, dir, cmd, "broken pipe")
		writer.Close()
	}
}

func TestUnwritableFolder(t *testing.T) {
	dir := signedBefore(t, 10)
	if err := os.Chmod(dir.Path, 0o555); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.Chmod(dir.Path, 0o755) })
	cmd := dir.Cmd("sm-signzone", signAgain...)
	if os.Geteuid() == 0 {
		cmd = dir.Cmd("setpriv", append([]string{"--bounding-set=-dac_override", testenv.Command(t, "sm-signzone")}, signAgain...)...)
	}
	requireHarmlessFailure(t, dir, cmd, "permission denied")
}

func TestReplacingKeepsModeOwnerAndLink(t *testing.T) {
	dir := withKeys(t, "example.", "SM2")
	dir.Write("zone", smallZone)
	dir.Write("served/zone", "old")
	owner := os.Geteuid()
	if owner == 0 {
		owner = 4711
	}
	for _, err := range []error{
		os.Symlink("served/zone", dir.Join("zone.signed")), os.Chmod(dir.Join("served/zone"), 0o640), os.Chown(dir.Join("served/zone"), owner, -1),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	dir.Run("sm-signzone", signAgain...)
	dir.Run("sm-verify", "-o", "example.", "served/zone")
	if got, want := dir.Run("stat", "-c", "%a %u", "served/zone"), fmt.Sprintf("640 %d", owner); got != want {
		t.Errorf("mode and owner are %s, want %s", got, want)
	}
}

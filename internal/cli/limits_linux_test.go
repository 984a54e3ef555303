//go:build !race

package cli

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// limited returns a child that runs under one of prlimit's options.
func limited(t *testing.T, limit, name string, args ...string) *exec.Cmd {
	cmd := child(t, name, args...)
	cmd.Path, cmd.Args = testenv.Peer(t, "prlimit"), append([]string{"prlimit", limit}, cmd.Args...)
	return cmd
}

func TestOneLargeAllocationIsAnError(t *testing.T) {
	for limit, want := range map[string]string{
		"--as=4294967296":   "the 4G of address space that ulimit -v allows",
		"--data=1073741824": "the 1G that ulimit -d allows",
	} {
		var stderr strings.Builder
		cmd := limited(t, limit, "allocate", "--json")
		cmd.Stderr = &stderr
		stdout, _ := cmd.Output()
		if cmd.ProcessState.ExitCode() != StatusFailed || !strings.Contains(string(stdout), want) || strings.Count(stderr.String(), "\n") != 2 ||
			!strings.HasPrefix(stderr.String(), "sm-x: out of memory: the run needs more than "+want+"\nsm-x: hint: ") {
			t.Errorf("%s: %v, %q, %.300q", limit, cmd.ProcessState, stdout, &stderr)
		}
	}
}

func TestWorkerGivesItsOutputAndStatus(t *testing.T) {
	for args, want := range map[string]testenv.Result{
		"-q": {Stdout: "text"},
		"-x": {Stderr: "sm-x: unknown option -x\nsm-x: hint: see sm-x --help\n", Status: StatusUsage},
	} {
		var stderr strings.Builder
		cmd := limited(t, "--data=1073741824", "print", args)
		cmd.Stderr = &stderr
		stdout, _ := cmd.Output()
		if got := (testenv.Result{Stdout: string(stdout), Stderr: stderr.String(), Status: cmd.ProcessState.ExitCode()}); got != want {
			t.Errorf("%s: got %+v, want %+v", args, got, want)
		}
	}
}

func TestSignalsReachTheWorker(t *testing.T) {
	defer handle(syscall.SIGTERM)()
	for sent, want := range map[syscall.Signal]string{syscall.SIGTERM: "sm-x: stopped by a signal (terminated)\n", syscall.SIGKILL: ""} {
		cmd := limited(t, "--data=1073741824", "wait")
		stderr, err := cmd.StderrPipe()
		if err != nil || cmd.Start() != nil {
			t.Fatal("cannot start", err)
		}
		if _, err := stderr.Read(make([]byte, 1)); err != nil || cmd.Process.Signal(sent) != nil {
			t.Fatal("cannot signal", err)
		}
		message, _ := io.ReadAll(stderr) // ends only when the worker has
		_ = cmd.Wait()
		if left, _ := os.ReadDir(cmd.Dir); string(message) != want || len(left) > 0 || cmd.ProcessState.Success() {
			t.Errorf("%v: %v, %q, files %v", sent, cmd.ProcessState, message, left)
		}
	}
}

func TestFewThreadsMeanFewerCoresOrAnError(t *testing.T) {
	if os.Getuid() != 0 {
		t.Skip("only root can act as a user who has no other process")
	}
	for limit, want := range map[string]string{
		"8":  "sm-x: cannot start: a run needs 9 threads, and ulimit -u leaves it 8\nsm-x: hint: raise ulimit -u, or end some of this user's processes\n",
		"20": "12",
		"99": "16",
	} {
		cmd := child(t, "cores")
		self, err := os.Open(cmd.Path) // its folder is closed to other users
		if err != nil {
			t.Fatal(err)
		}
		defer self.Close()
		cmd.Path, cmd.Args = testenv.Peer(t, "prlimit"), []string{"prlimit", "--nproc=" + limit, "/proc/self/fd/3"}
		cmd.Dir, cmd.ExtraFiles, cmd.Env = "/", []*os.File{self}, append(cmd.Env, "GOMAXPROCS=16")
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 1<<15 + uint32(os.Getpid()%20000), Gid: 54321}}
		if got, _ := cmd.CombinedOutput(); string(got) != want {
			t.Errorf("limit %s: got %.300q, want %q", limit, got, want)
		}
	}
}

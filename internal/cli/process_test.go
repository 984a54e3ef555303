//go:build unix

package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/metrics"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const childVariable = "CLI_TEST_CHILD"

// children are what the test binary does when a test runs it as a command.
var children = map[string]func(*Context) error{
	"wait": func(ctx *Context) error {
		if _, err := atomicfile.Create("out"); err != nil {
			return err
		}
		fmt.Fprint(ctx.Stderr, "!")
		time.Sleep(time.Minute)
		return nil
	},
	"print": func(ctx *Context) error {
		ctx.Printf("text")
		return nil
	},
	"allocate": func(ctx *Context) error {
		_, err := ctx.Stdout.Write(make([]byte, min(8<<30, math.MaxInt)))
		return err
	},
	"cores": func(ctx *Context) error {
		_, err := fmt.Fprint(ctx.Stdout, runtime.GOMAXPROCS(0))
		return err
	},
	"grow": func(ctx *Context) error {
		heap := make([]byte, 64<<20)
		percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for metrics.Read(percent); percent[0].Value.Uint64() == 100; metrics.Read(percent) {
			runtime.GC()
		}
		runtime.KeepAlive(heap)
		_, err := fmt.Fprint(ctx.Stdout, percent[0].Value.Uint64())
		return err
	},
}

func TestMain(m *testing.M) {
	if run := children[os.Getenv(childVariable)]; run != nil {
		time.AfterFunc(time.Minute, func() { os.Exit(3) })
		Main(sample(run))
	}
	os.Exit(m.Run())
}

func child(t *testing.T, name string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := testenv.NewDir(t).Cmd(self, args...)
	cmd.Env = append(cmd.Env, childVariable+"="+name, "GOGC=")
	return cmd
}

func TestSignalsEndTheRunCleanly(t *testing.T) {
	for _, sent := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		// A child starts with the default action for a signal that its parent handles, even under nohup.
		defer handle(sent)()
		var stdout strings.Builder
		cmd := child(t, "wait", "--json")
		cmd.Stdout = &stdout
		stderr, err := cmd.StderrPipe()
		if err != nil || cmd.Start() != nil {
			t.Fatal("cannot start", err)
		}
		if _, err := stderr.Read(make([]byte, 1)); err != nil || cmd.Process.Signal(sent) != nil {
			t.Fatal("cannot signal", err)
		}
		message, _ := io.ReadAll(stderr)
		_ = cmd.Wait()
		left, _ := os.ReadDir(cmd.Dir)
		if cmd.ProcessState.ExitCode() != StatusFailed || len(left) > 0 || !json.Valid([]byte(stdout.String())) ||
			string(message) != fmt.Sprintf("sm-x: stopped by a signal (%v)\n", sent) {
			t.Errorf("%v: %v, %q, %q, files %v", sent, cmd.ProcessState, message, &stdout, left)
		}
	}
}

func handle(s os.Signal) (stop func()) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, s)
	return func() { signal.Stop(received) }
}

func TestClosedPipeIsAnError(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal("cannot make a closed pipe", err)
	}
	defer writer.Close()
	var stderr strings.Builder
	cmd := child(t, "print")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	_ = cmd.Run()
	if cmd.ProcessState.ExitCode() != StatusFailed || !strings.Contains(stderr.String(), "broken pipe") {
		t.Errorf("%v, %q", cmd.ProcessState, &stderr)
	}
}

func TestLargeHeapIsCollectedSooner(t *testing.T) {
	for setting, want := range map[string]string{"": "10", "70": "70"} {
		cmd := child(t, "grow")
		cmd.Env = append(cmd.Env, "GOGC="+setting)
		if got, err := cmd.Output(); err != nil || string(got) != want {
			t.Errorf("GOGC=%s: got %s, %v, want %s", setting, got, err, want)
		}
	}
}

func TestPanicOnAnotherCoreIsReportedWhereItBegan(t *testing.T) {
	run := func() (err error) {
		defer recoverAsError(&err)
		idle := func(context.Context) error { return nil }
		_ = parallel.Do(parallel.WithThreads(context.Background(), 2), idle, func(ctx context.Context) error {
			return parallel.Do(ctx, idle, func(context.Context) error { panic("secret") })
		})
		return nil
	}
	if err := run(); err == nil || !strings.Contains(err.Error(), "cli/process_test.go:") || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

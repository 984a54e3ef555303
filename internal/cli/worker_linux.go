package cli

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"strconv"
	"syscall"

	"github.com/sm-dnssec/sm-dnssec/internal/limits"
)

// Under RLIMIT_AS or RLIMIT_DATA, one large allocation can fail before any watchdog sees it, and the
// runtime then dumps its stacks on descriptor 2 and exits with status 2. So under these limits a command
// runs itself again as a worker, with descriptor 2 on a pipe, and turns such a crash into an error.

// workerVariable marks a worker, and holds the descriptor of the real standard error.
const workerVariable = "SM_DNSSEC_WORKER_STDERR"

// becomeWorker reports whether this process is a worker, and if so sets it up as one.
func becomeWorker() bool {
	stderr, err := strconv.Atoi(os.Getenv(workerVariable))
	if err != nil {
		return false
	}
	_ = os.Unsetenv(workerVariable)
	syscall.CloseOnExec(stderr)
	crashOutput, os.Stderr = os.Stderr, os.NewFile(uintptr(stderr), "/dev/stderr")
	limits.Virtual().CollectBelow()
	return true
}

var crashOutput *os.File //nolint:unused // it keeps the collector from closing a worker's descriptor 2

// delegateToWorker exits with the worker's status, unless that ran out of memory.
// It returns nil if no worker is needed or none can start, and this process must do the work.
func delegateToWorker() error {
	limit := limits.Virtual()
	if limit == limits.Unlimited {
		return nil
	}
	state, ranOut := runWorker()
	if state == nil {
		limit.CollectBelow()
		return nil
	}
	if ranOut && !state.Success() {
		return outOfMemory(limit)
	}
	if wait := state.Sys().(syscall.WaitStatus); wait.Signaled() {
		return stoppedBy(wait.Signal())
	}
	os.Exit(state.ExitCode())
	return nil
}

// runWorker returns how the worker ended, or nil if it could not start.
func runWorker() (state *os.ProcessState, ranOut bool) {
	signals := make(chan os.Signal, 1)
	notifyOfEndingSignals(signals)
	defer signal.Stop(signals)
	// The worker is killed when the thread that started it ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	worker, output, err := startWorker()
	if err != nil {
		return nil, false
	}
	go func() { _ = worker.Process.Signal(<-signals) }()
	ranOut = relayUnlessOutOfMemory(os.Stderr, output)
	_ = worker.Wait()
	return worker.ProcessState, ranOut
}

func startWorker() (worker *exec.Cmd, output io.Reader, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	// ExtraFiles would take descriptor 3, which the caller may have passed in as /dev/fd/3.
	stderr, err := syscall.Dup(syscall.Stderr)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = syscall.Close(stderr) }()
	worker = &exec.Cmd{
		Path: self, Args: os.Args, Env: append(os.Environ(), workerVariable+"="+strconv.Itoa(stderr)),
		Stdin: os.Stdin, Stdout: os.Stdout, SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	output, err = worker.StderrPipe()
	if err != nil {
		return nil, nil, err
	}
	return worker, output, worker.Start()
}

// relayUnlessOutOfMemory copies what a worker writes to descriptor 2, unless it is the runtime's report of a failed allocation.
func relayUnlessOutOfMemory(to io.Writer, from io.Reader) (ranOut bool) {
	output := bufio.NewReader(from)
	head, _ := output.Peek(512)
	if len(head) > 0 {
		ranOut = regexp.MustCompile(`(?m)^(runtime|runtime/cgo|fatal error): .*(out of memory|allocate|failed to reserve|pthread_create failed)`).Match(head)
	}
	if !ranOut {
		_, _ = io.Copy(to, output)
	}
	_, _ = io.Copy(io.Discard, output)
	return ranOut
}

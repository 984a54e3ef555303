package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/localtime"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// windDownTime is how long a run has to stop its work and its child processes after a signal.
// One that waits for a pipe or a terminal does not notice that its context has ended.
const windDownTime = 250 * time.Millisecond

// prepareProcess does what the Go runtime leaves undone or does otherwise than the C library.
// Its error says that the system's limits are too tight for a run.
func prepareProcess() error {
	isWorker := becomeWorker()
	if err := cmp.Or(startPoller(), fitThreads()); err != nil {
		return err
	}
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an error like any other
	// Loaded now, the zone cannot turn into UTC later for lack of a descriptor.
	time.Local = localtime.Zone()
	if isWorker {
		return nil
	}
	keepStdoutClosed()
	return delegateToWorker()
}

// exitOnSignal makes a signal end the run as a failure that leaves no temporary file.
func exitOnSignal(ctx *Context) {
	signals := make(chan os.Signal, 1)
	notifyOfEndingSignals(signals)
	ctx.Context, ctx.stop = context.WithCancelCause(ctx.Context)
	go func() { ctx.abort(stoppedBy(<-signals), windDownTime) }()
}

func notifyOfEndingSignals(signals chan<- os.Signal) {
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
}

func stoppedBy(s os.Signal) error { return diag.Newf("stopped by a signal (%v)", s) }

// abort ends the run's context and, if the run has not ended by itself after the grace time, the process.
func (c *Context) abort(cause error, grace time.Duration) {
	c.stop(cause)
	time.Sleep(grace)
	atomicfile.Abandon()
	// The report would wait for ever on a pipe that nobody reads.
	time.AfterFunc(time.Second, func() { os.Exit(StatusFailed) })
	os.Exit(c.end(context.Cause(c), nil))
}

// recoverAsError reports a panic by its place alone, since its value could hold key material.
func recoverAsError(err *error) {
	value := recover()
	if value == nil {
		return
	}
	trace := parallel.Trace(value)
	if cause, ok := trace.Value.(error); ok && errors.Is(cause, algorithm.ErrSelfTest) {
		*err = cause
		return
	}
	*err = diag.Newf("internal error at %s in version %s", panicPlace(trace), Version).
		Hintf("this is a bug; please report it with the command line")
}

func panicPlace(p *parallel.Panic) string {
	frames := runtime.CallersFrames(p.Callers)
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s/%s:%d", path.Base(path.Dir(frame.File)), path.Base(frame.File), frame.Line)
		}
	}
}

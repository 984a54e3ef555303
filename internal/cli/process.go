package cli

import (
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
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// windDownTime is how long a run has to stop its work and its child processes after a signal.
// One that waits for a pipe or a terminal does not notice that its context has ended.
const windDownTime = 250 * time.Millisecond

// exitOnSignal makes a signal end the run as a failure that leaves no temporary file.
func exitOnSignal(ctx *Context) {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an error like any other
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	var stop context.CancelCauseFunc
	ctx.Context, stop = context.WithCancelCause(ctx.Context)
	go func() {
		stop(diag.Newf("stopped by a signal (%v)", <-signals))
		time.Sleep(windDownTime)
		atomicfile.Abandon()
		// The report would wait for ever on a pipe that nobody reads.
		time.AfterFunc(time.Second, func() { os.Exit(StatusFailed) })
		os.Exit(ctx.end(context.Cause(ctx), nil))
	}()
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

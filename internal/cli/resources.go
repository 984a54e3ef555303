package cli

import (
	"errors"
	"runtime"
	"syscall"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/limits"
)

// startPoller has the runtime open the descriptors that it needs for timers and files.
// It would otherwise do so at their first use, and crash if none were left by then.
func startPoller() error {
	const needed = 3 // two for the runtime, and one for a file
	if !limits.HasDescriptors(needed) {
		return diag.Newf("cannot start: %w", syscall.EMFILE)
	}
	time.AfterFunc(time.Hour, func() {}).Stop()
	return nil
}

// fitThreads uses fewer cores if the user may start only a few threads, since the runtime crashes when it is refused one.
func fitThreads() error {
	// Besides one for each core, the runtime has threads for signals, for its monitor, and for system calls that wait.
	const spareThreads = 8
	cores := runtime.GOMAXPROCS(0)
	allowed := limits.Threads(cores + spareThreads)
	if allowed <= spareThreads {
		return diag.Newf("cannot start: a run needs %d threads, and ulimit -u leaves it %d", spareThreads+1, allowed).
			Hintf("raise ulimit -u, or end some of this user's processes")
	}
	if allowed < cores+spareThreads {
		runtime.GOMAXPROCS(allowed - spareThreads)
	}
	return nil
}

// withResourceHint replaces the hint of a problem that a lack of descriptors caused, whatever was being opened.
func withResourceHint(p *diag.Problem) *diag.Problem {
	copied := *p
	switch {
	case errors.Is(p, syscall.EMFILE):
		return copied.Hintf("raise the limit on open files, as with ulimit -n 1024 or systemd's LimitNOFILE=")
	case errors.Is(p, syscall.ENFILE):
		return copied.Hintf("the whole system is out of open files: stop other programs, or raise its limit (fs.file-max on Linux)")
	}
	return p
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"syscall"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/hints"
)

// A Context is one run of a command. As a context.Context, it ends when a signal arrives.
type Context struct {
	context.Context

	Args []string  // the operands
	Now  time.Time // the clock or --now, in whole seconds
	JSON bool      // whether --json was given

	// Stdout takes the result as text, unbuffered, and drops it under --json.
	// A failed write fails the run even if the command does not check it.
	Stdout io.Writer
	// Stderr is for text that is no warning or error. It keeps clear of the progress bar.
	Stderr io.Writer
	// Result is a struct, or a pointer to one, whose fields join "ok", "errors",
	// "warnings" and "notes" under --json, on failure too.
	Result any
	// Progress shows nothing until its first stage begins.
	Progress *Progress
	// HideNotes keeps notes off standard error. They are still in the JSON.
	HideNotes bool

	name   string
	flags  *Flags
	output *checkedWriter
	stop   context.CancelCauseFunc // nil unless the run is the whole process

	mutex    sync.Mutex // a signal can end the run at any time
	warnings []*diag.Problem
	notes    []*diag.Problem
	ending   sync.Once
	status   int

	changeStatus func(*Context, int, []*diag.Problem) int // the command's Status
}

func newContext(name string, stdout, stderr io.Writer) *Context {
	output, progress := &checkedWriter{w: stdout}, newProgress(stderr)
	return &Context{Context: context.Background(), Stdout: output, Stderr: progress, Progress: progress, name: name, output: output}
}

func (c *Context) switchToJSON() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.JSON, c.Stdout = true, io.Discard
}

// Given reports whether the option with this long name was on the command line.
func (c *Context) Given(long string) bool { return c.flags.Changed(long) }

// FirstGiven returns the first of the options that was given, spelled as in "-G (--generate-only)", or "".
func (c *Context) FirstGiven(longs ...string) string {
	for _, long := range longs {
		if c.Given(long) {
			return spelling(c.flags.Lookup(long))
		}
	}
	return ""
}

// Exclusive returns a usage error if the first option was given together with any of the others.
func (c *Context) Exclusive(long string, others ...string) error {
	if one, other := c.FirstGiven(long), c.FirstGiven(others...); one != "" && other != "" {
		return Usagef("%s cannot be used with %s", one, other)
	}
	return nil
}

// Printf writes to Stdout, and escapes all control characters but newlines and tabs.
// Pass a name from a file or an argument through Escape, so that it cannot start a line either.
func (c *Context) Printf(format string, args ...any) {
	if c.Stdout == c.output {
		c.Progress.erase()
	}
	_, _ = io.WriteString(c.Stdout, escapeAllBut(fmt.Sprintf(format, args...), "\n\t"))
}

// Warn prints a warning or a note, and keeps it for --json. It is a diag.Warn.
func (c *Context) Warn(p *diag.Problem) {
	p = withResourceHint(hints.Apply(p))
	kept, prefix := &c.warnings, "warning: "
	if p.IsNote {
		kept, prefix = &c.notes, "note: "
	}
	c.mutex.Lock()
	*kept = append(*kept, p)
	c.mutex.Unlock()
	if !p.IsNote || !c.HideNotes {
		c.printProblem(prefix, p)
	}
}

// Warned reports whether there has been a warning. Notes do not count.
func (c *Context) Warned() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return len(c.warnings) > 0
}

// Verbosity returns the level of -v.
func (c *Context) Verbosity() int { return c.flags.common.verbosity }

// Logf prints a line on standard error if -v is at least level.
func (c *Context) Logf(level int, format string, args ...any) {
	if c.flags.common.verbosity >= level {
		c.printLine(fmt.Sprintf(format, args...))
	}
}

func (c *Context) printProblem(prefix string, p *diag.Problem) {
	c.printLine(prefix + p.Error())
	if p.Hint != "" {
		c.printLine("hint: " + p.Hint)
	}
}

func (c *Context) printLine(text string) { fmt.Fprintf(c.Stderr, "%s: %s\n", c.name, Escape(text)) }

// A checkedWriter remembers the first failure of standard output.
type checkedWriter struct {
	w     io.Writer
	mutex sync.Mutex
	err   error
}

func (c *checkedWriter) Write(data []byte) (int, error) {
	if err := c.failure(); err != nil {
		return 0, err
	}
	n, err := c.w.Write(data)
	if err != nil {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		problem := diag.Newf("cannot write to standard output: %w", diag.WithoutPath(err))
		if errors.Is(err, syscall.EBADF) {
			problem.Hint = "standard output is closed; to drop the output, use >/dev/null"
		}
		c.err = problem
		return n, c.err
	}
	return n, nil
}

func (c *checkedWriter) failure() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.err
}

// Package cli is what the commands share: options, help, time syntax,
// messages, JSON, progress and exit statuses.
package cli

import (
	"cmp"
	"errors"
	"io"
	"os"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The exit statuses.
const (
	StatusOK     = 0
	StatusFailed = 1
	StatusUsage  = 2
)

// A Command describes one program. Its help, man page and completions are all made from this.
type Command struct {
	Name        string
	Summary     string   // one line in lower case, as in "make a DNSSEC key"
	Usage       []string // each form of the command line, without the name
	Description string   // paragraphs, with blank lines between them
	Examples    []Example
	// Subcommands are the words that a shell offers for the first operand.
	Subcommands []string
	// Garbage is how many bytes may await collection; 0 for 4 MB. More suits a command that works through many small zones.
	Garbage uint64
	// Flags declares the command's own options. Every command also has -v, --json, -h, -V, --man and --completion.
	Flags func(*Flags)
	// Run does the work. Its error may be a *diag.Problem, a *diag.List, or come from Usagef.
	Run func(*Context) error
	// UsageHint, if set, may give a remedy for wrong usage in place of the usual one, or "". It sees the whole command line.
	UsageHint func(args []string) string
	// Status, if set, replaces the usual exit status, for a convention such as that of Nagios. The problems have been printed.
	Status func(ctx *Context, usual int, problems []*diag.Problem) int
}

// An Example is a command line and what it is for.
type Example struct{ Purpose, Line string }

// Main runs the command as this process, and exits.
func Main(c Command) {
	err := prepareProcess()
	ctx := newContext(c.Name, os.Stdout, os.Stderr)
	ctx.changeStatus = c.Status
	if err == nil {
		tuneCollector(cmp.Or(c.Garbage, leastHeap))
		exitOnSignal(ctx)
	} else {
		// The options are still read, so that --json gets its object.
		c.Run = func(*Context) error { return err }
	}
	os.Exit(ctx.finish(c.run(ctx, os.Args[1:])))
}

func (c Command) run(ctx *Context, args []string) (err error) {
	defer recoverAsError(&err)
	defer func() { err = c.withUsageHint(err, args) }()
	flags := newFlags(c.Flags)
	if isCompletionRequest(args) {
		return c.complete(flags, args, ctx.Stdout)
	}
	operands, err := flags.parse(args)
	if err == nil && flags.common.wantsDocument() {
		return c.printDocument(flags, ctx.Stdout)
	}
	if flags.common.json {
		ctx.switchToJSON()
	}
	if err != nil {
		return err
	}
	ctx.Args, ctx.flags = operands, flags
	clock := time.Now().Truncate(time.Second).UTC()
	ctx.Now, err = flags.common.now.Or(clock, clock, clock)
	if err != nil {
		return err
	}
	if ctx.stop != nil {
		ctx.watchMemory(flags.common.maxMemory)
	}
	if flags.common.memoryReport != "" {
		defer ctx.printMemoryUse()
	}
	return c.Run(ctx)
}

func (c Command) withUsageHint(err error, args []string) error {
	if usage, isUsage := errors.AsType[*UsageError](err); isUsage && c.UsageHint != nil {
		if hint := c.UsageHint(args); hint != "" {
			return usage.Hintf("%s", hint)
		}
	}
	return err
}

func (c Command) printDocument(flags *Flags, w io.Writer) error {
	var text string
	switch {
	case flags.common.help:
		text = c.help(flags)
	case flags.common.version:
		text = c.Name + " " + Version + "\n"
	case flags.common.man:
		text = c.manPage(flags)
	default:
		return c.printCompletion(flags, w)
	}
	_, err := io.WriteString(w, text)
	return err
}

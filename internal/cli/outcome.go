package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/hints"
)

// A UsageError is a mistake on the command line, which gives exit status 2.
type UsageError struct{ Problem *diag.Problem }

// Usagef returns a UsageError with a formatted message.
func Usagef(format string, args ...any) *UsageError { return &UsageError{diag.Newf(format, args...)} }

// AsUsage makes a UsageError of an error that is not nil, keeping its hint.
func AsUsage(err error) *UsageError { return &UsageError{diag.From(err)} }

// Hintf sets the remedy, in place of the pointer to --help.
func (e *UsageError) Hintf(format string, args ...any) *UsageError {
	return &UsageError{e.Problem.Hintf(format, args...)}
}

func (e *UsageError) Error() string { return e.Problem.Error() }
func (e *UsageError) Unwrap() error { return e.Problem }

// finish reports how the run ended, and returns the exit status.
func (c *Context) finish(err error) int {
	if err != nil && c.Err() != nil {
		return c.end(context.Cause(c), nil) // whatever else went wrong follows from the signal or the lack of memory
	}
	return c.end(err, c.Result)
}

// end reports only once, as a signal may arrive while the command finishes.
func (c *Context) end(err error, result any) int {
	c.ending.Do(func() {
		c.Progress.Stop()
		err = cmp.Or(err, c.output.failure())
		problems := problemsOf(err)
		if _, isUsage := errors.AsType[*UsageError](err); isUsage && !errors.Is(err, algorithm.ErrSelfTest) {
			problems[0].Hint = cmp.Or(problems[0].Hint, "see "+c.name+" --help")
			c.status = StatusUsage
		} else if err != nil {
			c.status = StatusFailed
		}
		for _, p := range problems {
			c.printProblem("", p)
		}
		if err := c.printJSON(problems, result); err != nil {
			c.printProblem("", diag.From(err))
			c.status = max(c.status, StatusFailed)
		}
		if c.changeStatus != nil {
			c.status = c.changeStatus(c, c.status, problems)
		}
	})
	return c.status
}

func problemsOf(err error) []*diag.Problem {
	problems := []*diag.Problem{}
	if list, ok := errors.AsType[*diag.List](err); ok {
		problems = append(problems, list.Problems...)
		if list.Omitted > 0 {
			problems = append(problems, diag.Newf("and %d more errors", list.Omitted))
		}
	} else if err != nil {
		problems = append(problems, diag.From(err))
	}
	for i, p := range problems {
		problems[i] = withResourceHint(hints.Apply(p))
	}
	return problems
}

func (c *Context) printJSON(problems []*diag.Problem, result any) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.JSON {
		return nil
	}
	object, err := mergeJSON(struct {
		OK       bool            `json:"ok"`
		Errors   []*diag.Problem `json:"errors"`
		Warnings []*diag.Problem `json:"warnings"`
		Notes    []*diag.Problem `json:"notes,omitempty"`
	}{c.status == StatusOK, problems, append([]*diag.Problem{}, c.warnings...), c.notes}, result)
	if err == nil {
		_, err = c.output.Write(escapeJSON(object))
	}
	return err
}

// mergeJSON returns one indented object with the fields of both, in their order.
func mergeJSON(outcome, result any) ([]byte, error) {
	object, outcomeErr := json.Marshal(outcome)
	more, resultErr := json.Marshal(result)
	if err := cmp.Or(outcomeErr, resultErr); err != nil {
		return nil, err
	}
	if more[0] == '{' && more[1] != '}' {
		object[len(object)-1] = ','
		object = append(object, more[1:]...)
	}
	var indented bytes.Buffer
	err := json.Indent(&indented, append(object, '\n'), "", "  ")
	return indented.Bytes(), err
}

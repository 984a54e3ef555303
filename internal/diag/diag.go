// Package diag is the shape of every error, warning and note: place, cause and remedy.
package diag

import (
	"errors"
	"fmt"
	"io/fs"
)

// A Problem is an error, a warning or a note. Only Message is required.
type Problem struct {
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Code    string `json:"code,omitempty"` // of a finding that scripts may look for
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	// IsNote marks advice, which never fails a run, not even a strict one.
	IsNote bool `json:"-"`

	cause   error
	details *details
}

// Newf returns a Problem with a formatted message. As with fmt.Errorf, %w keeps a cause for errors.Is.
func Newf(format string, args ...any) *Problem {
	err := fmt.Errorf(format, args...)
	return &Problem{Message: err.Error(), cause: err}
}

// Notef is Newf for a note.
func Notef(format string, args ...any) *Problem {
	p := Newf(format, args...)
	p.IsNote = true
	return p
}

// From returns a copy of the Problem that err is, or a new one with err as its cause.
// Text that was wrapped around a Problem is kept, and so are its hint and its reason.
func From(err error) *Problem {
	inner, ok := errors.AsType[*Problem](err)
	if !ok {
		return &Problem{Message: err.Error(), cause: err}
	}
	copied := *inner
	copied.cause = err
	if inner.Error() != err.Error() {
		copied.File, copied.Line, copied.Message = "", 0, err.Error()
	}
	return &copied
}

// Unwrap returns the cause.
func (p *Problem) Unwrap() error { return p.cause }

// WithoutPath returns the cause of a file's error, for a message that names the file itself.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// At sets the place; line 0 stands for the whole file.
func (p *Problem) At(file string, line int) *Problem {
	p.File, p.Line = file, line
	return p
}

// Hintf sets the remedy.
func (p *Problem) Hintf(format string, args ...any) *Problem {
	p.Hint = fmt.Sprintf(format, args...)
	return p
}

// Error gives "FILE:LINE: message", without the hint.
func (p *Problem) Error() string {
	switch {
	case p.File == "":
		return p.Message
	case p.Line == 0:
		return p.File + ": " + p.Message
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
}

// Warn receives warnings and notes. It is never called from two goroutines at once.
type Warn func(*Problem)

// Report passes p on, unless w is nil.
func (w Warn) Report(p *Problem) {
	if w != nil {
		w(p)
	}
}

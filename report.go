package dnssec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A Report is what signing or verifying a zone came to.
type Report struct {
	// Findings has errors first, then warnings, then notes; of each kind only the first few.
	// It has an error exactly if the call has failed, whether for the zone, a key or a stream.
	// The call's error then wraps the first finding, for [errors.As].
	Findings []Finding
	// Serial is that of the signed zone's SOA record. It is 0 if the call did not get that far.
	Serial uint32
	// Expires is when the first RRset ceases to be validly signed. It is zero if that is not known.
	Expires time.Time
}

// A Severity says whether a finding fails the call.
type Severity string

// The severities.
const (
	SeverityError   Severity = "error"   // some resolver might fail, or the work could not be done
	SeverityWarning Severity = "warning" // the zone is only untidy
	SeverityNote    Severity = "note"    // advice
)

// A Finding is one fault, or one piece of advice. Any field but Severity and Message may be empty.
type Finding struct {
	Severity Severity
	// Code is one of those that the manual of sm-verify lists, such as "expired". Codes never change.
	Code string
	// Owner and Type name the RRset, as in "www.example." and "AAAA".
	Owner, Type string
	// File and Line are the place of a mistake in a zone's text. File is "input", "previous", or a path that is included.
	File string
	Line int

	Message string
	Hint    string // what would mend it
}

// Error gives the place, the message and the code, without the hint.
func (f Finding) Error() string {
	problem := diag.Problem{File: f.File, Line: f.Line, Message: f.Message}
	if f.Owner != "" {
		problem.Message = fmt.Sprintf("%s %s: %s", f.Owner, f.Type, f.Message)
	}
	if f.Code != "" {
		problem.Message += " [" + f.Code + "]"
	}
	return problem.Error()
}

// A reporter gathers what the stages of one call have to say.
type reporter struct {
	Report
	warnings []*diag.Problem
	verified *verify.Report // nil until the zone has been checked
}

func (r *reporter) warn(p *diag.Problem) { r.warnings = append(r.warnings, p) }

// finish returns the results of a call that has ended with err.
func (r *reporter) finish(err error) (Report, error) {
	verified := cmp.Or(r.verified, verify.EmptyReport())
	if verified.EarliestExpiry != nil {
		r.Expires = verified.EarliestExpiry.Time
	}
	for _, f := range verified.Findings {
		r.Findings = append(r.Findings, Finding{
			Severity: Severity(f.Severity), Code: string(f.Code), Owner: f.Owner, Type: f.Type, Message: f.Message, Hint: f.Hint,
		})
	}
	add := func(severity Severity, p *diag.Problem) {
		if verified.Has(verify.Code(p.Code)) {
			return // it is listed already, with its RRset
		}
		message := strings.TrimSuffix(p.Message, " ["+p.Code+"]")
		r.Findings = append(r.Findings, Finding{Severity: severity, Code: p.Code, File: p.File, Line: p.Line, Message: message, Hint: p.Hint})
	}
	for _, p := range problemsOf(err) {
		add(SeverityError, p)
	}
	for _, p := range r.warnings {
		if p.IsNote {
			add(SeverityNote, p)
		} else {
			add(SeverityWarning, p)
		}
	}
	order := []Severity{SeverityError, SeverityWarning, SeverityNote}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return slices.Index(order, a.Severity) - slices.Index(order, b.Severity) })
	if err == nil || len(r.Findings) == 0 {
		return r.Report, withHints(err)
	}
	return r.Report, hintedError{withHints(err).Error(), []error{err, r.Findings[0]}}
}

func problemsOf(err error) []*diag.Problem {
	if list, ok := errors.AsType[*diag.List](err); ok {
		return list.Problems
	}
	if err == nil {
		return nil
	}
	return []*diag.Problem{diag.From(err)}
}

// withHints puts the remedies into an error's text, since callers cannot reach the field that has them.
func withHints(err error) error {
	if err == nil {
		return nil
	}
	var lines []string
	for _, p := range problemsOf(err) {
		line := p.Error()
		if p.Hint != "" {
			line += " (hint: " + p.Hint + ")"
		}
		lines = append(lines, line)
	}
	return hintedError{strings.Join(lines, "\n"), []error{err}}
}

type hintedError struct {
	text   string
	causes []error
}

func (e hintedError) Error() string   { return e.text }
func (e hintedError) Unwrap() []error { return e.causes }

package verify

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Report is all that is known about a zone once it is checked.
type Report struct {
	// Findings has the first few of each code, errors first.
	Findings []Finding `json:"findings"`
	// Counts has the number of findings of each code, listed or not.
	Counts     map[Code]int `json:"counts"`
	Algorithms []Algorithm  `json:"algorithms"`
	// Signatures is the number of RRSIG records that were examined.
	Signatures int `json:"signatures"`
	// EarliestExpiry lies in the past if an RRset has expired. It is nil if none is or was validly signed.
	EarliestExpiry *Expiry `json:"earliest_expiry"`
	// Changes is nil without a previous zone.
	Changes *Changes `json:"changes,omitempty"`

	// Nodes counts the names and the NSEC3 records.
	Nodes int `json:"-"`

	kskOnly bool
}

// A Place is an RRset. For NSEC3, Owner is the plain name if the zone has it.
type Place struct {
	Owner       string `json:"owner"`
	HashedOwner string `json:"hashed_owner,omitempty"`
	Type        string `json:"type"`
}

// A Finding is one fault.
type Finding struct {
	Severity Severity `json:"severity"`
	Code     Code     `json:"code"`
	Place
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	// Allowed says that the user has accepted this kind of finding, so that it fails nothing.
	Allowed bool `json:"allowed,omitempty"`
	// CausedBy is the code of the finding that this one follows from, and is folded into in messages.
	CausedBy Code `json:"caused_by,omitempty"`

	about string // the name that the fault lies with, if that is not the owner
}

// An Expiry is the last moment at which an RRset is validly signed.
type Expiry struct {
	Time time.Time `json:"time"`
	Place
}

// An Algorithm is one algorithm of the zone's keys.
type Algorithm struct {
	Number uint8  `json:"number"`
	Name   string `json:"name"`
	// Verified says that every RRset had to be signed with it.
	Verified bool      `json:"verified"`
	KSKs     KeyCounts `json:"ksks"`
	ZSKs     KeyCounts `json:"zsks"`
}

// KeyCounts counts keys by what they do.
type KeyCounts struct {
	Active  int `json:"active"`
	StandBy int `json:"stand_by"`
	Revoked int `json:"revoked"`
}

// String gives the owner and the type.
func (p Place) String() string {
	if p.HashedOwner != "" {
		return fmt.Sprintf("%s %s (at %s)", p.Owner, p.Type, p.HashedOwner)
	}
	return p.Owner + " " + p.Type
}

// Has reports whether anything was found under a code.
func (r *Report) Has(code Code) bool { return r.Counts[code] > 0 }

// Failed reports whether some resolver might fail, for a reason that is not allowed.
func (r *Report) Failed() bool { return r.has(Error) }

// Untidy reports whether there is a warning that is not allowed.
func (r *Report) Untidy() bool { return r.has(Warning) }

func (r *Report) has(severity Severity) bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity == severity && !f.Allowed })
}

// Err returns the errors that fail the zone as a *diag.List, root cause first, or nil if there are none.
func (r *Report) Err() error {
	return (&diag.List{Problems: r.problems(func(f Finding) bool { return f.Severity == Error && !f.Allowed })}).Err()
}

// Warnings returns the findings that do not fail the zone: allowed errors, warnings and notes.
func (r *Report) Warnings() []*diag.Problem {
	return r.problems(func(f Finding) bool { return f.Severity != Error || f.Allowed })
}

// problems ends the findings of each code with the number of those left out, and the hint.
func (r *Report) problems(wanted func(Finding) bool) []*diag.Problem {
	var problems []*diag.Problem
	for i, f := range r.Findings {
		if !wanted(f) || f.CausedBy != "" {
			continue
		}
		add := func(text string) {
			problem := &diag.Problem{Code: string(f.Code), Message: fmt.Sprintf("%s [%s]", text, f.Code), IsNote: f.Severity == Note}
			if f.Allowed {
				problem.Message = "allowed: " + problem.Message
			}
			problems = append(problems, problem)
		}
		add(fmt.Sprintf("%s: %s", f.Place, f.Message))
		if i+1 < len(r.Findings) && r.Findings[i+1].Code == f.Code {
			continue
		}
		if omitted := r.Counts[f.Code] - maxListed; omitted > 0 {
			add(fmt.Sprintf("and %d more of this kind", omitted))
		}
		last := len(problems) - 1
		problems[last] = problems[last].Hintf("%s", f.Hint).Because(f.Code.Reason(), nil)
	}
	return problems
}

// Summary returns the lines that BIND's tools print for a valid zone.
func (r *Report) Summary() string {
	var verified, keys strings.Builder
	idle := "stand-by"
	if r.kskOnly {
		idle = "present"
	}
	for _, a := range r.Algorithms {
		if a.Verified {
			fmt.Fprintf(&verified, "- %s\n", a.Name)
		}
		label := "Algorithm: " + a.Name + ":"
		fmt.Fprintf(&keys, "%s KSKs: %d active, %d stand-by, %d revoked\n", label, a.KSKs.Active, a.KSKs.StandBy, a.KSKs.Revoked)
		fmt.Fprintf(&keys, "%*s ZSKs: %d active, %d %s, %d revoked\n", len(label), "", a.ZSKs.Active, a.ZSKs.StandBy, idle, a.ZSKs.Revoked)
	}
	return "Verifying the zone using the following algorithms:\n" + verified.String() + "Zone fully signed:\n" + keys.String()
}

// ExpiryLine returns a line that tells the earliest expiry, or nothing if there is none.
func (r *Report) ExpiryLine() string {
	if r.EarliestExpiry == nil {
		return ""
	}
	return fmt.Sprintf("Earliest expiry: %s, of %s\n", timeText(r.EarliestExpiry.Time), r.EarliestExpiry.Place)
}

// EmptyReport stands for a zone that could not be read. In JSON, none of its lists is null.
func EmptyReport() *Report {
	return &Report{Findings: []Finding{}, Counts: map[Code]int{}, Algorithms: []Algorithm{}}
}

// plainNames returns the name that an NSEC3 record's owner is the hash of, or nil. It may be nil itself.
type plainNames func(owner dnsname.Name) dnsname.Name

// newReport lists what was found.
func newReport(found *findings, plain plainNames, allowed []Code) *Report {
	r := EmptyReport()
	for _, kind := range kinds {
		tally := found.byCode[kind.code]
		if tally == nil {
			continue
		}
		r.Counts[kind.code] = tally.count
		for _, n := range tally.listed {
			finding := Finding{
				Severity: kind.severity, Code: kind.code, Place: placeOf(n.owner, n.rrtype, plain),
				Message: n.cause, Hint: kind.hint, Allowed: slices.Contains(allowed, kind.code),
			}
			if n.about != nil {
				finding.about = n.about.String()
			}
			r.Findings = append(r.Findings, finding)
		}
	}
	r.foldConsequences()
	return r
}

func placeOf(owner dnsname.Name, t rr.Type, plain plainNames) Place {
	if t == rr.NSEC3 && plain != nil {
		if name := plain(owner); name != nil {
			return Place{Owner: name.String(), HashedOwner: owner.String(), Type: t.String()}
		}
	}
	return Place{Owner: owner.String(), Type: t.String()}
}

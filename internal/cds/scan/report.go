package scan

import (
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An Outcome is what a scan has come to with one child.
type Outcome string

// The outcomes.
const (
	Unchanged Outcome = "unchanged"
	Changed   Outcome = "changed"
	Deleted   Outcome = "deleted"
	Refused   Outcome = "refused"
	Insecure  Outcome = "insecure" // it has a file but no DS records, and was not asked
	Failed    Outcome = "failed"   // its file cannot be read or written
)

// Outcomes lists them all.
var Outcomes = []Outcome{Unchanged, Changed, Deleted, Refused, Insecure, Failed}

// OutcomeOf names the step from a child's DS records to those that were accepted.
func OutcomeOf(from, to zone.RRset) Outcome {
	switch {
	case to.SameRecords(from):
		return Unchanged
	case to.Empty():
		return Deleted
	}
	return Changed
}

// A Report is the result of a scan.
type Report struct {
	Children int
	Counts   map[Outcome]int
	// Entries has, in the zone's order, the children of which there is something to tell.
	Entries []Entry
}

// An Entry is one child of a report.
type Entry struct {
	Name    dnsname.Name
	Outcome Outcome
	Problem *diag.Problem // for Refused and Failed
	// InZone is what the scanned zone has, and DS what the child is to have.
	InZone, DS zone.RRset
	// Without has the silent servers that a change has stopped waiting for.
	Without []string
	// StaleFile is the path that a stale file had.
	StaleFile string
}

// IsPending reports whether the scanned zone lacks a change that this scan or an earlier one has accepted.
func (e *Entry) IsPending() bool { return !e.DS.SameRecords(e.InZone) }

func newReport(children []*child) *Report {
	r := &Report{Children: len(children), Counts: map[Outcome]int{}}
	for _, outcome := range Outcomes {
		r.Counts[outcome] = 0
	}
	for _, c := range children {
		r.Counts[c.outcome]++
		e := Entry{Name: c.node.Name(), Outcome: c.outcome, InZone: c.inZone(), DS: c.current()}
		if c.change != nil {
			e.DS, e.Without = c.change.ds, c.change.without
		}
		if c.problem != nil {
			e.Problem = diag.From(c.problem)
		}
		if c.isStale {
			e.StaleFile = c.path
		}
		if c.change != nil || c.problem != nil || c.isStale || e.IsPending() {
			r.Entries = append(r.Entries, e)
		}
	}
	return r
}

package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// zonesToldInFull is for how many zones one kind of problem is spelt out. The others share a line.
const zonesToldInFull = 2

// tellProblems prints the zones' warnings and notes, and returns their errors. It leaves all in the reports as they are worded.
func (p printer) tellProblems(reports []*manager.Report) error {
	var failures, warnings, notes digest
	for _, r := range reports {
		for i := range r.Errors {
			r.Errors[i] = p.reword(r.Errors[i])
			failures.add(r, r.Errors[i])
		}
		for i := range r.Warnings {
			r.Warnings[i] = p.reword(r.Warnings[i])
			if r.Warnings[i].Code == string(verify.CodeMassRemoval) {
				r.Warnings[i].Hint = "take the allow statement out again, so that the next such loss is stopped"
			}
			if r.Warnings[i].IsNote {
				notes.add(r, r.Warnings[i])
			} else {
				warnings.add(r, r.Warnings[i])
			}
		}
	}
	p.list(&notes).WarnEach(p.ctx.Warn)
	p.list(&warnings).WarnEach(p.ctx.Warn)
	return p.list(&failures).Err()
}

// A digest sorts the problems of many zones by kind, so that one which they all have does not bury the rest.
type digest struct {
	kinds  []*problemKind
	byName map[string]*problemKind
}

type problemKind struct {
	reason diag.Reason
	zones  []string
	told   []*diag.Problem
}

func (d *digest) add(r *manager.Report, p *diag.Problem) {
	zone := r.Zone.Name.String()
	name := cmp.Or(p.Code, string(p.Reason()), strings.ReplaceAll(p.Message, strings.TrimSuffix(zone, "."), ""))
	if d.byName == nil {
		d.byName = map[string]*problemKind{}
	}
	kind := d.byName[name]
	if kind == nil {
		kind = &problemKind{reason: p.Reason()}
		d.byName[name], d.kinds = kind, append(d.kinds, kind)
	}
	if len(kind.zones) == 0 || kind.zones[len(kind.zones)-1] != zone {
		kind.zones = append(kind.zones, zone)
	}
	if len(kind.zones) <= zonesToldInFull {
		named := diag.Newf("%s: %s", zone, p)
		named.Code, named.Hint, named.IsNote = p.Code, p.Hint, p.IsNote
		kind.told = append(kind.told, named)
	}
}

func (p printer) list(d *digest) *diag.List {
	var list diag.List
	for _, kind := range d.kinds {
		for _, problem := range kind.told {
			list.Add(problem)
		}
		if len(kind.zones) <= zonesToldInFull {
			continue
		}
		rest := diag.Newf("likewise %s", someOf(kind.zones[zonesToldInFull:]))
		rest.IsNote = kind.told[0].IsNote
		switch {
		case kind.reason == manager.ErrNoState:
			rest.Hint = p.withOptions("if they are all new, run: sm-keymgr init")
		case !rest.IsNote:
			rest.Hint = "name a zone to see its own message; --json has them all"
		}
		list.Add(rest)
	}
	return &list
}

// someOf names the first few of many, and counts the rest.
func someOf(names []string) string {
	const shown = 3
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

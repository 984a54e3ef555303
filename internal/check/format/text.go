// Package format writes the report of package check for people and for monitors.
//
// Text from the wire reaches it only as names in master-file form, which is printable
// ASCII without spaces. Each format still escapes the characters that mean something in it.
package format

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// Text gives, for each zone, who is protected, a row for each server, and the findings.
func Text(r *check.Report) string {
	var b strings.Builder
	for i, z := range r.Zones {
		if i > 0 {
			b.WriteString("\n")
		}
		fmt.Fprintf(&b, "%s\n", headline(z))
		for _, block := range []string{parentLines(z.Parent), serverTable(z, r.CheckedAt), nameTable(z), findingLines(z)} {
			if block != "" {
				b.WriteString("\n" + block)
			}
		}
	}
	if len(r.Zones) > 1 {
		fmt.Fprintf(&b, "\n%s\n", tally(r))
	}
	return b.String()
}

// Quiet gives only the zones that have errors or warnings, without their tables.
func Quiet(r *check.Report) string {
	var b strings.Builder
	for _, z := range r.Zones {
		if z.State != check.OK {
			fmt.Fprintf(&b, "%s\n%s", headline(z), findingLines(z))
		}
	}
	return b.String()
}

func headline(z *check.Zone) string {
	return fmt.Sprintf("%s %s: %s", z.Origin, strings.ToUpper(string(z.State)), z.Summary)
}

// tally counts the zones in each state, and names the first few that have errors.
func tally(r *check.Report) string {
	text := fmt.Sprintf("%d zones: %d ok, %d with warnings, %d with errors", len(r.Zones), r.Count(check.OK), r.Count(check.Warning), r.Count(check.Error))
	var failed []string
	for _, z := range r.Zones {
		if z.State == check.Error {
			failed = append(failed, z.Origin)
		}
	}
	if failed != nil {
		text += " (" + firstFew(failed) + ")"
	}
	return text
}

func firstFew(items []string) string {
	const most = 4
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func parentLines(p *check.Parent) string {
	if p == nil {
		return ""
	}
	var answers []string
	counts := map[string]int{}
	for _, s := range p.Servers {
		if s.Answers && counts[s.Tags()] == 0 {
			answers = append(answers, s.Tags())
		}
		counts[s.Tags()]++
	}
	var b strings.Builder
	for _, answer := range answers {
		fmt.Fprintf(&b, "  parent %s has %s at %d of %d addresses\n", p.Origin, answer, counts[answer], len(p.Servers))
	}
	return b.String()
}

// table leaves out the columns that have only a heading.
func table(rows [][]string) string {
	if len(rows) == 1 {
		return ""
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		var cells []string
		for i, cell := range row {
			if slices.ContainsFunc(rows[1:], func(row []string) bool { return row[i] != "" }) {
				cells = append(cells, cmp.Or(cell, "-"))
			}
		}
		fmt.Fprintf(w, "  %s\n", strings.Join(cells, "\t"))
	}
	w.Flush()
	return b.String()
}

func audienceHeadings(z *check.Zone) (headings []string) {
	for _, a := range z.Resolvers.Audiences() {
		headings = append(headings, strings.ToUpper(string(a)))
	}
	return headings
}

// verdictCells puts failures in capitals, so that they catch the eye.
func verdictCells(z *check.Zone, verdicts check.Verdicts) (cells []string) {
	for _, a := range z.Resolvers.Audiences() {
		cells = append(cells, loudIf(verdicts.For(a) == check.Bogus, string(verdicts.For(a))))
	}
	return cells
}

func loudIf(loud bool, text string) string {
	if loud {
		return strings.ToUpper(text)
	}
	return text
}

func serverTable(z *check.Zone, now time.Time) string {
	rows := [][]string{slices.Concat([]string{"SERVER", "ADDRESS", "STATE"}, audienceHeadings(z), []string{"SERIAL", "SIGNED BY", "DENIAL", "EXPIRES"})}
	for _, s := range z.Servers {
		var serial, signers, expires string
		if s.Answers {
			serial, signers = fmt.Sprint(*s.Serial), check.TagsText(s.Signers)
		}
		if s.EarliestExpiry != nil {
			expires = relativeTime(s.EarliestExpiry.Time.Sub(now))
		}
		state := loudIf(s.State != check.OK && s.State != check.Warning, string(s.State))
		rows = append(rows, slices.Concat([]string{s.Name, s.Address.Address, state}, verdictCells(z, s.Resolvers),
			[]string{serial, signers, loudIf(s.Denial == "broken", s.Denial), expires}))
	}
	return table(rows)
}

func relativeTime(d time.Duration) string {
	const day = 24 * time.Hour
	var text string
	switch span := d.Abs(); {
	case span >= 2*day:
		text = fmt.Sprintf("%d days", span/day)
	case span >= 2*time.Hour:
		text = fmt.Sprintf("%d hours", span/time.Hour)
	case span >= 2*time.Minute:
		text = fmt.Sprintf("%d minutes", span/time.Minute)
	default:
		text = fmt.Sprintf("%d s", span/time.Second)
	}
	if d < 0 {
		return text + " AGO"
	}
	return "in " + text
}

// nameTable has one row for each question, and more only where the servers differ.
func nameTable(z *check.Zone) string {
	answering := slices.DeleteFunc(slices.Clone(z.Servers), func(s *check.Server) bool { return !s.Answers })
	if len(answering) == 0 {
		return ""
	}
	rows := [][]string{slices.Concat([]string{"NAME", "TYPE"}, audienceHeadings(z), []string{"ANSWER", "FROM"})}
	for i := range answering[0].Names {
		var variants, sources [][]string
		for _, s := range answering {
			a := s.Names[i]
			row := slices.Concat([]string{a.Name, a.Type}, verdictCells(z, a.Resolvers), []string{outcomeText(a)})
			at := slices.IndexFunc(variants, func(other []string) bool { return slices.Equal(row, other) })
			if at < 0 {
				at, variants, sources = len(variants), append(variants, row), append(sources, nil)
			}
			sources[at] = append(sources[at], s.Address.Address)
		}
		for at, row := range variants {
			from := ""
			if len(variants) > 1 {
				from = firstFew(sources[at])
			}
			rows = append(rows, append(row, from))
		}
	}
	return table(rows)
}

func outcomeText(a *check.Answer) string {
	text := strings.Replace(string(a.Outcome), "-delegation", " delegation", 1)
	switch {
	case a.Outcome == check.LeavesZone:
		return "alias out of the zone, to " + a.Target
	case a.Target != "":
		return text + " at " + a.Target
	}
	return text
}

// findingLines gives the first few findings of each kind, and then its hint. What only follows from another finding is counted.
func findingLines(z *check.Zone) string {
	const most = 3
	var b strings.Builder
	told := z.Findings.Where(func(f *finding.Finding) bool { return f.CausedBy == "" })
	for len(told) > 0 {
		first, count := told[0], 1
		for count < len(told) && told[count].Code == first.Code && told[count].Severity == first.Severity && told[count].Above == first.Above {
			count++
		}
		for _, f := range told[:min(count, most)] {
			fmt.Fprintf(&b, "  %s: %s\n", label(&f), Line(z, &f))
		}
		if count > most {
			fmt.Fprintf(&b, "  %s: and %d more of this kind [%s]\n", label(&first), count-most, first.Code)
		}
		var effects []string
		for _, f := range z.Findings {
			if f.CausedBy == first.Code && f.Severity == verify.Error && !slices.Contains(effects, string(f.Code)) {
				effects = append(effects, string(f.Code))
			}
		}
		if effects != nil {
			fmt.Fprintf(&b, "    which leads to: %s\n", strings.Join(effects, ", "))
		}
		if first.Hint != "" {
			fmt.Fprintf(&b, "    hint: %s\n", first.Hint)
		}
		told = told[count:]
	}
	return b.String()
}

func label(f *finding.Finding) string {
	if f.Allowed {
		return "allowed"
	}
	return string(f.Severity)
}

// Line gives a finding in one line. It names the servers, unless it is about all of the zone's or has named them already.
func Line(z *check.Zone, f *finding.Finding) string {
	text := fmt.Sprintf("%s: %s", f.Subject(), f.Message)
	everywhere := f.Above == "" && len(f.Servers) >= len(slices.DeleteFunc(slices.Clone(z.Servers), func(s *check.Server) bool { return !s.Answers }))
	if len(f.Servers) > 0 && !everywhere && !strings.Contains(f.Message, f.Servers[0]) {
		text += ", at " + firstFew(f.Servers)
	}
	return fmt.Sprintf("%s [%s]", text, f.Code)
}

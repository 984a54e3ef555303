package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/cds/scan"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// scanResult is the shape of --json for --scan, as docs/cds.md describes it.
type scanResult struct {
	Zone     string               `json:"zone,omitempty"`
	Counts   map[scan.Outcome]int `json:"counts,omitempty"`
	Children []entry              `json:"children"`
}

type entry struct {
	Name      string       `json:"name"`
	Outcome   scan.Outcome `json:"outcome"`
	Code      string       `json:"code,omitempty"`
	Message   string       `json:"message,omitempty"`
	Hint      string       `json:"hint,omitempty"`
	Pending   bool         `json:"pending"`
	DS        []string     `json:"ds"`
	ZoneDS    []string     `json:"zone_ds"`
	Without   []string     `json:"without,omitempty"`
	StaleFile string       `json:"stale_file,omitempty"`
}

// scan handles all children of a zone.
func (o *options) scan(ctx *cli.Context) error {
	ctx.Progress.Stage("reading", 0)
	parent, err := zonefile.Read(ctx, o.scanPath, zonefile.ReadOptions{Origin: o.name, Format: zonefile.Detect, IDN: o.idn, Warn: ctx.Warn})
	if err != nil {
		return withHint(err)
	}
	job := scan.Job{
		Parent: parent, IsSource: o.update || parent.Apex().Signatures(rr.SOA).Empty(), Dir: o.dsPath, IDN: o.idn, DryRun: o.dryRun,
		Policy: o.policy, Client: o.client, Allowed: o.allowed, TTL: o.ttl, NotBefore: o.notBefore, Grace: o.grace, Progress: ctx.Progress,
	}
	if ctx.Verbosity() > 0 {
		job.Log = func(line string) { ctx.Logf(1, "%s", line) }
	}
	report, err := job.Run(ctx)
	if err != nil {
		return err
	}
	ctx.Progress.Stop()
	ctx.Result = o.newScanResult(report)
	o.advise(ctx, report)
	o.printReport(ctx, report)

	var failures diag.List
	for _, e := range report.Entries {
		if e.Outcome == scan.Failed {
			failures.Add(e.Problem)
		}
	}
	if refused := report.Counts[scan.Refused]; o.strict && refused > 0 {
		failures.Add(diag.Newf("under --strict, the run fails for the children that were refused: %d", refused))
	}
	return failures.Err()
}

// advise warns of weak new records as for one child, and of a scan that had nothing to do.
func (o *options) advise(ctx *cli.Context, report *scan.Report) {
	var warnings diag.List
	for _, e := range report.Entries {
		if e.Outcome == scan.Changed {
			o.policy.Numbering.Advise(dsset.Records(e.DS), func(p *diag.Problem) {
				p.Message = e.Name.String() + ": " + p.Message
				warnings.Add(p)
			})
		}
	}
	if report.Children == 0 {
		warnings.Add(diag.Newf("%s has no child with DS records, so none was asked", o.name).Hintf("check the zone's name, which is the last argument"))
	}
	warnings.WarnEach(ctx.Warn)
}

func (o *options) newScanResult(report *scan.Report) *scanResult {
	result := &scanResult{Zone: o.name.String(), Counts: report.Counts, Children: []entry{}}
	for _, e := range report.Entries {
		item := entry{
			Name: e.Name.String(), Outcome: e.Outcome, Pending: e.IsPending(), DS: texts(e.DS), ZoneDS: texts(e.InZone),
			Without: e.Without, StaleFile: e.StaleFile,
		}
		if e.Problem != nil {
			item.Code, item.Message, item.Hint = e.Problem.Code, e.Problem.Error(), cmp.Or(scanHints[e.Problem.Reason()], e.Problem.Hint)
		}
		result.Children = append(result.Children, item)
	}
	return result
}

// printReport gives each hint once. Under -u, standard output is the script's.
func (o *options) printReport(ctx *cli.Context, report *scan.Report) {
	var lines, hints []string
	hinted := map[string]bool{"": true}
	for _, e := range report.Entries {
		lines = append(lines, o.describe(e)...)
		if e.Outcome == scan.Refused && !hinted[scanHints[e.Problem.Reason()]] {
			hint := scanHints[e.Problem.Reason()]
			hinted[hint], hints = true, append(hints, fmt.Sprintf("hint for %s: %s", e.Problem.Code, hint))
		}
		if o.update && e.IsPending() {
			e.DS.TTL = cmp.Or(e.DS.TTL, o.ttl, e.InZone.TTL)
			ctx.Printf("%s", script(ctx, rr.IN, e.InZone, e.DS))
		}
	}
	w := ctx.Stdout
	if o.update {
		w = ctx.Stderr
	}
	var text strings.Builder
	for _, line := range append(append(lines, hints...), o.summary(report)) {
		text.WriteString(cli.Escape(line) + "\n")
	}
	fmt.Fprint(w, text.String())
}

func (o *options) describe(e scan.Entry) (lines []string) {
	if e.StaleFile != "" {
		lines = append(lines, fmt.Sprintf("%s stale: the zone's DS records have changed by other means, so its file goes to %s",
			e.Name, filepath.Join(o.dsPath, scan.StaleFolder)))
	}
	without := ""
	if len(e.Without) > 0 {
		without = "; without an answer from " + strings.Join(e.Without, ", ")
	}
	switch e.Outcome {
	case scan.Changed:
		return append(lines, fmt.Sprintf("%s changed: DS %s%s", e.Name, cds.Summary(dsset.Records(e.DS)), without))
	case scan.Deleted:
		return append(lines, fmt.Sprintf("%s deleted: it asks to be insecure%s", e.Name, without))
	case scan.Refused:
		return append(lines, fmt.Sprintf("%s refused: %s [%s]", e.Name, e.Problem.Message, e.Problem.Code))
	case scan.Failed:
		return append(lines, fmt.Sprintf("%s failed: %s", e.Name, e.Problem))
	}
	return lines
}

func (o *options) summary(report *scan.Report) string {
	var parts []string
	for _, outcome := range scan.Outcomes {
		if count := report.Counts[outcome]; count > 0 || outcome != scan.Insecure && outcome != scan.Failed {
			parts = append(parts, fmt.Sprintf("%d %s", count, outcome))
		}
	}
	text := fmt.Sprintf("children of %s: %s", o.name, strings.Join(parts, ", "))
	if o.dryRun {
		text += "; a dry run, so no file was changed"
	}
	return text
}

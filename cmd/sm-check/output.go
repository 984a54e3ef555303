package main

import (
	"fmt"
	"io"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/format"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// print writes the report, and returns an error if it fails the run.
func (o *options) print(ctx *cli.Context, report *check.Report) error {
	var text string
	switch {
	case o.format == "nagios":
		ctx.Printf("%s", format.Nagios(report, o.check.WarnWithin, o.check.Verify.ValidFor))
		o.nagiosStatus = new(format.NagiosStatus(report))
		return nil
	case o.format == "prometheus":
		text = format.Prometheus(report)
	case o.format == "svg":
		text = format.SVG(report)
	case o.quiet:
		text = format.Quiet(report)
	default:
		text = format.Text(report)
	}
	if err := o.write(ctx, text); err != nil {
		return err
	}
	if ctx.JSON {
		if err := reportFindings(ctx, report); err != nil {
			return err
		}
	}
	switch failed, untidy := report.Count(check.Error), report.Count(check.Warning); {
	case failed > 0:
		return diag.Newf("%s errors", subject(report, failed))
	case untidy > 0 && o.strict:
		return diag.Newf("%s warnings, which --strict does not allow", subject(report, untidy))
	}
	return nil
}

func subject(report *check.Report, count int) string {
	switch {
	case len(report.Zones) == 1:
		return "the zone has"
	case count == 1:
		return fmt.Sprintf("1 of %d zones has", len(report.Zones))
	}
	return fmt.Sprintf("%d of %d zones have", count, len(report.Zones))
}

func (o *options) write(ctx *cli.Context, text string) error {
	if o.outputPath == "" || o.outputPath == "-" {
		ctx.Printf("%s", text)
		return nil
	}
	file, err := atomicfile.Create(o.outputPath)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := io.WriteString(file, text); err != nil {
		return err
	}
	return atomicfile.Commit(file)
}

// reportFindings fills the lists of errors, warnings and notes that the JSON of every command has.
func reportFindings(ctx *cli.Context, report *check.Report) error {
	var errs diag.List
	for _, z := range report.Zones {
		for _, f := range z.Findings {
			problem := &diag.Problem{Code: string(f.Code), Message: format.Line(z, &f), Hint: f.Hint, IsNote: f.Severity == verify.Note}
			switch {
			case f.CausedBy != "":
			case f.Severity == verify.Error && !f.Allowed:
				errs.Add(problem)
			default:
				ctx.Warn(problem)
			}
		}
	}
	return errs.Err()
}

// status gives a Nagios plugin its exit status. Whatever kept the check from being made is unknown to a monitor.
func (o *options) status(ctx *cli.Context, usual int, problems []*diag.Problem) int {
	switch {
	case o.format != "nagios":
		return usual
	case len(problems) > 0:
		ctx.Printf("%s", format.NagiosFailure(cli.Escape(problems[0].Error())))
		return format.NagiosUnknown
	case o.nagiosStatus != nil:
		return *o.nagiosStatus
	}
	return usual
}

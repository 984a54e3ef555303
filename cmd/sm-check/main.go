// Command sm-check tells what resolvers make of zones as their servers serve them.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/hints"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
)

func main() {
	var o options
	cli.Main(cli.Command{
		Name:    "sm-check",
		Summary: "check what a zone's servers really serve",
		Usage:   []string{"[options] ZONE...", "[options] --expect FOLDER [ZONE...]"},
		Description: "Asks every address of a zone's servers and of its parent's, and validates the answers as resolvers do, SM2 and GOST included. " +
			"It says who is protected, and lists what is wrong, root cause first.\n\n" +
			"With --format nagios, the exit status is 0 for OK, 1 for WARNING, 2 for CRITICAL and 3 for UNKNOWN.",
		Examples: []cli.Example{
			{Purpose: "Find out why a name does not resolve.", Line: "sm-check --name www example."},
			{Purpose: "Check a hidden primary, and ask no other server.", Line: "sm-check --server 192.0.2.1 --ds dsset-example. example."},
			{Purpose: "End a deployment once all servers have the new zone.", Line: "sm-check --expect example.zone.signed --wait 10mi example."},
			{Purpose: "The same for all the zones of sm-keymgr.", Line: "sm-check --quiet --expect signed --wait 10mi"},
			{Purpose: "Run as a Nagios plugin.", Line: "sm-check --format nagios --warn 5d --critical 2d example."},
		},
		Flags:  o.declare,
		Run:    o.run,
		Status: o.status,
	})
}

func (o *options) run(ctx *cli.Context) error {
	ctx.Result = &check.Report{CheckedAt: ctx.Now, Zones: []*check.Zone{}}
	if err := o.complete(ctx); err != nil {
		return err
	}
	if err := o.load(ctx); err != nil {
		return err
	}
	o.check.Verify.Now = ctx.Now
	o.check.Waiting = func(awaited finding.List) { ctx.Logf(1, "waiting: %s", awaited[0].Message) }
	report, err := check.Run(ctx, live.New(o.client), o.targets, o.check)
	if err != nil {
		return err
	}
	for _, z := range report.Zones {
		hints.Served(z.Findings)
	}
	ctx.Result = report
	return o.print(ctx, report)
}

// Command sm-signzone signs a zone file.
package main

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/hints"
)

func main() { cli.Main(command()) }

func command() cli.Command {
	o := newOptions()
	return cli.Command{
		Name:    "sm-signzone",
		Summary: "sign a zone file",
		Usage:   []string{"[options] ZONEFILE [KEY...]"},
		Description: `Signs ZONEFILE (- is standard input), verifies every signature and the NSEC or NSEC3 chain, and only then writes ZONEFILE.signed and the DS records for the parent, dsset-ORIGIN. A failed run changes no file.

The keys that are named sign. With -S the keys in the key folder are published and used as their dates say. With neither, the keys whose DNSKEY records are in the zone sign.

A signed zone as input keeps its kind of chain, and those of its signatures that still verify and are not about to expire.`,
		Examples: []cli.Example{
			{Purpose: "Sign with the zone's keys in the folder keys.", Line: "sm-signzone -S -K keys -o example. example.zone"},
			{Purpose: "Sign under NSEC3, with signatures that last two weeks.", Line: "sm-signzone -S -3 - -e +2w -o example. example.zone"},
			{
				Purpose: "Sign what changed since the zone was last published.",
				Line:    "sm-signzone -S -N increment --previous published.zone -o example. example.zone",
			},
		},
		Garbage: 8 << 20,
		Flags:   o.declare,
		Run:     func(ctx *cli.Context) error { return run(ctx, o) },
	}
}

func run(ctx *cli.Context, o *options) error {
	start := time.Now()
	job, err := o.job(ctx)
	if err != nil {
		return err
	}
	if o.quiet {
		ctx.Progress.Stop()
	}
	report := newReporter(ctx, o)
	in, err := job.Load(ctx)
	if err != nil {
		return err
	}
	access := o.secrets.Access(ctx)
	defer access.Close()
	job.Keys.Open = access.Open
	keys, err := job.Open(ctx, in.Plan)
	if err != nil {
		return err
	}
	defer keys.Close()
	report.keys(in.Plan.Keys)
	outcome, err := job.Run(ctx, in, keys)
	if outcome != nil {
		report.result.Verification = hints.Findings(outcome.Report)
	}
	if err != nil {
		return err
	}
	report.success(outcome, in.Plan.Keys, time.Since(start))
	return nil
}

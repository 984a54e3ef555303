// Command sm-cds changes a child's DS records as its CDS or CDNSKEY records ask.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
)

const description = `
The parent's side of CDS and CDNSKEY records (RFC 7344, RFC 8078). It stands in for BIND's dnssec-cds.
A child's records must be signed by a key that has a current DS, must be no older than the last that were
accepted, and must not break the child. The DS records are printed whether they change or not; the output is
empty if the child asks to be insecure, and also if the command fails, so check the exit status.

With --scan, it asks every server of each signed child in a parent's zone file, acts where all of them agree
(RFC 9975), and writes dsset- files for sm-signzone -g --keep-ds. A child that is refused does not fail the run.`

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-cds",
		Summary:     "change DS records as a child's CDS or CDNSKEY records ask",
		Usage:       []string{"[options] -f FILE -d PATH CHILD", "[options] --scan ZONEFILE -d DIR [PARENT]"},
		Description: description,
		Examples: []cli.Example{
			{
				Purpose: "Update a child's dsset- file from what it publishes.",
				Line:    "dig +dnssec +noall +answer a.example DNSKEY a.example CDNSKEY a.example CDS | sm-cds -i -f - -d dssets a.example",
			},
			{Purpose: "Change the DS records in a dynamic zone too.", Line: "sm-cds -u -i -T 1h -f records -d dssets a.example | nsupdate -l"},
			{Purpose: "Ask all signed children of a zone.", Line: "sm-cds --scan example.zone -d dssets --resolver 127.0.0.1 example."},
		},
		Garbage: 64 << 20,
		Flags:   o.declare,
		Run:     o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	ctx.Result = &childResult{DS: []string{}, PreviousDS: []string{}}
	if o.scanPath != "" {
		ctx.Result = &scanResult{Children: []entry{}}
	}
	if err := o.complete(ctx); err != nil {
		return err
	}
	if o.scanPath != "" {
		return o.scan(ctx)
	}
	return withHint(o.decide(ctx))
}

package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// load reads the zone, and what it is to be checked against.
func (o *options) load(ctx *cli.Context) (*zone.Zone, error) {
	ctx.Progress.Stage("reading", 0)
	o.read.AllowFailedTransfer = true // the chain shows whether the zone is whole
	z, err := zonefile.Read(ctx, o.path, o.read)
	if err == nil && o.dsPath != "" {
		o.verify.ParentDS, err = recordfile.ReadDS(ctx, o.dsPath, recordfile.Options{Zone: z.Origin, Class: z.Class})
	}
	if err == nil && o.previousPath != "" {
		o.verify.Previous, err = zonefile.ReadVersion(ctx, o.previousPath, z.Origin, z.Class, o.read.IDN)
	}
	return z, err
}

package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// inputs are the zone and, if there is one, the previous zone.
type inputs struct{ zone, previous zone.Source }

// load opens the zone, and what it is to be checked against. The caller closes the result, whatever the error.
func (o *options) load(ctx *cli.Context) (in inputs, err error) {
	ctx.Progress.Stage("reading", 0)
	o.read.AllowFailedTransfer = true // the chain shows whether the zone is whole
	in.zone, err = zonefile.Open(ctx, o.path, o.read)
	if err != nil {
		return in, err
	}
	head := in.zone.Head()
	if o.dsPath != "" {
		o.verify.ParentDS, err = recordfile.ReadDS(ctx, o.dsPath, recordfile.Options{Zone: head.Origin, Class: head.Class})
	}
	if err == nil && o.previousPath != "" {
		in.previous, err = zonefile.OpenVersion(ctx, o.previousPath, head.Origin, head.Class, o.read.IDN)
	}
	return in, err
}

func (in inputs) close() {
	for _, source := range []zone.Source{in.zone, in.previous} {
		if source != nil {
			source.Close()
		}
	}
}

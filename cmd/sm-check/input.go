package main

import (
	"os"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// readFolder finds the zones in the folder of --expect, if it has one.
func (o *options) readFolder(ctx *cli.Context) error {
	if o.expectPath == "" || o.expectPath == "-" {
		return nil
	}
	info, err := os.Stat(o.expectPath)
	switch {
	case err == nil && info.IsDir():
		o.folder, err = check.ReadFolder(ctx, o.expectPath)
		return err
	case err != nil && len(ctx.Args) == 0:
		return diag.Newf("cannot read the folder: %w", diag.WithoutPath(err)).At(o.expectPath, 0)
	}
	return nil // it is read as a file
}

// load reads every file before anything is asked.
func (o *options) load(ctx *cli.Context) (err error) {
	if o.anchorPath != "" {
		o.check.Anchors, err = check.ReadAnchors(ctx, o.anchorPath)
	}
	if err == nil && o.tsigPath != "" {
		o.transfer.Key, err = live.ReadTSIGKey(o.tsigPath)
	}
	for i := 0; err == nil && i < len(o.targets); i++ {
		err = o.loadTarget(ctx, &o.targets[i])
	}
	if err == nil && len(o.client.Resolvers) == 0 && o.check.NeedsResolver(o.targets) {
		o.client.Resolvers, err = live.ReadResolvers(live.SystemResolvers)
		if err != nil {
			return diag.From(err).Hintf("give a resolver with --resolver, or the servers with --server and --parent")
		}
	}
	return err
}

func (o *options) loadTarget(ctx *cli.Context, t *check.Target) (err error) {
	if o.anchorPath != "" && !o.check.Anchors.Covers(t.Origin) {
		return diag.Newf("there is no anchor for %s or a zone above it", t.Origin).At(zonefile.DisplayName(o.anchorPath), 0).
			Hintf("add one, or leave --trust-anchor out to take the parent's keys on trust")
	}
	expectPath := o.expectPath
	if o.folder != nil {
		expectPath = o.folder.Path(t.Origin)
		if expectPath == "" {
			return diag.Newf("the folder has no signed file of %s", t.Origin).At(o.expectPath, 0).Hintf("name no zone to check all that it has")
		}
	}
	if o.dsPath != "" {
		t.DS, err = recordfile.ReadDS(ctx, o.dsPath, recordfile.Options{Zone: t.Origin})
	}
	if err == nil && expectPath != "" {
		t.Expect, err = zonefile.ReadVersion(ctx, expectPath, t.Origin, rr.IN, true)
	}
	return err
}

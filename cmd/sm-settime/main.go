// Command sm-settime prints and changes the dates and states of a DNSSEC key.
package main

import (
	"errors"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

const description = `
Changes the dates in the .key and .private files of KEY, by which sm-signzone -S publishes it, signs
with it and removes it, and prints the files' names. With nothing to change, it prints the dates. It
stands in for BIND's dnssec-settime. A key that is encrypted or in a store needs no identity and no PIN.

A .state file counts for more than the other two, and is changed only with -s. A STATE is hidden,
rumoured, omnipresent, unretentive or none. Setting one by hand is meant for tests.

` + newkey.DateSyntax

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-settime",
		Summary:     "print or change the dates and states of a DNSSEC key",
		Usage:       []string{"[options] KEY"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Print a key's dates.", Line: "sm-settime -p all Kexample.com.+017+12345"},
			{Purpose: "Retire it in 60 days, and delete it in 90.", Line: "sm-settime -I +60d -D +90d Kexample.com.+017+12345"},
			{Purpose: "Let a key from the reserve take over from it.", Line: "sm-settime -S Kexample.com.+017+12345 Kexample.com.+017+54321"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	name, err := newkey.OneKey(ctx)
	if err != nil {
		return err
	}
	dates, err := o.check(ctx)
	if err != nil {
		return err
	}
	folder := keystore.NewFolder(o.dir)
	if !o.changesKey(ctx, dates) {
		key, err := folder.Load(name, ctx.Warn)
		if err != nil {
			return err
		}
		return o.show(ctx, key)
	}
	names := []string{name}
	if ctx.Given("successor-of") {
		names = append(names, o.predecessor)
	}
	var exposed []*diag.Problem
	warn := func(p *diag.Problem) {
		if errors.Is(p, keyfile.ErrReadable) {
			exposed = append(exposed, p)
		} else {
			ctx.Warn(p)
		}
	}
	err = folder.UpdateAll(ctx, names, warn, func(keys []*keyfile.Key) error { return o.change(ctx, keys, dates) })
	for _, p := range exposed {
		if err == nil {
			p = diag.Newf("others could read this private key, and now only its owner can").At(p.File, 0)
		}
		ctx.Warn(p)
	}
	return err
}

func (o *options) show(ctx *cli.Context, key *keyfile.Key) error {
	if err := key.CheckDated(); err != nil {
		return err
	}
	ds, err := key.ReadDSDates()
	if err != nil {
		return err
	}
	if len(o.printed) == 0 {
		o.printed = dateCodes
	}
	o.report(ctx, key, ds, nil)
	return nil
}

// change edits the first key. A second is its predecessor.
func (o *options) change(ctx *cli.Context, keys []*keyfile.Key, dates keydates.Dates) error {
	key := keys[0]
	c, err := o.plan(ctx, keys, dates)
	if err != nil {
		return err
	}
	paths, err := key.Apply(c)
	if err != nil {
		return err
	}
	ctx.Logf(1, "wrote %s", strings.Join(paths, ", "))
	keydates.CheckDates(key.Timing, key.Data.Flags(), ctx.Warn)
	keystore.WarnOfRevokedCopy(key, ctx.Warn)
	if !o.withState {
		if err := o.warnOfStateFile(ctx, key, &c.DS); err != nil {
			return err
		}
	}
	if ctx.FirstGiven(stateOptions...) == "" && (len(dates) > 0 || c.Predecessor != nil) {
		newkey.WarnOfStates(ctx, key)
	} else {
		keystore.WarnIfManaged(key, ctx.Warn)
	}
	o.report(ctx, key, c.DS, paths)
	return nil
}

func (o *options) plan(ctx *cli.Context, keys []*keyfile.Key, dates keydates.Dates) (c keyfile.Change, err error) {
	key := keys[0]
	if err := key.CheckDated(); err != nil && !o.force {
		return c, err
	}
	if len(keys) > 1 {
		c.Predecessor = keys[1]
		dates, err = dates.Succeeding(key, c.Predecessor, ctx.Now, o.interval, ctx.Warn)
		if err != nil {
			return c, err
		}
	}
	if key.Undated {
		dates = dates.Upgrading(key, ctx.Now, ctx.Warn)
	} else if o.force {
		ctx.Warn(diag.Notef("-f has no effect, as the key has the format with dates already").At(key.Path+keyfile.PrivateSuffix, 0))
	}
	c.Timing, c.TTL = dates.Over(key.Timing), key.TTL
	if ctx.Given("ttl") {
		c.TTL = o.ttl
	}
	c.DS, err = o.dsDates(ctx, key)
	if err != nil {
		return c, err
	}
	c.State, err = o.stateChange(ctx)
	return c, err
}

// warnOfStateFile tells what a change without -s has not achieved.
func (o *options) warnOfStateFile(ctx *cli.Context, key *keyfile.Key, ds *keyfile.DSDates) error {
	kept, err := key.ReadDSDates()
	if err != nil {
		return err
	}
	if !kept.Delete.Equal(ds.Delete) {
		ctx.Warn(diag.Newf("-D ds has no effect without -s, as only a .state file can hold that date").Hintf("run the command again with -s"))
		ds.Delete = kept.Delete
	}
	overruled, err := key.OverruledDates(*ds)
	if len(overruled) > 0 && keystore.GoesByDates(key) {
		ctx.Warn(diag.Newf("this file counts for more, and still has the old date for %s", strings.Join(overruled, " and ")).
			At(key.Path+keyfile.StateSuffix, 0).Hintf("run the command again with -s"))
	}
	return err
}

package main

import (
	"path/filepath"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

// setTimes does the work of dnssec-settime, and prints what that prints.
func (o *options) setTimes(ctx *cli.Context, dates keydates.Dates) error {
	if len(ctx.Args) > 0 {
		return cli.Usagef("--settime takes one key and no zone name, but there is also %q", ctx.Args[0]).
			Hintf("the key comes right after the option, as in: --settime KEY -I +30d")
	}
	folder := keystore.NewFolder(o.Dir)
	var key *keyfile.Key
	var err error
	if len(dates) == 0 && !ctx.Given("ttl") {
		key, err = folder.Load(o.settime, ctx.Warn)
		if err == nil {
			printDates(ctx, key.Timing)
		}
	} else {
		key, err = folder.Update(ctx, o.settime, ctx.Warn, func(key *keyfile.Key) error { return o.update(ctx, key, dates) })
	}
	if err != nil {
		return err
	}
	ctx.Result = newkey.Describe(key)
	return nil
}

func (o *options) update(ctx *cli.Context, key *keyfile.Key, dates keydates.Dates) error {
	ttl := key.TTL
	if ctx.Given("ttl") {
		ttl = o.TTL
	}
	paths, err := key.Update(dates.Apply(key, ctx.Now), ttl)
	if err != nil {
		return err
	}
	keydates.CheckDates(key.Timing, key.Data.Flags(), ctx.Warn)
	if key.HasStates() {
		ctx.Warn(diag.Newf("the states in this file count for more than the key's dates").At(key.Path+keyfile.StateSuffix, 0).
			Hintf("to go by the dates alone, remove the file"))
	}
	for _, path := range paths {
		if filepath.Base(path) == path {
			path = "./" + path
		}
		ctx.Printf("%s\n", cli.Escape(path))
	}
	return nil
}

func printDates(ctx *cli.Context, timing keystate.Timing) {
	labels := map[keystate.Event]string{keystate.SyncPublish: "SYNC Publish", keystate.SyncDelete: "SYNC Delete"}
	for i, date := range timing {
		label, text := keystate.Event(i).String(), "UNSET"
		if special, ok := labels[keystate.Event(i)]; ok {
			label = special
		}
		if !date.IsZero() {
			text = date.Local().Format(time.ANSIC)
		}
		ctx.Printf("%s: %s\n", label, text)
	}
}

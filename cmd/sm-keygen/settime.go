package main

import (
	"path/filepath"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keygen"
)

// setTimes does the work of dnssec-settime, and prints what that prints.
func (o *options) setTimes(ctx *cli.Context, dates keygen.Dates) error {
	if err := ctx.Exclusive("settime", append(shapeOptions, "successor-of", "prepublish", "flag", "tag-range", "class")...); err != nil {
		return err
	}
	if len(ctx.Args) > 0 {
		return cli.Usagef("--settime takes one key and no zone name, but there is also %q", ctx.Args[0]).
			Hintf("the key comes right after the option, as in: --settime KEY -I +30d")
	}
	key, err := keyfile.Load(o.settime, o.dir, ctx.Warn)
	if err != nil {
		return err
	}
	if len(dates) == 0 && !ctx.Given("ttl") {
		printDates(ctx, key.Timing)
	} else if err := o.update(ctx, key, dates); err != nil {
		return err
	}
	ctx.Result = describe(key)
	return nil
}

func (o *options) update(ctx *cli.Context, key *keyfile.Key, dates keygen.Dates) error {
	timing, ttl := key.Timing, key.TTL
	if key.Legacy {
		// It has been in use without dates, and must not stop signing for want of them.
		timing = keyfile.Timing{keyfile.Created: ctx.Now, keyfile.Publish: ctx.Now, keyfile.Activate: ctx.Now}
	}
	if ctx.Given("ttl") {
		ttl = o.ttl
	}
	paths, err := key.Update(dates.Over(timing), ttl)
	if err != nil {
		return err
	}
	keygen.CheckDates(key.Timing, key.Data.Flags(), ctx.Warn)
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

func printDates(ctx *cli.Context, timing keyfile.Timing) {
	labels := map[keyfile.Event]string{keyfile.SyncPublish: "SYNC Publish", keyfile.SyncDelete: "SYNC Delete"}
	for i, date := range timing {
		label, text := keyfile.Event(i).String(), "UNSET"
		if special, ok := labels[keyfile.Event(i)]; ok {
			label = special
		}
		if !date.IsZero() {
			text = date.Local().Format(time.ANSIC)
		}
		ctx.Printf("%s: %s\n", label, text)
	}
}

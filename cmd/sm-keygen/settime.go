package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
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
			for event, date := range key.Timing {
				newkey.PrintDate(ctx, newkey.EventLabel(keystate.Event(event)), date, false)
			}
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
	newkey.WarnOfStates(ctx, key)
	newkey.PrintPaths(ctx, paths)
	return nil
}

// onlyInSettime matches the options of dnssec-settime that --settime lacks.
var onlyInSettime = regexp.MustCompile(`(?m)^-[puSifsgdkrz]|^-[PD]\n?(?i:ds)$`)

// pointToSettime is the remedy for a command line that was written for dnssec-settime.
func pointToSettime(args []string) string {
	isSettime := func(arg string) bool { return arg == "--settime" || strings.HasPrefix(arg, "--settime=") }
	if slices.ContainsFunc(args, isSettime) && onlyInSettime.MatchString(strings.Join(args, "\n")) {
		return "--settime changes only dates and the TTL; for -p, -u, -S, -i, -f, -P ds, -D ds, -s and the states, use: sm-settime [options] KEY"
	}
	return ""
}

package main

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

type options struct {
	dir   string
	ttl   uint32
	force bool

	newkey.DateOptions
	dsPublish, dsDelete cli.Time
	predecessor         string
	interval            time.Duration

	withState bool
	goal      *keystate.State
	states    map[keystate.Record]givenState

	printed []string // of dateCodes
	asUnix  bool
}

type givenState struct {
	state keystate.State
	since cli.Time
}

var stateOptions = []string{"goal", "ds-state", "dnskey-state", "krrsig-state", "zrrsig-state"}

func (o *options) declare(f *cli.Flags) {
	f.StringVarP(&o.dir, "key-directory", "K", "", "look for the keys in `DIR`")
	f.TTL(&o.ttl, "ttl", "L", "the `TTL` of the DNSKEY record; 0 or none removes it")
	f.BoolVarP(&o.force, "force", "f", false, "give a key of format v1.2 the one that has dates; if no date is given, it is published and active from now")
	f.Engine()

	f.Section("Dates")
	o.DeclareEvents(f, nil, newkey.EveryEvent...)
	newkey.DeclareDate(f, &o.dsPublish, "ds-publish", "P", "ds", "record that the parent was seen to publish its DS at `DATE`")
	newkey.DeclareDate(f, &o.dsDelete, "ds-delete", "D", "ds", "with -s, record that the parent was seen to remove it at `DATE`")
	f.StringVarP(&o.predecessor, "successor-of", "S", "", "let the key sign from the moment that `OLD`, a key of the same kind, is inactive")
	f.Duration(&o.interval, "prepublish", "i", "publish the key `DURATION` before it signs (default: 30d with -S, else 0)")
	f.Now()

	f.Section("Printing")
	f.Value("print", "p", "print the `DATES`: all, or any of "+strings.Join(dateCodes, ", ")+"; may be repeated", o.addPrinted)
	f.Suggest("print", append([]string{"all"}, dateCodes...)...)
	f.BoolVarP(&o.asUnix, "unix-time", "u", false, "print them in seconds since 1970, not in local time")

	f.Section("States")
	f.BoolVarP(&o.withState, "state", "s", false, "write the .state file too; the options below need this")
	f.Value("goal", "g", "the `STATE` that the key is to reach: hidden, omnipresent or none", o.setGoal)
	f.Suggest("goal", "hidden", "omnipresent", "none")
	o.states = map[keystate.Record]givenState{}
	o.declareState(f, keystate.DS, "d", "its DS")
	o.declareState(f, keystate.DNSKEY, "k", "its DNSKEY")
	o.declareState(f, keystate.KRRSIG, "r", "its signature of the DNSKEY records")
	o.declareState(f, keystate.ZRRSIG, "z", "its signatures of the zone's data")
}

func (o *options) declareState(f *cli.Flags, record keystate.Record, short, what string) {
	long := strings.ToLower(record.String()) + "-state"
	f.Pair(long, short, "set the state of "+what+", and since when it holds, to `STATE DATE`", func(word, date string) error {
		if _, isGiven := o.states[record]; isGiven {
			return errors.New("this state is given twice")
		}
		state, stateErr := parseState(word, keystate.Hidden, keystate.Rumoured, keystate.Omnipresent, keystate.Unretentive)
		since, dateErr := cli.ParseTime(date)
		if dateErr != nil {
			dateErr = diag.From(dateErr).Hintf("a date follows the state, as in: -%s omnipresent now", short)
		}
		o.states[record] = givenState{state, since}
		return cmp.Or(stateErr, dateErr)
	})
	f.Suggest(long, "hidden", "rumoured", "omnipresent", "unretentive", "none")
}

func (o *options) setGoal(word string) error {
	if o.goal != nil {
		return errors.New("the goal is given twice")
	}
	goal, err := parseState(word, keystate.Hidden, keystate.Omnipresent)
	o.goal = &goal
	return err
}

func parseState(word string, choices ...keystate.State) (keystate.State, error) {
	switch state := keystate.State(strings.ToLower(word)); {
	case state == "none":
		return keystate.Unknown, nil
	case slices.Contains(choices, state):
		return state, nil
	}
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	return keystate.Unknown, diag.Newf("unknown state").Hintf("choose from %s and none", strings.Join(names, ", "))
}

// check refuses options that contradict each other, warns of those without effect, and returns the dates to set.
func (o *options) check(ctx *cli.Context) (keydates.Dates, error) {
	if err := ctx.Exclusive("successor-of", "publish", "activate"); err != nil {
		return nil, err
	}
	if option := ctx.FirstGiven(stateOptions...); option != "" && !o.withState {
		return nil, cli.Usagef("%s needs -s, as states are kept in the .state file", option)
	}
	dates, err := o.Dates(ctx.Now)
	if err != nil {
		return nil, err
	}
	switch changes := o.changesKey(ctx, dates); {
	case o.withState && !changes:
		ctx.Warn(diag.Newf("-s has no effect, as nothing is to be changed"))
	case o.asUnix && changes && len(o.printed) == 0:
		ctx.Warn(diag.Newf("-u has no effect without -p"))
	}
	switch isSuccessor := ctx.Given("successor-of"); {
	case isSuccessor && !ctx.Given("prepublish"):
		o.interval = keydates.SuccessorInterval
	case !isSuccessor && o.interval > 0 && !dates.CanBeSpaced():
		ctx.Warn(diag.Newf("-i has no effect: it needs -S, or a date for -P or -A and none of them removed"))
	}
	dates, err = dates.Spaced(ctx.Now, o.interval)
	if err != nil {
		return nil, cli.AsUsage(err)
	}
	return dates, nil
}

func (o *options) changesKey(ctx *cli.Context, dates keydates.Dates) bool {
	return len(dates) > 0 || o.force || ctx.FirstGiven("ttl", "ds-publish", "ds-delete", "successor-of") != "" || ctx.FirstGiven(stateOptions...) != ""
}

// dsDates returns the key's, with those of -P ds and -D ds in their place.
func (o *options) dsDates(ctx *cli.Context, key *keyfile.Key) (keyfile.DSDates, error) {
	ds, err := key.ReadDSDates()
	if err == nil && o.dsPublish.Given() {
		ds.Publish, err = o.dsPublish.Or(time.Time{}, ctx.Now, ctx.Now)
	}
	if err == nil && o.dsDelete.Given() {
		ds.Delete, err = o.dsDelete.Or(time.Time{}, ctx.Now, ctx.Now)
	}
	return ds, err
}

// stateChange returns nil without -s.
func (o *options) stateChange(ctx *cli.Context) (*keyfile.StateChange, error) {
	if !o.withState {
		return nil, nil
	}
	change := &keyfile.StateChange{Goal: o.goal, Records: map[keystate.Record]keyfile.DatedState{}}
	for record, given := range o.states {
		since, err := given.since.Or(time.Time{}, ctx.Now, ctx.Now)
		if err != nil {
			return nil, err
		}
		change.Records[record] = keyfile.DatedState{State: given.state, Since: since}
	}
	return change, nil
}

package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/cli/newkey"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// dateCodes are the words of -p, in the order of printing: one for each keystate.Event, and then those of the DS.
var dateCodes = []string{"C", "P", "A", "R", "I", "D", "Psync", "Dsync", "Pds", "Dds"}

var dateCode = regexp.MustCompile(`[PD](?:sync|ds)|[^ ,]`)

// addPrinted takes codes that are run together, as in "PAPsync".
func (o *options) addPrinted(text string) error {
	codes := dateCode.FindAllString(text, -1)
	if strings.EqualFold(text, "all") {
		codes = dateCodes
	}
	if len(codes) == 0 || slices.ContainsFunc(codes, func(code string) bool { return !slices.Contains(dateCodes, code) }) {
		return diag.Newf("unknown date").Hintf("write all, or any of %s", strings.Join(dateCodes, ", "))
	}
	o.printed = append(o.printed, codes...)
	return nil
}

// A result is the shape of --json, as docs/keys.md describes it.
type result struct {
	newkey.Result
	States  map[string]keystate.State `json:"states,omitempty"`
	Written []string                  `json:"written"`
}

func (o *options) report(ctx *cli.Context, key *keyfile.Key, ds keyfile.DSDates, paths []string) {
	for event, date := range key.Timing {
		if slices.Contains(o.printed, dateCodes[event]) {
			newkey.PrintDate(ctx, newkey.EventLabel(keystate.Event(event)), date, o.asUnix)
		}
	}
	if slices.Contains(o.printed, "Pds") {
		newkey.PrintDate(ctx, "DS Publish", ds.Publish, o.asUnix)
	}
	if slices.Contains(o.printed, "Dds") {
		newkey.PrintDate(ctx, "DS Delete", ds.Delete, o.asUnix)
	}
	newkey.PrintPaths(ctx, paths)

	r := result{Result: newkey.Describe(key), States: map[string]keystate.State{}, Written: append([]string{}, paths...)}
	r.Dates.DSPublish, r.Dates.DSDelete = ds.Publish, ds.Delete
	if key.Goal != keystate.Unknown {
		r.States["goal"] = key.Goal
	}
	for record, state := range key.Recorded {
		if state != keystate.Unknown {
			r.States[strings.ToLower(keystate.Record(record).String())] = state
		}
	}
	ctx.Result = r
}

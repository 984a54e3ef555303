package newkey

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

// DateSyntax is a paragraph for a command's description.
const DateSyntax = `A DATE is YYYYMMDD or YYYYMMDDHHMMSS in UTC, "now", either with an offset such as now+1mo, an offset
alone such as +30d, or "none". An offset or DURATION is in seconds, or has the unit y, mo, w, d, h or mi.`

// EveryEvent has the events whose dates a user can give.
var EveryEvent = []keystate.Event{
	keystate.Publish, keystate.Activate, keystate.Revoke, keystate.Inactive, keystate.Delete, keystate.SyncPublish, keystate.SyncDelete,
}

var eventOptions = [keystate.EventCount]struct{ long, short, keyword, usage string }{
	keystate.Publish:     {"publish", "P", "", "add the key to the zone from `DATE`"},
	keystate.Activate:    {"activate", "A", "", "sign with it from `DATE`"},
	keystate.Revoke:      {"revoke", "R", "", "publish it as revoked from `DATE`"},
	keystate.Inactive:    {"inactive", "I", "", "stop signing with it at `DATE`"},
	keystate.Delete:      {"delete", "D", "", "remove it from the zone at `DATE`"},
	keystate.SyncPublish: {"sync-publish", "P", "sync", "publish its CDS and CDNSKEY records from `DATE`"},
	keystate.SyncDelete:  {"sync-delete", "D", "sync", "remove those at `DATE`"},
}

// DateOptions are -P, -A and the others that give a key's dates.
type DateOptions struct{ given [keystate.EventCount]cli.Time }

// DeclareEvents declares the options of some events. Their defaults, in words, are for the help.
func (o *DateOptions) DeclareEvents(f *cli.Flags, defaults map[keystate.Event]string, events ...keystate.Event) {
	for _, event := range events {
		option := eventOptions[event]
		if text, ok := defaults[event]; ok {
			option.usage += " (default: " + text + ")"
		}
		DeclareDate(f, &o.given[event], option.long, option.short, option.keyword, option.usage)
	}
}

// DeclareDate declares a date that may be given once. With a keyword, its short form is as in "-P sync".
func DeclareDate(f *cli.Flags, p *cli.Time, long, short, keyword, usage string) {
	set := func(text string) (err error) {
		if p.Given() {
			return errors.New("this date is given twice")
		}
		*p, err = cli.ParseTime(text)
		return err
	}
	if keyword == "" {
		f.Value(long, short, usage, set)
		return
	}
	f.Value(long, "", usage, set)
	f.Keyword(long, short, keyword)
}

// Dates returns those that were given.
func (o *DateOptions) Dates(now time.Time) (keydates.Dates, error) {
	dates := keydates.Dates{}
	for event, given := range o.given {
		if given.Given() {
			date, err := given.Or(time.Time{}, now, now)
			if err != nil {
				return nil, err
			}
			dates[keystate.Event(event)] = date
		}
	}
	return dates, nil
}

// EventLabel returns the name under which dnssec-settime prints an event's date.
func EventLabel(event keystate.Event) string {
	switch event {
	case keystate.SyncPublish:
		return "SYNC Publish"
	case keystate.SyncDelete:
		return "SYNC Delete"
	}
	return event.String()
}

// PrintDate prints a line as dnssec-settime does, in local time or as Unix time.
func PrintDate(ctx *cli.Context, label string, date time.Time, asUnix bool) {
	switch {
	case date.IsZero():
		ctx.Printf("%s: UNSET\n", label)
	case asUnix:
		ctx.Printf("%s: %d\n", label, date.Unix())
	default:
		ctx.Printf("%s: %s\n", label, date.Local().Format(time.ANSIC))
	}
}

// PathAsGiven returns a path as dnssec-revoke and dnssec-importkey print it: with "./" before a bare name only if -K has that folder.
func PathAsGiven(dir, path string) string {
	if filepath.Dir(path) != "." {
		return path
	}
	if filepath.Clean(dir) == "." && dir != "" {
		return "./" + filepath.Base(path)
	}
	return filepath.Base(path)
}

// PrintPaths lists the files that were changed, as dnssec-settime does.
func PrintPaths(ctx *cli.Context, paths []string) {
	for _, path := range paths {
		if filepath.Base(path) == path {
			path = "./" + path
		}
		ctx.Printf("%s\n", cli.Escape(path))
	}
}

// WarnOfStates warns if a key's new dates do not decide what becomes of it.
func WarnOfStates(ctx *cli.Context, key *keyfile.Key) {
	if keystore.IsManaged(key) {
		keystore.WarnIfManaged(key, ctx.Warn)
	} else if key.HasStates() {
		ctx.Warn(diag.Newf("the states in this file count for more than the key's dates").At(key.Path+keyfile.StateSuffix, 0).
			Hintf("to go by the dates alone, remove the file"))
	}
}

// OneKey returns the operand of a command that takes the name of one key.
func OneKey(ctx *cli.Context) (string, error) {
	switch len(ctx.Args) {
	case 0:
		return "", cli.Usagef("the key's name is missing")
	case 1:
		return ctx.Args[0], nil
	}
	return "", cli.Usagef("there must be one key, and there are %d: %q", len(ctx.Args), ctx.Args)
}

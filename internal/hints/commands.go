package hints

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

var dateOptions = map[keystate.Event]string{
	keystate.Publish: "-P", keystate.Activate: "-A", keystate.Revoke: "-R", keystate.Inactive: "-I", keystate.Delete: "-D",
	keystate.SyncPublish: "-P sync", keystate.SyncDelete: "-D sync",
}

// fillCommands fills in what a hint means to be pasted into a shell: {'name'}
// is a fact as one word, and {dates} the commands that change keys' dates.
func fillCommands(hint string, p *diag.Problem) string {
	if changes, ok := p.Fact("dates").([]keyplan.DateChange); ok {
		hint = strings.Replace(hint, "{dates}", settimeLines(changes), 1)
	}
	return regexp.MustCompile(`\{'\w+'\}`).ReplaceAllStringFunc(hint, func(name string) string {
		return shellWord(fmt.Sprint(p.Fact(strings.Trim(name, "{'}"))))
	})
}

// settimeLines returns the commands that make the changes, as one line for a shell.
func settimeLines(changes []keyplan.DateChange) string {
	var lines []string
	for _, change := range changes {
		line := "sm-keygen --settime " + shellWord(change.Key.Path())
		for _, event := range slices.Sorted(maps.Keys(change.Dates)) {
			date := "none"
			if !change.Dates[event].IsZero() {
				date = change.Dates[event].UTC().Format("20060102150405")
			}
			line += " " + dateOptions[event] + " " + date
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func shellWord(text string) string {
	isPlain := func(c rune) bool {
		return unicode.IsLetter(c) || unicode.IsDigit(c) || strings.ContainsRune("+-./:_%@=,", c)
	}
	if !strings.ContainsFunc(text, func(c rune) bool { return !isPlain(c) }) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

package hints

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

var dateOptions = map[keystate.Event]string{
	keystate.Publish: "-P", keystate.Activate: "-A", keystate.Revoke: "-R", keystate.Inactive: "-I", keystate.Delete: "-D",
	keystate.SyncPublish: "-P sync", keystate.SyncDelete: "-D sync",
}

// fillCommands fills in what a hint means to be pasted into a shell: {'name'}
// is a fact as one word, {dates} the commands that change keys' dates, and
// {settime} the start of one for the fact "key".
func fillCommands(hint string, p *diag.Problem) string {
	if changes, ok := p.Fact("dates").([]keyplan.DateChange); ok {
		hint = strings.Replace(hint, "{dates}", settimeLines(changes), 1)
	}
	if path, ok := p.Fact("key").(string); ok && strings.Contains(hint, "{settime}") {
		hint = strings.Replace(hint, "{settime}", settime(path), 1)
	}
	return regexp.MustCompile(`\{'\w+'\}`).ReplaceAllStringFunc(hint, func(name string) string {
		return shellWord(fmt.Sprint(p.Fact(strings.Trim(name, "{'}"))))
	})
}

// settimeLines returns the commands that make the changes, as one line for a shell.
func settimeLines(changes []keyplan.DateChange) string {
	var lines []string
	for _, change := range changes {
		line := settime(change.Key.Path())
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

// settime returns the command for a key's dates. A .state file counts for more than the other two, so it must change with them.
func settime(path string) string {
	if _, err := os.Stat(path + keyfile.StateSuffix); err == nil {
		return "sm-settime -s " + shellWord(path)
	}
	return "sm-settime " + shellWord(path)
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

package release

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// breaks lists the differences between two runs that could break a script. Each starts with its aspect:
// status, stdout, json and a field's path, stderr, or file and a name.
func breaks(released, today run) []string {
	var found []string
	if released.Status != today.Status {
		found = append(found, fmt.Sprintf("status: %d, was %d", today.Status, released.Status))
	}

	var was, is map[string]any
	if json.Unmarshal([]byte(released.Stdout), &was) == nil && json.Unmarshal([]byte(today.Stdout), &is) == nil {
		found = append(found, jsonBreaks("json", was, is)...)
	} else if released.Stdout != today.Stdout {
		found = append(found, "stdout: "+firstDifference(released.Stdout, today.Stdout))
	}

	found = append(found, stderrBreaks(released.Stderr, today.Stderr)...)

	all := map[string]file{}
	maps.Copy(all, released.Files)
	maps.Copy(all, today.Files)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		was, is := released.Files[name], today.Files[name]
		if was.Mode != is.Mode {
			found = append(found, fmt.Sprintf("file %s: mode %q, was %q (empty if not written)", name, is.Mode, was.Mode))
		} else if was.Content != is.Content {
			found = append(found, "file "+name+": "+firstDifference(was.Content, is.Content))
		}
	}
	return found
}

// jsonBreaks allows new fields, new notes in arrays, and other words in messages and hints.
func jsonBreaks(path string, released, today any) []string {
	var found []string
	switch was := released.(type) {
	case map[string]any:
		is, ok := today.(map[string]any)
		if !ok {
			return []string{fmt.Sprintf("%s: %v, was an object", path, today)}
		}
		for _, name := range slices.Sorted(maps.Keys(was)) {
			value, kept := is[name]
			text, _ := value.(string)
			reworded := (name == "message" || name == "hint") && text != ""
			if !kept {
				found = append(found, path+"."+name+": is gone")
			} else if !reworded {
				found = append(found, jsonBreaks(path+"."+name, was[name], value)...)
			}
		}
	case []any:
		is, ok := today.([]any)
		if !ok {
			return []string{fmt.Sprintf("%s: %v, was an array", path, today)}
		}
		// A note that the release gave must still be there; any other is skipped.
		next := 0
		for _, entry := range is {
			switch {
			case isNote(entry) && (next == len(was) || len(jsonBreaks(path, was[next], entry)) > 0):
			case next == len(was):
				found = append(found, fmt.Sprintf("%s: has the new entry %v", path, entry))
			default:
				found = append(found, jsonBreaks(fmt.Sprintf("%s[%d]", path, next), was[next], entry)...)
				next++
			}
		}
		if next < len(was) {
			found = append(found, fmt.Sprintf("%s: has %d of its %d entries", path, next, len(was)))
		}
	default:
		if released != today {
			found = append(found, fmt.Sprintf("%s: %#v, was %#v", path, today, released))
		}
	}
	return found
}

func isNote(entry any) bool {
	fields, _ := entry.(map[string]any)
	return fields["severity"] == "note"
}

var (
	warningLine = regexp.MustCompile(`(?m)^sm-[a-z]+: warning: .*`)
	// A script may look for a finding's [code] at the end of a line, or for FILE:LINE: at its start.
	codeOrPlace = regexp.MustCompile(`(?m)(\[[a-z0-9-]+\])$|^sm-[a-z]+: (?:warning: |note: )?(\S+:\d+:)`)
)

func stderrBreaks(released, today string) []string {
	var found []string
	if warningLine.MatchString(today) && !warningLine.MatchString(released) {
		found = append(found, "stderr: has the new "+warningLine.FindString(today))
	}
	if released != "" && today == "" {
		found = append(found, "stderr: is empty")
	}
	for _, match := range codeOrPlace.FindAllStringSubmatch(released, -1) {
		if token := match[1] + match[2]; !strings.Contains(today, token) {
			found = append(found, "stderr: lacks "+token)
		}
	}
	return slices.Compact(found)
}

func firstDifference(released, today string) string {
	was, is := append(strings.SplitAfter(released, "\n"), ""), append(strings.SplitAfter(today, "\n"), "")
	line := 0
	for line < min(len(was), len(is))-1 && was[line] == is[line] {
		line++
	}
	return fmt.Sprintf("line %d is %q, was %q", line+1, is[line], was[line])
}

func TestWhatCountsAsABreak(t *testing.T) {
	out := func(text string) run { return run{Stdout: text} }
	stderr := func(text string) run { return run{Stderr: "sm-verify: " + text + "\n"} }
	wrote := func(mode, content string) run { return run{Files: map[string]file{"f": {mode, content}}} }
	for _, c := range []struct {
		released, today run
		aspect          string // Empty if the change is allowed.
	}{
		{run{Status: 1}, run{Status: 2}, "status"},
		{out("a\n"), out("a\nb\n"), "stdout"},
		{out(`{"a":1}`), out("text"), "stdout"},
		{out(`{"a":1}`), out(`{"a":1,"b":2}`), ""},
		{out(`{"a":1}`), out(`{"a":"1"}`), "json.a"},
		{out(`{"a":null}`), out(`{}`), "json.a"},
		{out(`{"a":[]}`), out(`{"a":null}`), "json.a"},
		{out(`{"a":[1,2]}`), out(`{"a":[1]}`), "json.a"},
		{out(`{"a":[1]}`), out(`{"a":[{"severity":"note"},1,{"severity":"note"}]}`), ""},
		{out(`{"a":[]}`), out(`{"a":[{"severity":"warning"}]}`), "json.a"},
		{out(`{"a":[{"severity":"note","code":"x"}]}`), out(`{"a":[{"severity":"note","code":"y"}]}`), "json.a"},
		{out(`{"message":"a","hint":"b"}`), out(`{"message":"c","hint":"d"}`), ""},
		{out(`{"message":"a"}`), out(`{"message":1}`), "json.message"},
		{run{}, stderr("note: advice"), ""},
		{run{}, stderr("warning: advice"), "stderr"},
		{stderr("z:3: bad [code]"), stderr("z:3: wrong [code]"), ""},
		{stderr("z:3: bad [code]"), stderr("z:4: bad [code]"), "stderr"},
		{stderr("z:3: bad [code]"), stderr("z:3: bad [other]"), "stderr"},
		{stderr("bad"), run{}, "stderr"},
		{wrote("600", "a"), wrote("644", "a"), "file f"},
		{wrote("600", "a"), wrote("600", "b"), "file f"},
		{wrote("600", "a"), run{}, "file f"},
		{run{}, wrote("600", "a"), "file f"},
	} {
		got := strings.Join(breaks(c.released, c.today), "\n")
		if (got == "") != (c.aspect == "") || !strings.HasPrefix(got, c.aspect) {
			t.Errorf("from %+v to %+v: got %q, want the aspect %q", c.released, c.today, got, c.aspect)
		}
	}
}

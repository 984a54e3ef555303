package docs

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A block is a fenced part of a page: a script if its language is "sh", and if "console" commands after a prompt, with their output.
type block struct {
	page, heading, language, text string
	line                          int
}

func pages() []string {
	names, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	for i, path := range names {
		names[i] = "docs/" + filepath.Base(path)
	}
	return append(names, "README.md", "CHANGELOG.md")
}

func page(t *testing.T, name string) string {
	return testenv.ReadFile(t, filepath.Join(testenv.Root(), name))
}

func parse(name, text string) (found []block) {
	var open *block
	heading := ""
	for i, line := range strings.Split(text, "\n") {
		language, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence && open == nil:
			open = &block{page: name, heading: heading, language: language, line: i + 1}
		case isFence:
			found, open = append(found, *open), nil
		case open != nil:
			open.text += line + "\n"
		case strings.HasPrefix(line, "#"):
			heading = strings.TrimLeft(line, "# ")
		}
	}
	return found
}

var (
	shellLanguage = regexp.MustCompile(`^(sh|bash|zsh|shell|console)\b`)
	commandLine   = regexp.MustCompile(`(?m)^\s*(\$ |(sm-[a-z]+|go|make) [-a-z])`)
	promptedLine  = regexp.MustCompile(`(?m)^[$#] (.*\n)`)
)

// hasCommands also finds those in a block that is not marked as a shell's.
func (b block) hasCommands() bool {
	return shellLanguage.MatchString(b.language) || commandLine.MatchString(b.text)
}

// script returns the block's commands, after one that leaves its trace.
func (b block) script() string {
	script := ": >'" + b.trace() + "'\n"
	if b.language != "console" {
		return script + b.text
	}
	for _, match := range promptedLine.FindAllStringSubmatch(b.text, -1) {
		script += match[1]
	}
	return script
}

func (b block) output() string { return strings.TrimSpace(promptedLine.ReplaceAllString(b.text, "")) }

func (b block) trace() string {
	return filepath.Join(traces, fmt.Sprintf("%s-%d", filepath.Base(b.page), b.line))
}

// blocks returns a page's scripts.
func blocks(t *testing.T, name string) (scripts []string) {
	for _, b := range parse(name, page(t, name)) {
		if b.language == "sh" {
			scripts = append(scripts, b.script())
		}
	}
	return scripts
}

// section returns the blocks of one language under a heading; there must be some.
func section(t *testing.T, name, heading, language string) []block {
	t.Helper()
	found := slices.DeleteFunc(parse(name, page(t, name)), func(b block) bool { return b.heading != heading || b.language != language })
	if len(found) == 0 {
		t.Fatalf("%s has no %s block under %q", name, language, heading)
	}
	return found
}

// recipeIn returns the scripts under a heading, as one.
func recipeIn(t *testing.T, name, heading string) (script string) {
	t.Helper()
	for _, b := range section(t, name, heading, "sh") {
		script += b.script()
	}
	return script
}

// wantOutput compares what was printed with what the block shows, but for spacing and for what is random: key tags, digests and jitter.
func (b block) wantOutput(t *testing.T, got string) {
	t.Helper()
	pattern := regexp.QuoteMeta(strings.Join(strings.Fields(b.output()), " "))
	for _, random := range [][2]string{{`\b[0-9A-F]{64}\b`, `[0-9A-F]{64}`}, {`T\d\d:\d\d:\d\dZ`, `T[0-9:]+Z`}, {`\b\d{5}\b`, `\d+`}} {
		pattern = regexp.MustCompile(random[0]).ReplaceAllLiteralString(pattern, random[1])
	}
	if !regexp.MustCompile("^" + pattern + "$").MatchString(strings.Join(strings.Fields(got), " ")) {
		t.Errorf("%s:%d does not show what is printed:\n%s", b.page, b.line, got)
	}
}

var (
	traces     string      // a folder with a file for each block that a shell has reached
	anySkipped atomic.Bool // for want of a peer
)

// A suite runs the tests, and then fails if they have left out a block of commands.
type suite struct{ *testing.M }

func (s suite) Run() int {
	var err error
	traces, err = os.MkdirTemp("", "sm-dnssec-manual-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(traces)
	status := s.M.Run()
	isFiltered := slices.ContainsFunc([]string{"test.run", "test.skip", "test.list"}, func(name string) bool { return flag.Lookup(name).Value.String() != "" })
	if status != 0 || isFiltered || anySkipped.Load() {
		return status
	}
	for _, name := range pages() {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), name))
		if err != nil {
			panic(err)
		}
		for _, b := range notRun(parse(name, string(text))) {
			fmt.Printf("FAIL: %s:%d: no test runs this block, under %q\n", name, b.line, b.heading)
			status = 1
		}
	}
	return status
}

func notRun(all []block) []block {
	return slices.DeleteFunc(all, func(b block) bool {
		_, err := os.Stat(b.trace())
		_, isElsewhere := runElsewhere[place{b.page, b.heading, b.language}]
		return !b.hasCommands() || err == nil || isElsewhere
	})
}

func TestABlockCountsOnlyOnceAShellReachesIt(t *testing.T) {
	all := parse("made-up.md", "# A\n```sh\n# no heading\n```\n1. Then:\n   ```bash\n   true\n   ```\n```\nsm-verify -q zone\n```\n```\nsm-keymgr { };\n```\n")
	testenv.NewDir(t).Run("sh", "-c", all[0].script()+"exit\n"+all[1].script())
	if got := notRun(slices.Clone(all)); !slices.Equal(got, all[1:3]) || all[1].heading != "A" {
		t.Errorf("not run: %+v", got)
	}
}

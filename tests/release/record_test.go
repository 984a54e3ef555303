package release

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var update = flag.Bool("update", false, "build each release that has no folder in testdata from Git, and record it")

type release struct{ version, commit string }

func (r release) path(elements ...string) string {
	return filepath.Join(testenv.Root(), "tests", "release", "testdata", r.version, filepath.Join(elements...))
}

func (r release) runs(t *testing.T) []run {
	var runs []run
	for line := range strings.Lines(testenv.ReadFile(t, r.path("runs.jsonl"))) {
		var recorded run
		check(t, json.Unmarshal([]byte(line), &recorded))
		runs = append(runs, recorded)
	}
	if len(runs) == 0 {
		t.Fatal("no runs are recorded")
	}
	return runs
}

// build returns the folder of the release's commands.
func (r release) build(t *testing.T) string {
	source := testenv.NewDir(t)
	source.Run("git", "-C", testenv.Root(), "archive", "-o", source.Join("source.tar"), r.commit)
	source.Run("tar", "xf", "source.tar")
	source.Run("make", "build")
	return source.Join("bin")
}

// record writes the release's folder, or nothing if it fails.
func (r release) record(t *testing.T) {
	bin, out := r.build(t), testenv.NewDir(t)
	out.Write("files/variables", "")
	released := newShell(t, bin, out.Join("files"))
	setup := released.command(t, out.Join("files"), "set -eu\n"+testenv.ReadFile(t, "testdata/setup.sh"))
	if output, err := setup.CombinedOutput(); err != nil {
		t.Fatalf("setup.sh: %v\n%s", err, output)
	}
	released = newShell(t, bin, out.Join("files"))

	var runs strings.Builder
	encoder := json.NewEncoder(&runs)
	encoder.SetEscapeHTML(false)
	for _, line := range commandLines(t) {
		first, second := released.run(t, line), released.run(t, line)
		if !reflect.DeepEqual(first, second) {
			t.Fatalf("two runs differ:\n%+v\n%+v", first, second)
		}
		check(t, encoder.Encode(first))
	}
	out.Write("runs.jsonl", runs.String())
	for _, command := range commands {
		out.Write(command+".help", released.succeed(t, command+" --help").Stdout)
	}
	check(t, os.CopyFS(r.path(), os.DirFS(out.Path)))
}

// commandLines returns those of commands.txt, and those that are alike for many commands or zones.
func commandLines(t *testing.T) []string {
	var lines []string
	for line := range strings.SplitSeq(testenv.ReadFile(t, "testdata/commands.txt"), "\n") {
		if line != "" && !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	for _, command := range commands {
		lines = append(lines, command+" -V", command+" --completion nonsense")
		// These texts grow with each option.
		for _, option := range []string{"-h", "--man", "--completion bash", "--completion zsh", "--completion fish"} {
			lines = append(lines, "text=$("+command+" "+option+`) && test -n "$text"`)
		}
	}
	zones := func(pattern string) []string {
		paths := testenv.Glob(t, testenv.Testdata("zones", pattern))
		for i, path := range paths {
			paths[i] = `"$TESTDATA` + strings.TrimPrefix(path, testenv.Testdata()) + `"`
		}
		return paths
	}
	for _, zone := range zones("verify/*/*.zone") {
		lines = append(lines, "sm-verify $AT -o example --strict "+zone, "sm-verify $AT -o example --json "+zone)
	}
	for _, zone := range zones("load/types-*.zone") {
		lines = append(lines, "sm-signzone $SIGN -S -K p256 -f out "+zone)
	}
	return lines
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

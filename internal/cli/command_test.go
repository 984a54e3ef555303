package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// sample has an option of each kind, and prints what it got unless run is given.
func sample(run func(*Context) error) Command {
	var quiet bool
	var count, threads int
	var salt, publish, sync, digest string
	if run == nil {
		run = func(ctx *Context) error {
			ctx.Printf("q=%t A=%d 3=%s P=%s sync=%s zonemd=%s %q", quiet, count, salt, publish, sync, digest, ctx.Args)
			return nil
		}
	}
	return Command{
		Name: "sm-x", Summary: "do a thing", Usage: []string{"[options] NAME"}, Description: ".first\n\nsecond",
		Examples: []Example{{"Do it.", `sm-x -3 - "a\b"`}},
		Flags: func(f *Flags) {
			f.BoolVarP(&quiet, "quiet", "q", false, "say less")
			f.CountVarP(&count, "opt-out", "A", "opt out")
			f.StringVarP(&salt, "salt", "3", "", "the `SALT`")
			f.Number(&threads, "threads", "n", 1, 8, "use `N` threads")
			f.Section("Dates")
			f.StringVarP(&publish, "publish", "P", "", "a `DATE`")
			f.StringVar(&sync, "sync-publish", "", "a `DATE`")
			f.Keyword("sync-publish", "P", "sync")
			f.Choice(&digest, "zonemd", "", []string{"sha384", "sha512"}, "a `HASH`")
			f.Lookup("zonemd").NoOptDefVal = "sha384"
			f.Now()
			f.Engine()
		},
		Run: run,
	}
}

func executeOn(c Command, line string, stdout, stderr io.Writer) int {
	ctx := newContext(c.Name, stdout, stderr)
	return ctx.finish(c.run(ctx, strings.Fields(line)))
}

func execute(c Command, line string) testenv.Result {
	var stdout, stderr bytes.Buffer
	status := executeOn(c, line, &stdout, &stderr)
	return testenv.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: status}
}

func TestOptionsAreReadAsGetoptReadsThem(t *testing.T) {
	for line, want := range map[string]string{
		"-qAA3 - z":                  `q=true A=2 3=- P= sync= zonemd= ["z"]`,
		"z -3ab - -A":                `q=false A=1 3=ab P= sync= zonemd= ["z" "-"]`,
		"-3=x -P -30d":               `q=false A=0 3==x P=-30d sync= zonemd= []`,
		"-P sync +1d -P now":         `q=false A=0 3= P=now sync=+1d zonemd= []`,
		"-qPSYNC -1d":                `q=true A=0 3= P= sync=-1d zonemd= []`,
		"-3 sync --salt=a --quiet":   `q=true A=0 3=a P= sync= zonemd= []`,
		"-3 --json -- -q --help":     `q=false A=0 3=--json P= sync= zonemd= ["-q" "--help"]`,
		"--zonemd z":                 `q=false A=0 3= P= sync= zonemd=sha384 ["z"]`,
		"--zonemd=SHA512 completion": `q=false A=0 3= P= sync= zonemd=sha512 ["completion"]`,
		"help":                       `q=false A=0 3= P= sync= zonemd= ["help"]`,
	} {
		if got := execute(sample(nil), line); got != (testenv.Result{Stdout: want}) {
			t.Errorf("%s: got %+v, want %s", line, got, want)
		}
	}
}

func TestAnAttachedValueIsTheRestOfItsWord(t *testing.T) {
	for line, want := range map[string]string{
		"-i z": `"" false ["z"]`, "-ui.bak z": `".bak" true ["z"]`, "-iu": `"u" false []`, "--in-place=~ -u": `"~" true []`, "--in-place z": `"" false ["z"]`,
	} {
		var suffix string
		var update bool
		c := Command{
			Flags: func(f *Flags) {
				f.Attached(&suffix, "in-place", "i", "keep a copy under `SUFFIX`")
				f.BoolVarP(&update, "update", "u", false, "update")
			},
			Run: func(ctx *Context) error {
				ctx.Printf("%q %t %q", suffix, update, ctx.Args)
				return nil
			},
		}
		if got := execute(c, line); got != (testenv.Result{Stdout: want}) {
			t.Errorf("%s: got %+v, want %s", line, got, want)
		}
	}
}

func TestWrongUsage(t *testing.T) {
	for line, want := range map[string]string{
		"-qx":          "sm-x: unknown option -x\nsm-x: hint: see sm-x --help\n",
		"-é":           "unknown option -é",
		"--nope -x":    "unknown option --nope",
		"-3":           "-3 (--salt) needs a value",
		"-P sync":      "-P sync (--sync-publish) needs a value",
		"-n 9":         `-n (--threads) "9": not a number from 1 to 8`,
		"-n 0x2":       "not a number",
		"--zonemd=md5": "hint: choose from sha384, sha512",
		"-E gost":      "OpenSSL engines are not used\nsm-x: hint: leave it out",
		"--now +100y":  "outside of DNSSEC's range",
	} {
		if got := execute(sample(nil), line); got.Status != StatusUsage || got.Stdout != "" || !strings.Contains(got.Stderr, want) {
			t.Errorf("%s: got %+v, want %q", line, got, want)
		}
	}
}

func TestProblemsArePrintedWithPlaceAndHint(t *testing.T) {
	got := execute(sample(func(ctx *Context) error {
		ctx.Warn(diag.Newf("odd \x1b[2J\u202e\xff 例"))
		ctx.Logf(1, "shown")
		ctx.Logf(2, "hidden")
		return &diag.List{Problems: []*diag.Problem{diag.Newf("bad").At("a\nb", 3).Hintf("mend it")}, Omitted: 2}
	}), "-v1")
	want := `sm-x: warning: odd \x1b[2J\u202e\xff 例
sm-x: shown
sm-x: a\nb:3: bad
sm-x: hint: mend it
sm-x: and 2 more errors
`
	if got != (testenv.Result{Stderr: want, Status: StatusFailed}) {
		t.Errorf("got %+v", got)
	}
}

func TestJSONIsOneObjectWhateverHappens(t *testing.T) {
	run := func(ctx *Context) error {
		ctx.Printf("text")
		ctx.Result = struct {
			N int `json:"n"`
		}{7}
		if len(ctx.Args) == 0 {
			return nil
		}
		ctx.Warn(diag.Newf("odd"))
		return fmt.Errorf("wrapped: %w", diag.Newf("bad").Hintf("mend it"))
	}
	for line, want := range map[string]string{
		"--json":      `0 {"ok":true,"errors":[],"warnings":[],"n":7}`,
		"--json fail": `1 {"ok":false,"errors":[{"message":"wrapped: bad","hint":"mend it"}],"warnings":[{"message":"odd"}],"n":7}`,
		"-x --json":   `2 {"ok":false,"errors":[{"message":"unknown option -x","hint":"see sm-x --help"}],"warnings":[]}`,
	} {
		result := execute(sample(run), line)
		got := bytes.NewBufferString(fmt.Sprint(result.Status, " "))
		if err := json.Compact(got, []byte(result.Stdout)); err != nil || got.String() != want {
			t.Errorf("%s: got %s (%v), want %s", line, got, err, want)
		}
	}
}

func TestPanicShowsItsPlaceButNotItsValue(t *testing.T) {
	got := execute(sample(func(*Context) error { panic("secret") }), "--json")
	if all := got.Stdout + got.Stderr; got.Status != StatusFailed || strings.Contains(all, "secret") || strings.Contains(all, "goroutine") ||
		!strings.Contains(got.Stderr, "internal error at cli/command_test.go:") || !json.Valid([]byte(got.Stdout)) {
		t.Errorf("got %+v", got)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestFailedOutputFailsTheRun(t *testing.T) {
	for _, arg := range []string{"-q", "--json", "--help", "--completion=zsh"} {
		var stderr strings.Builder
		status := executeOn(sample(nil), arg, fullDisk{}, &stderr)
		if status != StatusFailed || stderr.String() != "sm-x: cannot write to standard output: no space left\n" {
			t.Errorf("%s: status %d, %q", arg, status, &stderr)
		}
	}
}

func TestNowSetsTheClock(t *testing.T) {
	got := execute(sample(func(ctx *Context) error {
		_, err := io.WriteString(ctx.Stdout, ctx.Now.String())
		return err
	}), "--now 2030-01-01T12:00:00.5+08:00")
	if got.Stdout != "2030-01-01 04:00:00 +0000 UTC" {
		t.Errorf("got %+v", got)
	}
}

func TestDocuments(t *testing.T) {
	for line, wants := range map[string][]string{
		"-h":                     {"Examples:\n  # Do it.\n", "\nDates:\n  -P, --publish DATE ", "-P sync, --sync-publish DATE", "--zonemd[=HASH]"},
		"-V":                     {"sm-x " + Version + "\n"},
		"--man":                  {".TH SM-X 1 ", `\&.first`, `.B sm\-x \-3 \- \(dqa\eb\(dq`, ".SH DATES\n"},
		"--completion bash":      {"# bash completion", "__start_sm-x"},
		"--completion zsh":       {"#compdef sm-x"},
		"--completion fish":      {"# fish completion"},
		"__complete --sa":        {"--salt\tthe SALT\n"},
		"__complete --zonemd=sh": {"sha384\nsha512\n"},
	} {
		got := execute(sample(nil), line)
		if got.Status != StatusOK || !strings.HasPrefix(got.Stdout, wants[0]) {
			t.Errorf("%s: got %+v, want it to start with %q", line, got, wants[0])
		}
		for _, want := range wants[1:] {
			if !strings.Contains(got.Stdout, want) {
				t.Errorf("%s: %q is missing from\n%s", line, want, got.Stdout)
			}
		}
	}
}

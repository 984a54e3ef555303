// Package release holds today's commands to what each release did: scripts keep working, and files still open.
//
// testdata has a folder for each release, with the files that it made (setup.sh) and what it did for each
// command line (commands.txt). To add a release, add a line to releases and run
//
//	go test ./tests/release -update
//
// which builds and records, from Git, each release that has no folder yet.
package release

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

var releases = []release{
	{version: "0.1.0", commit: "44f2cff"},
}

// corrections are the results that a release got wrong. Each excuses the differences that start with
// its aspect, for one recorded command line, and fails once there is nothing left to excuse.
var corrections = []struct{ version, command, aspect, reason string }{
	{"0.1.0", `sm-verify $AT -o example --json "$TESTDATA/zones/verify/fail/expired.zone"`, "json.earliest_expiry", "it passed over what had expired"},
	{"0.1.0", "sm-verify --now 20310101 -o example signed/nsec.text", "stderr: lacks [ksk-not-signing]", "the key had signed, and its signature expired"},
	{"0.1.0", "sm-keygen -k default example", "", "it refused -k"},
}

var commands = []string{"sm-keygen", "sm-signzone", "sm-dsfromkey", "sm-verify"}

func TestMain(m *testing.M) { testenv.Main(m) }

func eachRelease(t *testing.T, test func(*testing.T, release, shell)) {
	for _, r := range releases {
		t.Run(r.version, func(t *testing.T) {
			if _, err := os.Stat(r.path()); err != nil && *update {
				r.record(t)
			}
			test(t, r, newShell(t, testenv.BinDir(t, commands...), r.path("files")))
		})
	}
}

func TestScriptsKeepWorking(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release, today shell) {
		for i, released := range r.runs(t) {
			t.Run(fmt.Sprint(i+1), func(t *testing.T) {
				t.Parallel()
				got := today.run(t, released.Command)
				if broken := r.excuse(t, released.Command, breaks(released, got)); len(broken) > 0 {
					t.Errorf("%s\n%s\nstandard error is now:\n%s", released.Command, strings.Join(broken, "\n"), got.Stderr)
				}
			})
		}
	})
}

func (r release) excuse(t *testing.T, command string, broken []string) []string {
	for _, c := range corrections {
		if c.version != r.version || c.command != command {
			continue
		}
		before := len(broken)
		broken = slices.DeleteFunc(broken, func(difference string) bool { return strings.HasPrefix(difference, c.aspect) })
		if len(broken) == before {
			t.Errorf("%s: %s is as it was, although %s", command, c.aspect, c.reason)
		}
	}
	return broken
}

// optionLine matches an option in a help text: its short name, its long name, and whether it takes a value.
var optionLine = regexp.MustCompile(`(?m)^  (?:(-\w(?: sync)?), |    )(--[a-z0-9-]+)( [A-Z])?`)

func TestOptionsAreStillAccepted(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release, today shell) {
		for _, command := range commands {
			t.Run(command, func(t *testing.T) {
				t.Parallel()
				dir := testenv.NewDir(t)
				help := today.run(t, command+" --help").Stdout
				// An option is unknown if it draws the same message as one that never existed.
				unknown := func(option string, args ...string) string {
					return strings.ReplaceAll(dir.Try(command, append(strings.Fields(option), args...)...).Stderr, option, "OPTION")
				}
				rejections := []string{unknown("--no-such-option"), unknown("-9")}

				options := optionLine.FindAllStringSubmatch(testenv.ReadFile(t, r.path(command+".help")), -1)
				if len(options) < 10 {
					t.Fatalf("the release's help lists %d options", len(options))
				}
				for _, option := range options {
					short, long, takesValue := option[1], option[2], option[3] != ""
					if !regexp.MustCompile(short + `,? ` + long + `[ \[\n]`).MatchString(help) {
						t.Errorf("--help no longer lists %s %s", short, long)
					}
					var value []string
					if takesValue {
						value = []string{"1"}
					}
					for _, name := range []string{short, long} {
						if name != "" && slices.Contains(rejections, unknown(name, value...)) {
							t.Errorf("%s is no longer accepted", name)
						}
					}
				}
			})
		}
	})
}

func TestKeysGiveTheSameSignatures(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release, today shell) {
		for _, path := range testenv.Glob(t, r.path("files", "algorithms", "*")) {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				folder := "algorithms/" + filepath.Base(path)
				got := today.succeed(t, "sm-verify $AT -o example --ds "+folder+"/dsset-example. "+folder+"/zone && "+
					"sm-signzone $SIGN -S -K "+folder+" -C -f zone apex.zone")
				for _, name := range []string{"zone", "dsset-example.", "keyset-example."} {
					if want := summarize(testenv.ReadFile(t, filepath.Join(path, name))); got.Files[name].Content != want {
						t.Errorf("%s: %s", name, firstDifference(want, got.Files[name].Content))
					}
				}
			})
		}
	})
}

func TestZonesOpenWhole(t *testing.T) {
	// By a zone's extension, the options that read it and that write it again.
	formats := map[string]struct{ read, write string }{
		".text": {"-I text", "-O text"},
		".full": {"-I text", "-O full"},
		".raw0": {"-I raw", "-O raw=0"},
		".raw1": {"-I raw", "-O raw=1"},
	}
	// What the signer does not take from a previous zone must be asked for again.
	repeated := map[string]string{"signed/nsec.raw1": "-L 7", "signed/nsec3.text": "--zonemd"}
	eachRelease(t, func(t *testing.T, r release, today shell) {
		for extension, format := range formats {
			for _, path := range testenv.Glob(t, r.path("files", "signed", "*"+extension)) {
				t.Run(filepath.Base(path), func(t *testing.T) {
					t.Parallel()
					zone := "signed/" + filepath.Base(path)
					today.succeed(t, "sm-verify $AT -o example --ds signed/dsset-example. "+format.read+" "+zone)

					// A signature that was not retained would have this other expiration.
					sign := "sm-signzone $SIGN -S -K p256 -e +29d -f out " + format.write + " " + repeated[zone] + " "
					want := summarize(testenv.ReadFile(t, path))
					for _, input := range []string{format.read + " " + zone, "--previous " + zone + " demo.zone"} {
						if got := today.succeed(t, sign+input).Files["out"].Content; got != want {
							t.Errorf("%s does not give the zone again: %s", sign+input, firstDifference(want, got))
						}
					}
				})
			}
		}
	})
}

package release

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A run is all that a script can see of a command line, with what differs from run to run masked.
type run struct {
	Command string          `json:"command"`
	Status  int             `json:"status"`
	Stdout  string          `json:"stdout,omitempty"`
	Stderr  string          `json:"stderr,omitempty"`
	Files   map[string]file `json:"files,omitempty"` // Those that were made, changed or removed.
}

type file struct {
	Mode    string `json:"mode"` // In octal, or "removed".
	Content string `json:"content"`
}

// A shell runs command lines with one build of the commands, on copies of a release's files.
type shell struct {
	files map[string]string
	env   []string
}

func newShell(t *testing.T, bin, folder string) shell {
	s := shell{files: map[string]string{}}
	for name, f := range readTree(t, folder) {
		s.files[name] = f.Content
	}
	s.env = append(strings.Fields(s.files["variables"]),
		"PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"),
		"LC_ALL=C",
		"TESTDATA="+testenv.Testdata(),
		"AT=--now 20300101",
		"SIGN=--now 20300101 --deterministic -o example")
	return s
}

func (s shell) command(t *testing.T, folder, script string) *exec.Cmd {
	cmd := testenv.NewDir(t).Cmd("sh", "-c", "umask 022\n"+script)
	cmd.Dir, cmd.Env = folder, append(cmd.Env, s.env...)
	return cmd
}

func (s shell) run(t *testing.T, line string) run {
	t.Helper()
	dir := testenv.NewDir(t)
	for name, content := range s.files {
		if top, _, _ := strings.Cut(name, "/"); strings.Contains(line, top) {
			dir.Write(name, content)
		}
	}
	before := readTree(t, dir.Path)

	var stdout, stderr strings.Builder
	cmd := s.command(t, dir.Path, line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}

	after := readTree(t, dir.Path)
	masks := everyRun
	for name := range after {
		if _, old := before[name]; !old && strings.HasSuffix(name, ".private") && strings.HasPrefix(line, "sm-keygen") {
			masks = newKey
		}
	}
	mask := func(text string) string {
		return masks.apply(strings.ReplaceAll(text, testenv.Testdata(), "$TESTDATA"))
	}
	result := run{line, cmd.ProcessState.ExitCode(), mask(stdout.String()), mask(stderr.String()), map[string]file{}}
	for name, f := range after {
		old, existed := before[name]
		if !existed {
			name = mask(name)
		}
		if f != old {
			result.Files[name] = file{f.Mode, summarize(mask(f.Content))}
		}
	}
	for name := range before {
		if _, kept := after[name]; !kept {
			result.Files[name] = file{Mode: "removed"}
		}
	}
	return result
}

func (s shell) succeed(t *testing.T, line string) run {
	t.Helper()
	result := s.run(t, line)
	if result.Status != 0 {
		t.Fatalf("%s: exit status %d\n%s", line, result.Status, result.Stderr)
	}
	return result
}

func readTree(t *testing.T, folder string) map[string]file {
	files := map[string]file{}
	check(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			files[name] = file{fmt.Sprintf("%o", info.Mode().Perm()), testenv.ReadFile(t, filepath.Join(folder, name))}
		}
		return err
	}))
	return files
}

// summarize returns a short text as it is, and else its digest, which keeps the record small.
func summarize(content string) string {
	content = everyRun.apply(content)
	if len(content) <= 1000 && utf8.ValidString(content) {
		return content
	}
	return fmt.Sprintf("%d bytes with SHA-256 %x", len(content), sha256.Sum256([]byte(content)))
}

// masks replace what each pattern matches after its first group by a zero, which keeps JSON valid.
type masks []*regexp.Regexp

func (m masks) apply(text string) string {
	for _, pattern := range m {
		text = pattern.ReplaceAllString(text, "${1}0")
	}
	return text
}

// everyRun masks the version and the timings of -t.
var everyRun = masks{
	regexp.MustCompile(`(?m)^(; sm-signzone version |sm-[a-z]+ )\d+\.\d+\.\d+\S*$`),
	regexp.MustCompile(`(?m)^((?:Signing time in seconds|Signatures per second|Runtime in seconds):) +[\d.]+$`),
}

// newKey masks what is random in a new key: its tags, its public key and its secrets. It also masks the counts of -m.
var newKey = masks{
	regexp.MustCompile(`(\+\d{3}\+)\d{5}`),
	regexp.MustCompile(`(keyid |key_tag": |Successor: )\d+`),
	regexp.MustCompile(`(KEY \d+ \d+ \d+ |"public_key": ")[A-Za-z0-9+/= ]+`),
	regexp.MustCompile(`(?m)^((?:PrivateKey|Gost12Asn1|Modulus|PrivateExponent|Prime\d|Exponent\d|Coefficient): )[A-Za-z0-9+/=]+$`),
	regexp.MustCompile(`(memory: ).*`),
}

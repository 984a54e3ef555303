//go:build linux

// Package custody signs with keys that are encrypted or in a stand-in store, and meets each with its faults.
package custody

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

func TestMain(m *testing.M) { standin.Main(m) }

// The secrets all have this mark, so that one search finds any of them.
const (
	mark = "s3cret"
	pin  = mark + "-pin"
)

var secret = regexp.MustCompile(mark + `|AGE-SECRET-KEY-1|PrivateKey:`)

// A site is a folder with a zone, the folder "keys", a stand-in store and an identity.
type site struct {
	testenv.Dir
	t         *testing.T
	recipient string
	env       []string
}

func newSite(t *testing.T, names int) *site {
	t.Parallel()
	standin.Install(t)
	s := &site{Dir: testenv.NewDir(t), t: t, env: []string{"SM_DNSSEC_PIN=" + pin}}
	var zone strings.Builder
	if err := errors.Join(zonegen.Write(&zone, zonegen.Registry, names), os.Mkdir(s.Join("keys"), 0o755)); err != nil {
		t.Fatal(err)
	}
	s.Write("zone", zone.String())
	s.Write("store/pin", pin)
	s.recipient = s.Run("sm-keygen", "--new-identity", "store/identity")
	s.env = append(s.env, "SM_DNSSEC_IDENTITY="+s.Read("store/identity"))
	return s
}

// A run is a command that has been started, with the site's secrets in its environment.
type run struct {
	*exec.Cmd
	output bytes.Buffer
}

func (s *site) start(program, args string) *run {
	s.t.Helper()
	s.Write("store/log", "")
	r := &run{Cmd: s.Cmd(program, strings.Fields(args)...)}
	r.Env, r.Stdout, r.Stderr = append(r.Env, s.env...), &r.output, &r.output
	if err := r.Start(); err != nil {
		s.t.Fatal(err)
	}
	return r
}

// finish requires an exit status and some words, no secret in the output, and no plugin left.
func (s *site) finish(r *run, status int, words string) string {
	s.t.Helper()
	_ = r.Wait()
	output := r.output.String()
	if r.ProcessState.ExitCode() != status || !strings.Contains(output, words) || secret.MatchString(output) {
		s.t.Fatalf("%s: %s, want status %d and %q:\n%s", r.Args[1:], r.ProcessState, status, words, output)
	}
	for _, pid := range s.plugins() {
		if err := syscall.Kill(pid, 0); !errors.Is(err, syscall.ESRCH) && !s.isZombie(pid) {
			s.t.Errorf("the plugin %d is still running", pid)
		}
	}
	return strings.TrimSpace(output)
}

// isZombie is true of a plugin that was killed with its command, and that init has yet to reap.
func (s *site) isZombie(pid int) bool {
	for range 100 {
		if stat, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat"); err != nil || bytes.Contains(stat, []byte(") Z ")) {
			return true
		}
		time.Sleep(10 * time.Millisecond)
	}
	return false
}

func (s *site) plugins() (pids []int) {
	for _, match := range regexp.MustCompile(`start (\d+)`).FindAllStringSubmatch(s.Read("store/log"), -1) {
		pid, _ := strconv.Atoi(match[1])
		pids = append(pids, pid)
	}
	return pids
}

func (s *site) keygen(args string) (path string) {
	s.t.Helper()
	return "keys/" + s.finish(s.start("sm-keygen", "-K keys "+args+" "+zonegen.Origin), 0, "K")
}

func (s *site) startSigning(args string) *run {
	s.t.Helper()
	return s.start("sm-signzone", "-S -K keys -o "+zonegen.Origin+" "+args+" zone")
}

func (s *site) sign(args string) {
	s.t.Helper()
	s.finish(s.startSigning(args), 0, "zone.signed")
}

func (s *site) logged(word string) int { return strings.Count(s.Read("store/log"), word) }

func (s *site) await(word string) {
	s.t.Helper()
	for start := time.Now(); s.logged(word) == 0; time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			s.t.Fatalf("the store never logged %q", word)
		}
	}
}

// files returns all that is outside the store, none of which may hold a secret.
func (s *site) files() string {
	var all strings.Builder
	_ = filepath.WalkDir(s.Path, func(path string, entry fs.DirEntry, _ error) error {
		if entry.Name() == "store" {
			return fs.SkipDir
		} else if !entry.IsDir() {
			all.WriteString(path + "\n" + testenv.ReadFile(s.t, path))
		}
		return nil
	})
	if found := secret.FindString(all.String()); found != "" {
		s.t.Errorf("a file has %q", found)
	}
	return all.String()
}

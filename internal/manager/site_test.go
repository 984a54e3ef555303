package manager

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	day        = 24 * time.Hour
	origin     = "example."
	sourceFile = "example.zone"
	signedFile = "signed/example.signed"
	stateDir   = "state/example/"
	stateFile  = stateDir + RecordFile

	apexText = "$TTL 3600\n@ SOA ns.test. admin.test. 1 7200 900 604800 300\n@ NS ns.test.\n"
	zoneText = apexText + "www A 192.0.2.1\nmail A 192.0.2.2\nftp A 192.0.2.3\n"

	oneKey  = "keys { csk lifetime unlimited algorithm 13; };"
	twoKeys = "keys { ksk lifetime unlimited algorithm 13; zsk lifetime unlimited algorithm 13; };"
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// A site is an operator's folder with the zone "example.", a clock, and the world that the zone goes out to.
type site struct {
	testenv.Dir
	t           *testing.T
	now         time.Time
	credentials keystore.Credentials
	world
}

func newSite(t *testing.T, policyText, settings string) *site {
	s := &site{Dir: testenv.NewDir(t), t: t, now: epoch, world: world{dsTTL: 3600}}
	s.Write(sourceFile, zoneText)
	s.configure(policyText, settings)
	return s
}

// signedSite has signed its zone once, and has not deployed it.
func signedSite(t *testing.T, policyText, settings string) *site {
	t.Helper()
	s := newSite(t, policyText, settings)
	s.ok(s.init())
	s.ok(s.run())
	return s
}

// secureSite has its DS at the parent, and waits for nothing.
func secureSite(t *testing.T, policyText, settings string) *site {
	t.Helper()
	s := signedSite(t, policyText, settings)
	if r := s.settle(); len(r.DS) == 0 || len(s.parentDS()) != len(r.DS) {
		t.Fatalf("the parent has %v, and should have %v", s.parentDS(), r.DS)
	}
	return s
}

// configure takes the statements of a policy, or the name of one that is built in.
func (s *site) configure(policyText, settings string) {
	name, definition := policyText, ""
	if policy.Builtin(name) == nil {
		name, definition = "test", `dnssec-policy "test" { `+policyText+" };\n"
	}
	s.Write("dnssec.conf", fmt.Sprintf("%ssm-keymgr { %s };\nzone-files \"*.zone\" { dnssec-policy %q; };\n", definition, s.addresses+settings, name))
}

func (s *site) zones() []*config.Zone {
	s.t.Helper()
	conf, err := config.Load(s.t.Context(), s.Join("dnssec.conf"), nil)
	s.must(err)
	return conf.Zones
}

type command func(*Manager, context.Context, []*config.Zone) ([]*Report, error)

// manager has no system resolvers, so it can ask none but the servers that a test names.
func (s *site) manager() *Manager {
	access := keystore.NewAccess(s.t.Context(), s.credentials)
	s.t.Cleanup(access.Close)
	return &Manager{Now: s.now, Offline: s.servers == nil, Access: access, Threads: 1}
}

func (s *site) doAll(c command) []*Report {
	s.t.Helper()
	m := s.manager()
	defer m.Access.Close()
	reports, err := c(m, s.t.Context(), s.zones())
	s.must(err)
	return reports
}

func (s *site) do(c command) *Report {
	s.t.Helper()
	return s.doAll(c)[0]
}

var initAfresh command = func(m *Manager, ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.Init(ctx, zones, "")
}

func (s *site) init() *Report    { return s.do(initAfresh) }
func (s *site) run() *Report     { return s.do((*Manager).Run) }
func (s *site) plan() *Report    { return s.do((*Manager).Plan) }
func (s *site) status() *Report  { return s.do((*Manager).Status) }
func (s *site) step() *Report    { return s.do((*Manager).Step) }
func (s *site) recover() *Report { return s.do((*Manager).Recover) }

// seen shows the served zone and the parent's DS records by hand.
func (s *site) seen() *Report {
	s.Write("served", s.served().text)
	s.Write("ds", strings.Join(s.parentDS(), "\n"))
	return s.do(func(m *Manager, ctx context.Context, zones []*config.Zone) ([]*Report, error) {
		return m.Seen(ctx, zones[0], s.Join("served"), s.Join("ds"))
	})
}

func (s *site) roll(tag uint16, compromised bool) *Report {
	return s.do(func(m *Manager, ctx context.Context, zones []*config.Zone) ([]*Report, error) {
		return m.Roll(ctx, zones[0], tag, compromised)
	})
}

// turn is a run after which the deploy works, and the parent does as it is told.
func (s *site) turn() *Report {
	s.t.Helper()
	r := s.ok(s.run())
	s.deploy()
	if r.DSChange != nil {
		s.setDS(r.DSChange.DS...)
	}
	if s.servers == nil {
		return s.ok(s.seen())
	}
	return s.ok(s.run())
}

// until takes turns, each as soon as it is due, until a condition holds.
func (s *site) until(isDone func(*Report) bool) *Report {
	s.t.Helper()
	for range 60 {
		r := s.turn()
		if isDone(r) {
			return r
		}
		s.now = r.NextRun
	}
	s.t.Fatalf("it never ends:\n%s", s.Read(stateFile))
	return nil
}

func (s *site) settle() *Report {
	s.t.Helper()
	return s.until(func(r *Report) bool { return len(r.Waits) == 0 && !r.NextRun.Equal(s.now) })
}

func (s *site) pass(d time.Duration) { s.now = s.now.Add(d) }

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) ok(r *Report) *Report {
	s.t.Helper()
	if len(r.Errors) > 0 {
		s.t.Fatalf("at %s: %v", timeText(s.now), r.Errors)
	}
	return r
}

// fails requires an error with some words in it, or a code, or a reason.
func (s *site) fails(r *Report, cause any) *Report {
	s.t.Helper()
	if !hasProblem(r.Errors, cause) {
		s.t.Fatalf("the errors are %v, want %q", r.Errors, cause)
	}
	return r
}

func (s *site) warns(r *Report, cause any) {
	s.t.Helper()
	if !hasProblem(s.ok(r).Warnings, cause) {
		s.t.Fatalf("the warnings are %v, want %q", r.Warnings, cause)
	}
}

func hasProblem(problems []*diag.Problem, cause any) bool {
	return slices.ContainsFunc(problems, func(p *diag.Problem) bool {
		if reason, ok := cause.(diag.Reason); ok {
			return errors.Is(p, reason)
		}
		return p.Code == fmt.Sprint(cause) || strings.Contains(p.Error(), fmt.Sprint(cause))
	})
}

// key returns the key in use for a role.
func (s *site) key(role keystate.Role) *policy.Key {
	s.t.Helper()
	for _, key := range s.ok(s.status()).State.Keys {
		if key.Role == role && key.Phase == policy.Wanted {
			return key
		}
	}
	s.t.Fatalf("there is no %s", role)
	return nil
}

func (s *site) tag(role keystate.Role) uint16 { return s.key(role).DNSKEY.Tag() }

// files returns the content of all that is below some folders.
func (s *site) files(dirs ...string) map[string]string {
	files := map[string]string{}
	for _, dir := range dirs {
		_ = fs.WalkDir(os.DirFS(s.Path), dir, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				files[path] = s.Read(path)
			}
			return nil
		})
	}
	return files
}

// backUp returns a function that puts some folders back as they are now.
func (s *site) backUp(dirs ...string) (restore func()) {
	files := s.files(dirs...)
	return func() {
		s.remove(dirs...)
		for path, content := range files {
			s.Write(path, content)
		}
	}
}

func (s *site) remove(patterns ...string) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(s.Join(pattern))
		for _, path := range paths {
			s.must(os.RemoveAll(path))
		}
	}
}

func (s *site) replace(file, old, with string) {
	s.t.Helper()
	if !strings.Contains(s.Read(file), old) {
		s.t.Fatalf("%s lacks %q", file, old)
	}
	s.Write(file, strings.Replace(s.Read(file), old, with, 1))
}

// writesNothing requires that some work leaves each file as it is, and does not even write it anew.
func (s *site) writesNothing(work func()) {
	s.t.Helper()
	before, identities := s.files("state", "signed"), map[string]fs.FileInfo{}
	for path := range before {
		identities[path], _ = os.Stat(s.Join(path))
	}
	work()
	after := s.files("state", "signed")
	for path := range after {
		if info, _ := os.Stat(s.Join(path)); before[path] != after[path] || !os.SameFile(info, identities[path]) {
			s.t.Fatalf("%s has been written:\n%s\nwas:\n%s", path, after[path], before[path])
		}
	}
	equal(s.t, "the number of files", len(after), len(before))
}

// edit gives the zone one more name.
func (s *site) edit() {
	text := s.Read(sourceFile)
	s.Write(sourceFile, fmt.Sprintf("%shost%d A 192.0.2.9\n", text, len(text)))
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

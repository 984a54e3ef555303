//go:build linux && (amd64 || arm64)

// Package keymgr kills sm-keymgr, or fills its disk, at each of its writes, and has several of it run at once.
package keymgr

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	signedFile = "signed/example.signed"
	zoneText   = "$TTL 3600\n@ SOA ns.test. admin.test. 1 7200 900 604800 300\n@ NS ns.test.\nwww A 192.0.2.1\n"
	confText   = `dnssec-policy "test" { keys { ksk lifetime unlimited algorithm 13; zsk lifetime P60D algorithm 13; }; };
zone-files "*.zone" { dnssec-policy "test"; };`

	run  = "run --offline"
	seen = "seen example --ds ds --zone " + signedFile
	day  = 24 * time.Hour
)

// A site is an operator's folder at some time.
type site struct {
	testenv.Dir
	t   *testing.T
	now time.Time
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSite(t *testing.T, now time.Time, files map[string]string) *site {
	s := &site{testenv.NewDir(t), t, now}
	for path, content := range files {
		s.Write(path, content)
	}
	return s
}

func firstSite(t *testing.T) *site {
	return newSite(t, time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC), map[string]string{"dnssec.conf": confText, "example.zone": zoneText, "ds": ""})
}

func (s *site) args(line string) []string {
	return append(strings.Fields(line), "--now", s.now.Format("20060102150405"))
}

func (s *site) keymgr(line string) {
	s.t.Helper()
	s.Run("sm-keymgr", s.args(line)...)
}

// files leaves out the temporary files that a kill leaves, which no run reads.
func (s *site) files() map[string]string {
	files := map[string]string{}
	must(s.t, fs.WalkDir(os.DirFS(s.Path), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasSuffix(path, ".tmp") {
			files[path] = s.Read(path)
		}
		return err
	}))
	return files
}

func (s *site) zone() *config.Zone {
	conf, err := config.Load(s.t.Context(), s.Join("dnssec.conf"), nil)
	must(s.t, err)
	return conf.Zones[0]
}

func (s *site) status() *manager.Report {
	s.t.Helper()
	reports, err := (&manager.Manager{Now: s.now, Offline: true}).Status(s.t.Context(), []*config.Zone{s.zone()})
	if err != nil || len(reports[0].Errors) > 0 {
		s.t.Fatal(err, reports[0].Errors)
	}
	return reports[0]
}

// outline tells where each key stands, but not which keys were made at random, and requires their files.
func (s *site) outline() (lines []string) {
	s.t.Helper()
	r := s.status()
	for _, key := range r.State.Keys {
		records := &key.Records
		lines = append(lines, fmt.Sprint(key.Role, " ", key.Phase, records.DNSKEY.IsOn(), records.KRRSIG.IsOn(), records.ZRRSIG.IsOn(), records.DS.IsOn()))
		for _, suffix := range []string{".key", ".private", ".state"} {
			s.Read("state/example/" + key.Name + suffix)
		}
	}
	// A lone .private file is of a key that was never finished.
	if files := fmt.Sprint(slices.Collect(maps.Keys(s.files()))); strings.Count(files, ".key") != len(lines) || strings.Count(files, ".state") != len(lines) {
		s.t.Fatalf("the state has %d keys, and the files are %s", len(lines), files)
	}
	slices.Sort(lines)
	return append(lines, fmt.Sprint("steps due: ", len(r.Steps)))
}

// checkZone requires that the signed file is the one from before, or a whole one that can follow it, with the files of all its keys.
func (s *site) checkZone(before map[string]string) {
	s.t.Helper()
	files := s.files()
	if files[signedFile] == before[signedFile] {
		return
	}
	ctx, read := s.t.Context(), zonefile.ReadOptions{Origin: s.zone().Name}
	signed, err := zonefile.Read(ctx, s.Join(signedFile), read)
	must(s.t, err)
	opts := verify.Options{Now: s.now}
	if before[signedFile] != "" {
		s.Write("previous", before[signedFile])
		opts.Previous, err = zonefile.Read(ctx, s.Join("previous"), read)
		must(s.t, err)
	}
	report, err := verify.Zone(ctx, signed, opts)
	must(s.t, err)
	must(s.t, report.Err())
	for _, tag := range regexp.MustCompile(`key id = (\d+)`).FindAllStringSubmatch(files[signedFile], -1) {
		if before[fmt.Sprintf("state/example/Kexample.+013+%05s.private", tag[1])] == "" {
			s.t.Fatalf("key %s is published by the run that made it", tag[1])
		}
	}
}

// A scene is a command in a zone's life, with what it finds and what it leaves.
type scene struct {
	name, line    string
	now           time.Time
	before, after map[string]string
	outline       []string
}

func life(t *testing.T) (scenes []scene) {
	s := firstSite(t)
	play := func(name, line string, wantKeys int) {
		before := s.files()
		s.keymgr(line)
		scenes = append(scenes, scene{name, line, s.now, before, s.files(), s.outline()})
		if keys := s.status().State.Keys; len(keys) != wantKeys {
			t.Fatalf("%s leaves the keys %v", name, keys)
		}
	}
	after := func(d time.Duration) {
		s.keymgr(seen)
		s.now = s.now.Add(d)
	}
	play("init", "init --offline", 2)
	play("first run", run, 2)
	play("seen", seen, 2)
	after(2 * day)
	s.keymgr(run)
	s.Write("ds", strings.Join(s.status().DS, "\n"))
	after(30 * day)
	play("make", run, 3)
	after(30 * day)
	play("publish", run, 3)
	after(day)
	play("retire", run, 3)
	after(2 * day)
	s.keymgr(run)
	after(day)
	s.keymgr(run)
	s.Write("dnssec.conf", strings.Replace(confText, "P60D algorithm 13; };", "unlimited algorithm 13; }; purge-keys 1d;", 1))
	after(2 * day)
	play("purge", run, 2)
	return scenes
}

func TestFaultAtEachWrite(t *testing.T) {
	for _, c := range life(t) {
		faults := []fault{killed, diskFull}
		if c.name == "make" || c.name == "retire" {
			faults = append(faults, oneFailure) // these have a way to go on after a failure
		}
		for _, f := range faults {
			t.Run(c.name+"/"+string(f), func(t *testing.T) {
				t.Parallel()
				write := 1
				for c.survives(t, f, write) {
					write++
				}
				if write < 4 {
					t.Errorf("only %d writes were held", write-1)
				}
				t.Logf("%d writes", write-1)
			})
		}
	}
}

// survives has a fault strike at one write, and then runs the command again. It returns false if there is no such write.
func (c *scene) survives(t *testing.T, f fault, write int) bool {
	s := newSite(t, c.now, c.before)
	result, hasStruck := runWithFault(t, s.Cmd("sm-keymgr", s.args(c.line)...), f, write)
	defer func() {
		if t.Failed() {
			t.Logf("at write %d, the exit status was %d:\n%s", write, result.Status, result.Stderr)
		}
	}()
	if hasStruck && f == killed && result.Status != -1 || f != killed && result.Status != 0 && (result.Status != 1 || !strings.Contains(result.Stderr, "no space left")) {
		t.Fatal("the command has not ended as it should")
	}
	s.checkZone(c.before)
	between := s.files()
	if result.Status != 0 && write > 2 && maps.Equal(between, c.before) {
		return hasStruck // as after the first writes
	}
	// What claims success must be complete.
	if result.Status != 0 {
		s.keymgr(c.line)
		s.checkZone(between)
	}
	if outline := s.outline(); !slices.Equal(outline, c.outline) {
		t.Fatalf("the keys are\n%q, and without the fault\n%q", outline, c.outline)
	}
	files := s.files()
	for path, content := range c.before {
		if strings.HasSuffix(path, ".private") && c.after[path] != "" && files[path] != content {
			t.Fatalf("%s is lost", path)
		}
	}
	if (files[signedFile] == c.before[signedFile]) != (c.after[signedFile] == c.before[signedFile]) {
		t.Fatal("the zone is written in one case and not in the other")
	}
	return hasStruck
}

func TestProcessesThatMeetTakeTurns(t *testing.T) {
	t.Parallel()
	s := firstSite(t)
	for _, line := range []string{"init --offline", run} {
		var waits []func() error
		for range 4 {
			cmd := s.Cmd("sm-keymgr", strings.Fields(line)...)
			must(t, cmd.Start())
			waits = append(waits, cmd.Wait)
		}
		for _, wait := range waits {
			must(t, wait())
		}
	}
	s.now = time.Now()
	if state := s.status().State; len(state.Keys) != 2 || *state.Serial != 2 || len(s.outline()) != 3 {
		t.Errorf("there are the keys %v, and the serial is %d", state.Keys, *state.Serial)
	}
	s.Run("dnssec-verify", "-q", "-o", "example", signedFile)
}

func TestOneZoneFailsWithStatus1(t *testing.T) {
	t.Parallel()
	s := firstSite(t)
	s.Write("broken.zone", zoneText+"bad A 192.0.2.300\n")
	s.keymgr("init --offline")
	if result := s.Try("sm-keymgr", s.args(run)...); result.Status != 1 || !strings.Contains(result.Stderr, "broken.zone:5") {
		t.Errorf("exit status %d:\n%s", result.Status, result.Stderr)
	}
	s.Read(signedFile)
}

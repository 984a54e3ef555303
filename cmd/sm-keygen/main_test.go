package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) { testenv.Scripts(t, "testdata", "sm-keygen") }

func TestEveryAlgorithmGivesAKeyThatSigns(t *testing.T) {
	for _, a := range algorithm.All() {
		if a.Status != algorithm.Signs {
			continue
		}
		dir := testenv.NewDir(t)
		name := dir.Run("sm-keygen", "-a", strings.ToLower(a.Mnemonic), "-b", "1024", "example")
		key, err := keyfile.Load(name, dir.Path, nil)
		if err != nil || key.Algorithm != a || key.Name() != name || !opens(key) {
			t.Errorf("%s: %s loads as %v, %v", a.Mnemonic, name, key, err)
		}
		if info, err := os.Stat(dir.Join(name + ".private")); err != nil || info.Mode() != 0o600 {
			t.Errorf("%s: %v, %v", a.Mnemonic, info, err)
		}
	}
}

func TestTwentyRunsAtOnceGiveDistinctTags(t *testing.T) {
	dir := testenv.NewDir(t)
	var runs []*exec.Cmd
	for i := range 20 {
		// So narrow a range would give collisions in most attempts that did not look out for them.
		run := dir.Cmd("sm-keygen", "-a", []string{"ED25519", "ECDSA256"}[i%2], "-M", "1000:1350", "example")
		if err := run.Start(); err != nil {
			t.Fatal(err)
		}
		runs = append(runs, run)
	}
	for _, run := range runs {
		if err := run.Wait(); err != nil {
			t.Error(err)
		}
	}
	tags := map[uint16]bool{}
	for _, key := range scan(t, dir) {
		plain, revoked := keyfile.Tags(key.Data)
		tags[plain], tags[revoked] = true, true
	}
	if files, _ := os.ReadDir(dir.Path); len(tags) != 40 || len(files) != 40 {
		t.Errorf("%d tags and %d files, want 40 of each", len(tags), len(files))
	}
}

func opens(key *keyfile.Key) bool {
	_, err := key.ReadSecret()
	return err == nil
}

func scan(t *testing.T, dir testenv.Dir) []*keyfile.Key {
	t.Helper()
	origin, _ := dnsname.Parse("example")
	keys, err := keystore.NewFolder(dir.Path).List(t.Context(), origin, nil)
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func TestKillNeverLeavesAPublicKeyWithoutItsSecret(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Run("sm-keygen", "example")
	start := time.Now()
	dir.Run("sm-keygen", "example")
	const steps = 40
	whole := time.Since(start)
	for step := range time.Duration(steps) {
		run := dir.Cmd("sm-keygen", "example")
		if err := run.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(whole * step / steps)
		_ = run.Process.Kill()
		_ = run.Wait()
	}
	if keys, published := scan(t, dir), testenv.Glob(t, filepath.Join(dir.Path, "*.key")); len(keys) != len(published) {
		t.Errorf("%d whole keys, but %d public ones", len(keys), len(published))
	}
}

func TestFullDiskLeavesKeysAsTheyWere(t *testing.T) {
	dir := testenv.NewDir(t)
	name := dir.Run("sm-keygen", "-I", "+60d", "example")
	before := dir.Read(name+".key") + dir.Read(name+".private")
	for _, args := range []string{"example", "-S " + name, "--settime " + name + " -D +90d"} {
		got := dir.Try("sh", "-c", `ulimit -f 0; exec "$0" `+args, testenv.Command(t, "sm-keygen"))
		files, _ := os.ReadDir(dir.Path)
		if got.Status != 1 || got.Stdout != "" || !strings.Contains(got.Stderr, "cannot write") ||
			len(files) != 2 || dir.Read(name+".key")+dir.Read(name+".private") != before {
			t.Errorf("%s: %+v, files %v", args, got, files)
		}
	}
}

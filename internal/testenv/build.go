package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"sync"
	"testing"
)

var (
	binDir string
	builds sync.Map // command name → func() error
)

// Main is the TestMain of a package whose tests run the commands. It takes a [testing.M], or what wraps one.
func Main(m interface{ Run() int }) {
	var err error
	binDir, err = os.MkdirTemp("", "sm-dnssec-test-")
	if err != nil {
		panic(err)
	}
	status := m.Run()
	_ = os.RemoveAll(binDir)
	os.Exit(status)
}

// Command returns the path of one of the commands, built with the test's own tags and -race setting.
func Command(t testing.TB, name string) string {
	t.Helper()
	if binDir == "" {
		t.Fatal("TestMain must call testenv.Main")
	}
	path := filepath.Join(binDir, name)
	once, _ := builds.LoadOrStore(name, sync.OnceValue(func() error { return build(name, path) }))
	if err := once.(func() error)(); err != nil {
		t.Fatal(err)
	}
	return path
}

// BinDir builds the named commands and returns the folder that holds them.
func BinDir(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		Command(t, name)
	}
	return binDir
}

// build copies a command from the folder that make names in SM_TEST_COMMANDS, if the test needs no other kind. Otherwise it copies
// the program that "go run" keeps in the build cache, where "go build" would link it again for each package.
func build(name, path string) error {
	run := exec.Command("go", "run", "-exec", "cp")
	isPlain := true
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch setting.Key {
			case "-race", "-tags":
				isPlain = false
				fallthrough
			case "-trimpath":
				run.Args = append(run.Args, setting.Key+"="+setting.Value)
			}
		}
	}
	run.Args = append(run.Args, "./cmd/"+name, path)
	cmd := run
	if built := os.Getenv("SM_TEST_COMMANDS"); built != "" && isPlain {
		cmd = exec.Command("cp", filepath.Join(built, name), path)
	}
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", name, err, output)
	}
	return nil
}

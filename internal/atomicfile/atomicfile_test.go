//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A starter begins a file in one of the ways that systems offer.
type starter func(path string, exclusive bool) (*File, error)

func startBest(path string, exclusive bool) (*File, error) {
	if exclusive {
		return CreateNew(path, 0o600)
	}
	return Create(path)
}

func startNamed(path string, exclusive bool) (*File, error) {
	f := &File{path: path, target: path, exclusive: exclusive}
	return f, f.openNamed(0o600)
}

func eachWay(t *testing.T, test func(*testing.T, testenv.Dir, starter)) {
	for name, start := range map[string]starter{"best": startBest, "named": startNamed} {
		t.Run(name, func(t *testing.T) { test(t, testenv.NewDir(t), start) })
	}
}

func filled(t *testing.T, start starter, path string, exclusive bool) *File {
	t.Helper()
	f, err := start(path, exclusive)
	check(t, err)
	t.Cleanup(f.Discard)
	_, err = io.WriteString(f, "new")
	check(t, err)
	return f
}

// wantFiles compares the folder with entries of the form "name=content".
func wantFiles(t *testing.T, dir testenv.Dir, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir.Path)
	check(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name()+"="+dir.Read(entry.Name()))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestContentAppearsOnlyAtCommit(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		dir.Write("a", "old")
		a, b := filled(t, start, dir.Join("a"), false), filled(t, start, dir.Join("b"), true)
		if _, err := os.Stat(dir.Join("b")); err == nil || dir.Read("a") != "old" {
			t.Error("content shows before Commit")
		}
		check(t, Commit(a, b))
		a.Discard()
		wantFiles(t, dir, "a=new", "b=new")
	})
}

func TestDiscardLeavesNothing(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		dir.Write("a", "old")
		filled(t, start, dir.Join("a"), false).Discard()
		wantFiles(t, dir, "a=old")
	})
}

func TestAbandonLeavesNothing(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		filled(t, start, dir.Join("a"), false)
		Abandon()
		naming.Unlock()
		wantFiles(t, dir)
	})
}

func TestTakenNameUndoesTheWholeSet(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		dir.Write("b", "old")
		err := Commit(filled(t, start, dir.Join("a"), true), filled(t, start, dir.Join("b"), true))
		if !errors.Is(err, fs.ErrExist) || diag.From(err).File != dir.Join("b") {
			t.Errorf("got %v, want that b exists", err)
		}
		wantFiles(t, dir, "b=old")
	})
}

func TestNewFileIsPrivateFromTheStart(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		info, err := filled(t, start, dir.Join("a"), true).file.Stat()
		if err != nil || info.Mode() != 0o600 {
			t.Errorf("got %v, %v", info, err)
		}
	})
}

func TestNothingIsLeftToFindAfterAKill(t *testing.T) {
	dir := testenv.NewDir(t)
	probe := openUnnamed(dir.Path, 0o600)
	if probe == nil {
		t.Skipf("no unnamed files in this file system on %s", runtime.GOOS)
	}
	defer probe.Close()
	check(t, filled(t, startBest, dir.Join("a"), false).Sync())
	wantFiles(t, dir)
}

func TestModeAndOwnerAreKept(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("a", "old")
	check(t, os.Chmod(dir.Join("a"), 0o462))
	uid, gid := os.Getuid(), os.Getgid()
	if uid == 0 {
		uid, gid = 1234, 5678
	}
	check(t, os.Chown(dir.Join("a"), uid, gid))
	check(t, Commit(filled(t, startBest, dir.Join("a"), false)))
	info, err := os.Stat(dir.Join("a"))
	check(t, err)
	if stat := info.Sys().(*syscall.Stat_t); info.Mode() != 0o462 || int(stat.Uid) != uid || int(stat.Gid) != gid {
		t.Errorf("mode %v, owner %d:%d", info.Mode(), stat.Uid, stat.Gid)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("real/there", "old")
	dir.Write("real/deep/keep", "")
	for link, target := range map[string]string{
		"plain": "real/there", "chain": "dangling", "dangling": dir.Join("real/absent"),
		"shortcut": "real/deep", "real/deep/up": "../above",
	} {
		check(t, os.Symlink(target, dir.Join(link)))
	}
	for link, target := range map[string]string{"plain": "real/there", "chain": "real/absent", "shortcut/up": "real/above"} {
		check(t, Commit(filled(t, startBest, dir.Join(link), false)))
		if _, err := os.Readlink(dir.Join(link)); err != nil || dir.Read(target) != "new" {
			t.Errorf("%s: %v, and %s holds %q", link, err, target, dir.Read(target))
		}
	}
}

func TestDescriptorKeepsItsPlaceInTheFile(t *testing.T) {
	dir := testenv.NewDir(t)
	log, err := os.Create(dir.Join("log"))
	check(t, err)
	defer log.Close()
	fmt.Fprint(log, "before ")
	check(t, Commit(filled(t, startBest, fmt.Sprintf("/dev/fd/%d", log.Fd()), false)))
	fmt.Fprint(log, " after")
	wantFiles(t, dir, "log=before new after")
}

func TestPipeIsWrittenDirectly(t *testing.T) {
	path := testenv.NewDir(t).Join("pipe")
	check(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	check(t, err)
	defer reader.Close()
	check(t, Commit(filled(t, startBest, path, false)))
	if got, err := io.ReadAll(reader); err != nil || string(got) != "new" {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestLongestNameCanBeWritten(t *testing.T) {
	eachWay(t, func(t *testing.T, dir testenv.Dir, start starter) {
		name := strings.Repeat("n", 255)
		check(t, Commit(filled(t, start, dir.Join(name), false)))
		wantFiles(t, dir, name+"=new")
	})
}

func TestErrorsNameTheUsersPath(t *testing.T) {
	dir := testenv.NewDir(t)
	check(t, os.Symlink("loop", dir.Join("loop")))
	for path, cause := range map[string]string{
		dir.Join("absent/a"): "no such file", dir.Path: "is a directory", dir.Join("loop"): "symbolic links", "": "empty",
	} {
		_, err := Create(path)
		if err == nil || diag.From(err).File != path || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("Create(%q) = %v, want %q", path, err, cause)
		}
	}
}

//go:build packaging

package packaging

import (
	"debug/elf"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A layout says where a kind of release puts its files.
type layout struct{ prefix, manual, zsh, manSuffix string }

func (l layout) check(t *testing.T, listed []string) {
	t.Helper()
	var want []string
	for _, name := range commands(t) {
		for _, path := range []string{
			"bin/" + name, "share/man/man1/" + name + ".1" + l.manSuffix, "share/bash-completion/completions/" + name,
			"share/zsh/" + l.zsh + "/_" + name, "share/fish/vendor_completions.d/" + name + ".fish",
		} {
			want = append(want, l.prefix+path)
		}
	}
	for _, top := range []string{"README.md", "CHANGELOG.md", "docs", "packaging/ci", "packaging/systemd"} {
		for _, path := range filesBelow(t, testenv.Root(), top) {
			want = append(want, l.manual+path)
		}
	}
	for _, path := range want {
		if !slices.Contains(listed, path) {
			t.Errorf("%s is missing", path)
		}
	}
}

func filesBelow(t *testing.T, root, top string) (paths []string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(root), top, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestArchive(t *testing.T) {
	archive := released(t, "*.tar.gz")
	s := newShell(t, t.TempDir())
	s.run("(cd '%s' && sha256sum -c SHA256SUMS); tar -xzf '%s'", filepath.Dir(archive), archive)
	top := s.Join("sm-dnssec-" + version(t) + "-linux-" + runtime.GOARCH)
	layout{zsh: "site-functions"}.check(t, filesBelow(t, top, "."))

	for _, name := range commands(t) {
		program, err := elf.Open(filepath.Join(top, "bin", name))
		if err != nil {
			t.Fatal(err)
		}
		var want []string
		if name == "sm-store-pkcs11" || name == "sm-store-sdf" {
			want = []string{"libc.so.6", "libdl.so.2", "libpthread.so.0"} // all of glibc
		}
		libraries, err := program.ImportedLibraries()
		hasLoader := slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
		if err != nil || !slices.Equal(slices.Sorted(slices.Values(libraries)), want) || hasLoader != (want != nil) {
			t.Errorf("%s needs %s, and a loader: %v (%v)", name, libraries, hasLoader, err)
		}
		program.Close()
	}
}

func TestRPM(t *testing.T) {
	dir, file := testenv.NewDir(t), released(t, "*.rpm")
	query := func(option string) []string {
		return strings.Split(dir.Run("rpm", "--dbpath", dir.Path, "--query", option, "--package", file), "\n")
	}
	files := query("--list")
	layout{"/usr/", "/usr/share/doc/sm-dnssec/", "site-functions", ".gz"}.check(t, files)
	if !slices.Contains(query("--requires"), "glibc") || !slices.Contains(files, "/usr/lib/systemd/system/sm-keymgr.timer") {
		t.Errorf("it requires %s, and has %s", query("--requires"), files)
	}
	dir.Run("rpm", "--dbpath", dir.Path, "--checksig", "--nosignature", file)
}

// dpkg installs into a folder that stands for a system, so that the host stays as it is.
func TestDeb(t *testing.T) {
	testenv.Peer(t, "dpkg")
	file, s := released(t, "*.deb"), newShell(t, "/usr/sbin:/sbin")
	const dpkg = "dpkg --root=\"$PWD\" --log=/dev/null --force-not-root "
	s.run("mkdir -p var/lib/dpkg/info var/lib/dpkg/updates; : >var/lib/dpkg/status")
	if output, err := s.try(dpkg + "--install '" + file + "'"); err == nil || !strings.Contains(output, "depends on libc6") {
		t.Errorf("on a system without glibc: %v\n%s", err, output)
	}
	s.Write("var/lib/dpkg/status", s.Read("var/lib/dpkg/status")+
		"Package: libc6\nStatus: install ok installed\nVersion: 2.36\nArchitecture: all\nMaintainer: none\nDescription: a stand-in\n")
	s.run(dpkg + "--configure sm-dnssec")

	layout{"usr/", "usr/share/doc/sm-dnssec/", "vendor-completions", ".gz"}.check(t, filesBelow(t, s.Path, "usr"))
	checkCommands(t, s.Join("usr/bin"))
	t.Run("systemd", func(t *testing.T) { checkUnits(t, s.Path) })

	s.run(dpkg + "--purge sm-dnssec")
	if left := s.run("find . -type f ! -path './var/lib/dpkg/*'"); left != "" {
		t.Errorf("purging leaves %s", left)
	}
}

func TestChangelogStartsWithThisVersion(t *testing.T) {
	if !strings.HasPrefix(testenv.ReadFile(t, inCheckout("CHANGELOG.md")), "# Changelog\n\n## "+version(t)+"\n") {
		t.Error("it does not")
	}
}

//go:build platforms

package platforms

import (
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestEveryOtherCommandIsStatic(t *testing.T) {
	bin := t.TempDir()
	goFor(t, "linux-amd64", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", bin+string(os.PathSeparator), "./cmd/...")
	for _, path := range testenv.Glob(t, filepath.Join(bin, "*")) {
		program, err := elf.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		isDynamic := slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
		if name := filepath.Base(path); isDynamic != slices.Contains(loadsLibraries, name) {
			t.Errorf("%s is dynamic: %v", name, isDynamic)
		}
		program.Close()
	}
}

// These are the platforms that the emulated test builds for anyway, and Windows, whose code differs most.
func TestPluginsThatLoadLibrariesBuild(t *testing.T) {
	for _, platform := range []string{"linux-arm64", "linux-loong64", "windows-amd64"} {
		goFor(t, platform, "build", "-buildvcs=false", "-o", t.TempDir()+string(os.PathSeparator), "./cmd/sm-store-pkcs11", "./cmd/sm-store-sdf")
	}
}

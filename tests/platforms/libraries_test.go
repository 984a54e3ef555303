package platforms

import (
	"path"
	"slices"
	"strings"
	"testing"
)

// loadsLibraries names the only commands that need the system's C library.
var loadsLibraries = []string{"sm-store-pkcs11", "sm-store-sdf"}

func TestOnlyTwoPluginsLinkPurego(t *testing.T) {
	var linking []string
	for line := range strings.Lines(goFor(t, "linux-amd64", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./cmd/...")) {
		if packages := strings.Fields(line); slices.Contains(packages, "github.com/ebitengine/purego") {
			linking = append(linking, path.Base(packages[0]))
		}
	}
	if !slices.Equal(linking, loadsLibraries) {
		t.Errorf("purego is linked by %s", linking)
	}
}

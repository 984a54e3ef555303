// Package platforms checks that the commands work, and give the same bytes, on
// each processor that a release is built for.
package platforms

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// gmsmSM3 dies with SIGILL on arm64 processors that have the SM3 instructions.
// gmsm's sm2, sm9, ecdh, drbg, pkcs8 and smx509 all import it.
const gmsmSM3 = "github.com/emmansun/gmsm/sm3"

// goFor runs the go command in the checkout, for a platform such as linux-arm64.
func goFor(t testing.TB, platform string, args ...string) string {
	t.Helper()
	system, architecture, _ := strings.Cut(platform, "-")
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Stderr = testenv.Root(), &stderr
	cmd.Env = append(cmd.Environ(), "GOOS="+system, "GOARCH="+architecture, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0")
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s for %s: %v\n%s%s", strings.Join(args, " "), platform, err, output, &stderr)
	}
	return string(output)
}

// importers returns those of some packages, and of their dependencies, that depend on gmsmSM3.
func importers(t *testing.T, platform string, packages ...string) []string {
	t.Helper()
	const format = `{{range .Deps}}{{if eq . "` + gmsmSM3 + `"}}{{$.ImportPath}}{{end}}{{end}}`
	return strings.Fields(goFor(t, platform, append([]string{"list", "-deps", "-f", format}, packages...)...))
}

func TestOnlyTestsReachGmsmsSM3(t *testing.T) {
	makefile := testenv.ReadFile(t, filepath.Join(testenv.Root(), "Makefile"))
	released := regexp.MustCompile(`(?m)^PLATFORMS \?= (.+)$`).FindStringSubmatch(makefile)
	if released == nil {
		t.Fatal("the Makefile lists no PLATFORMS")
	}
	for _, platform := range append(strings.Fields(released[1]), "windows-arm64", "freebsd-arm64") {
		if found := importers(t, platform, "./..."); len(found) > 0 {
			t.Errorf("on %s, these depend on %s in place of internal/crypto/sm3: %s", platform, gmsmSM3, found)
		}
	}
}

func TestAnIndirectImportIsFound(t *testing.T) {
	const gmsmSM2 = "github.com/emmansun/gmsm/sm2"
	if found := importers(t, "linux-arm64", gmsmSM2); !slices.Contains(found, gmsmSM2) {
		t.Errorf("found only %s", found)
	}
}

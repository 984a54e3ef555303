//go:build platforms

package platforms

import (
	"os"
	"testing"
)

// These are the platforms that the emulated test builds for anyway, and Windows, whose code differs most.
func TestPluginsThatLoadLibrariesBuild(t *testing.T) {
	for _, platform := range []string{"linux-arm64", "linux-loong64", "windows-amd64"} {
		goFor(t, platform, "build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", "-o", t.TempDir()+string(os.PathSeparator), "./cmd/sm-store-pkcs11", "./cmd/sm-store-sdf")
	}
}

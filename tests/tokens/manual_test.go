//go:build linux

package tokens

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

func followRecipe(s *site, heading string, changes ...string) {
	s.t.Helper()
	page := testenv.ReadFile(s.t, filepath.Join(testenv.Root(), "docs", "key-stores.md"))
	recipe := regexp.MustCompile("(?s)### " + heading + "\n.*?```sh\n(.*?)```").FindStringSubmatch(page)[1]
	s.run(strings.NewReplacer(changes...).Replace(recipe))
	s.Run("check-signed", "-o", "example.", signed, "example.zone")
}

func TestRecipeForPKCS11(t *testing.T) {
	t.Parallel()
	testenv.Peer(t, "softhsm2-util")
	testenv.Peer(t, "pkcs11-tool")
	followRecipe(newSite(t, "sm-store-pkcs11", 0), "PKCS 11", "/usr/lib/softhsm/libsofthsm2.so", softHSMModule(t))
}

func TestRecipeForSDF(t *testing.T) {
	t.Parallel()
	followRecipe(newStandIn(t, device.SDF, 0), "SDF")
}

package cli

import (
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestVersion(t *testing.T) {
	inCheckout := strings.TrimSpace(testenv.ReadFile(t, filepath.Join(testenv.Root(), "VERSION"))) + "-dev"
	for _, c := range []struct {
		release string
		module  debug.Module
		want    string
	}{
		{"1.2.3", debug.Module{Version: "(devel)"}, "1.2.3"},
		{"", debug.Module{Version: "v1.2.3", Sum: "h1:x"}, "1.2.3"},
		{"", debug.Module{Version: "(devel)"}, inCheckout},
		{"", debug.Module{Version: "v0.0.0-20260101000000-0123456789ab+dirty"}, inCheckout},
	} {
		if got := versionOf(c.release, c.module); got != c.want {
			t.Errorf("%q and %+v give %s, want %s", c.release, c.module, got, c.want)
		}
	}
}

package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-keymgr", "sm-keygen", "sm-verify", "sm-dsfromkey")
}

func TestManualHasEveryJSONField(t *testing.T) {
	_, manual, _ := strings.Cut(testenv.ReadFile(t, "../../docs/keymgr.md"), "\n## JSON\n")
	for _, object := range []any{result{}, zoneResult{}, keyResult{}, stepResult{}, waitResult{}, manager.DSChange{}, manager.Diff{}} {
		for field := range reflect.TypeOf(object).Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if !field.Anonymous && !strings.Contains(manual, "`"+name+"`") {
				t.Errorf("docs/keymgr.md lacks the field %q of %T", name, object)
			}
		}
	}
}

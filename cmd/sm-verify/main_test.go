package main

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-verify", "sm-keygen", "sm-signzone", "sm-dsfromkey")
}

func TestManualShowsTheRealJSON(t *testing.T) {
	_, example, _ := strings.Cut(testenv.ReadFile(t, "../../docs/verify.md"), "```json")
	example, _, _ = strings.Cut(example, "```")
	result := testenv.NewDir(t).Try("sm-verify", "--json", "--now", "20300601", "-o", "example.",
		testenv.Testdata("zones", "verify", "fail", "unsigned-rrset.zone"))
	var got, want any
	if json.Unmarshal([]byte(result.Stdout), &got) != nil || json.Unmarshal([]byte(example), &want) != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s\nthe manual has %s", result.Stdout, example)
	}
}

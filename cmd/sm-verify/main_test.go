package main

import (
	"encoding/json"
	"fmt"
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

func TestAMistakeLateInALargeFileGivesNoDetailsOfTheZone(t *testing.T) {
	dir, text := testenv.NewDir(t), "$TTL 60\n@ SOA a.test. b.test. 1 2 3 4 5\n@ NS a.test.\n"
	for i := range 400 {
		text += fmt.Sprintf("n%03d TXT%s\n", i, strings.Repeat(" "+strings.Repeat("x", 250), 4))
	}
	dir.Write("zone", text+"z A none\n")
	if got := dir.Try("sm-verify", "--json", "-o", "example.", "zone").Stdout; !strings.Contains(got, "404") || strings.Contains(got, `"serial"`) {
		t.Errorf("got %s", got)
	}
}

package rdata_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A spelling is a line of testdata/spellings.txt.
type spelling struct{ text, ours, bind string }

func spellings(t testing.TB) []spelling {
	var all []spelling
	for line := range strings.Lines(testenv.ReadFile(t, "testdata/spellings.txt")) {
		if text, results, ok := strings.Cut(strings.TrimSpace(line), " => "); ok && line[0] != '#' {
			ours, bind, differs := strings.Cut(results, ", BIND: ")
			if !differs {
				bind = ours
			}
			all = append(all, spelling{text, ours, bind})
		}
	}
	return all
}

func TestSpellings(t *testing.T) {
	for _, s := range spellings(t) {
		className, text, _ := strings.Cut(s.text, " ")
		class, _ := rr.ParseClass([]byte(className))
		got := "refused"
		r, err := read(class, text)
		if err == nil {
			got = strings.TrimSpace(fmt.Sprintf(`\# %d %X`, len(r.data), r.data))
			checkAccepted(t, class, r)
		}
		if got != s.ours {
			t.Errorf("%s: got %s (%v), want %s", s.text, got, err, s.ours)
		}
	}
}

func TestSpellingsAreTrueOfBIND(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a process for each line")
	}
	t.Parallel()
	dir := testenv.NewDir(t)
	for _, s := range spellings(t) {
		cmd := dir.Cmd("named-rrchecker", "-u", "-o", "example.")
		cmd.Stdin = strings.NewReader(s.text + "\n")
		got := "refused"
		if output, err := cmd.Output(); err == nil {
			got = strings.TrimSpace(strings.SplitN(string(output), "\t", 3)[2])
		}
		if got != s.bind {
			t.Errorf("%s: BIND gives %s, not %s", s.text, got, s.bind)
		}
	}
}

package ceremony

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// Each fixture has files that BIND 9.20 wrote, and the end of their period.
var fixtures = map[string]time.Time{"rollovers": date("20270301"), "two-algorithms": date("20270205")}

func fixture(elements ...string) string {
	return testenv.Testdata(append([]string{"bind-ksr"}, elements...)...)
}

func fixtureJob(t *testing.T, name, folder string) *Job {
	job := newJob(t, fixture(name, "policy.conf"), folder)
	job.End = fixtures[name]
	return job
}

// lines leaves out the empty ones, and the last, which names the program.
func lines(text string) []string {
	all := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return line == "" })
	return all[:len(all)-1]
}

func TestRequestIsBINDs(t *testing.T) {
	for name := range fixtures {
		request, err := fixtureJob(t, name, fixture(name, "zsk")).Request(t.Context())
		must(t, err)
		if got := ksr.Text(ksr.KindRequest, request, start, "test"); !slices.Equal(lines(got), lines(testenv.ReadFile(t, fixture(name, "request")))) {
			t.Errorf("%s gives\n%s", name, got)
		}
	}
}

func signFixture(t *testing.T, name string) (ours, binds []string) {
	request, err := ksr.ReadRequest(fixture(name, "request"), origin)
	must(t, err)
	response, err := fixtureJob(t, name, fixture(name, "ksk")).Sign(t.Context(), request)
	must(t, err)
	return lines(ksr.Text(ksr.KindResponse, response, start, "test")), lines(testenv.ReadFile(t, fixture(name, "response")))
}

// Both KSKs sign for all the time that they are published together, which makes six signatures more than BIND's.
func TestResponseIsBINDsButForTheKSKRollover(t *testing.T) {
	ours, binds := signFixture(t, "rollovers")
	isExtra := regexp.MustCompile(`RRSIG.* (20270209205500 21768|20270210000500 17525) `).MatchString
	if shared := slices.DeleteFunc(slices.Clone(ours), isExtra); !slices.Equal(shared, binds) || len(ours) != len(binds)+6 {
		t.Errorf("got\n%s", strings.Join(ours, "\n"))
	}
}

// Here BIND adds a bundle at the very end of the period. Signatures of P-256 are random.
func TestResponseOfTwoAlgorithmsIsBINDs(t *testing.T) {
	ours, binds := signFixture(t, "two-algorithms")
	binds = binds[:slices.Index(binds, ";; SignedKeyResponse 1.0 20270205000000 (Fri Feb  5 00:00:00 2027)")]
	random := regexp.MustCompile(`(?m)(RRSIG\t\w+ 13 .* example\.) .*`)
	if got := random.ReplaceAllString(strings.Join(ours, "\n"), "$1"); got != random.ReplaceAllString(strings.Join(binds, "\n"), "$1") {
		t.Errorf("got\n%s", got)
	}
}

func TestKeysHaveBINDsDatesAndStates(t *testing.T) {
	// states returns a folder's .state files, without what differs from one key, or one run, to the next.
	states := func(dir string) (texts []string) {
		for _, path := range testenv.Glob(t, filepath.Join(dir, "*.state")) {
			text, err := os.ReadFile(path)
			must(t, err)
			texts = append(texts, regexp.MustCompile(`key \d+|Generated: .*`).ReplaceAllString(string(text), ""))
		}
		return slices.Sorted(slices.Values(texts))
	}
	for name := range fixtures {
		for folder, role := range map[string]keystate.Role{"zsk": keystate.ZSK, "ksk": keystate.KSK} {
			dir := t.TempDir()
			_, err := fixtureJob(t, name, dir).MakeKeys(t.Context(), role, Custody{})
			must(t, err)
			if got, want := states(dir), states(fixture(name, folder)); !slices.Equal(got, want) {
				t.Errorf("%s/%s: got\n%v\nwant\n%v", name, folder, got, want)
			}
		}
	}
}

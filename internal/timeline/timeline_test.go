package timeline

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

const day = 24 * time.Hour

var epoch = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func splitPolicy() *policy.Policy {
	p := policy.Defaults("split")
	p.Keys = []policy.KeyRule{
		{Role: keystate.KSK, Algorithm: algorithm.ForKey(13, nil), Lifetime: 365 * day},
		{Role: keystate.ZSK, Algorithm: algorithm.ForKey(13, nil), Lifetime: 90 * day},
	}
	return p
}

// after returns a zone that has been run under a policy for some time more.
func after(t *testing.T, z Zone, p *policy.Policy, d time.Duration) Zone {
	t.Helper()
	z.Policy, z.State = p, z.State.Clone()
	if z.Now.IsZero() {
		z.Name, z.Now = "example.", epoch
	}
	for end := z.Now.Add(d); ; {
		evidence := deploy(p, &z.State)
		decision, err := policy.Decide(p, z.State, evidence, z.Now)
		if err != nil {
			t.Fatal(err)
		}
		z.State = decision.State
		for _, rule := range decision.Make {
			key := imagine(rule, 1000+len(z.State.Keys), z.Now)
			key.Name = key.String()
			z.State.Keys = append(z.State.Keys, key)
		}
		switch {
		case len(decision.Steps) > 0 && z.Now.Before(end):
		case decision.Next.IsZero() || decision.Next.After(end):
			z.Now = end
			return z
		default:
			z.Now = decision.Next
		}
	}
}

func scenes(t *testing.T) []Zone {
	calm := after(t, Zone{}, splitPolicy(), 200*day)
	stolen := after(t, calm, calm.Policy, 0)
	stolen.State.RequestRoll(stolen.State.Keys[0], true, stolen.Now)
	plain := after(t, Zone{}, policy.Builtin("default"), 40*day)
	return []Zone{
		after(t, Zone{}, policy.Builtin("sm2"), 0),
		calm,
		after(t, stolen, calm.Policy, 2*time.Hour+10*time.Minute),
		plain,
		after(t, calm, policy.Builtin("sm2"), 3*time.Hour),
		after(t, plain, policy.Builtin("insecure"), 0),
		{Name: "empty.", Policy: policy.Builtin("insecure"), Now: epoch},
	}
}

// The times follow from the policy's defaults: a DNSKEY is known after 2h5m, and signatures are replaced after 25h5m.
func TestForecastOfZSKRollover(t *testing.T) {
	z := after(t, Zone{}, splitPolicy(), 10*day)
	want := fmt.Sprintf(`
  2027-03-31 22:00  publish ZSK new1
  2027-04-01 00:05  sign the data with ZSK new1
                    stop signing the data with ZSK %d
  2027-04-02 01:10  remove ZSK %[1]d from the zone
  2028-01-01 23:05  start the rollover of KSK %d
`, z.State.Keys[1].DNSKEY.Tag(), z.State.Keys[0].DNSKEY.Tag())
	got := z.Text()
	if !strings.HasSuffix(got, want) {
		t.Errorf("got\n%swant it to end with%s", got, want)
	}
	// One key's signatures take over from the other's with no gap, in the past as well.
	rolled := after(t, z, z.Policy, 100*day).chart()
	if old, next := rolled.rows[1].past, rolled.rows[2].past; old[len(old)-2] != (change{next[len(next)-1].at, leaving}) {
		t.Errorf("the old key has %v, and the next %v", old, next)
	}
	for _, row := range []string{`KSK .* in use, DS at parent +\.+=+#+\|#+`, `ZSK .* in use, signing +\.+=+\|=+~+`, `new1 .*\(not yet made\) +\| +-+=+`} {
		if !regexp.MustCompile(row + "\n").MatchString(got) {
			t.Errorf("no row matches %s in\n%s", row, got)
		}
	}
}

func TestDescribeFollowsARollover(t *testing.T) {
	z := after(t, Zone{}, policy.Builtin("default"), 10*day)
	z.State.RequestRoll(z.State.Keys[0], true, z.Now)
	var old, successor []string
	for range 2 * 24 * 12 {
		z = after(t, z, z.Policy, 5*time.Minute)
		old, successor = append(old, Describe(z.State.Keys[0])), append(successor, Describe(z.State.Keys[1]))
	}
	for got, want := range map[*[]string]string{
		&old:       "COMPROMISED; in use until replaced / COMPROMISED; parent must drop its DS / COMPROMISED; leaving, still published / COMPROMISED; leaving the servers / COMPROMISED; removed, still in caches / gone",
		&successor: "waits for the servers / signs, waits for caches / parent must add its DS / new DS, waits for caches / in use, DS at parent",
	} {
		if got := strings.Join(slices.Compact(*got), " / "); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func randomPolicy(r *rand.Rand) *policy.Policy {
	p := policy.Defaults("random")
	for _, i := range r.Perm(4)[:r.IntN(3)] {
		for _, role := range [][]keystate.Role{{keystate.CSK}, {keystate.KSK, keystate.ZSK}}[r.IntN(2)] {
			rule := policy.KeyRule{Role: role, Algorithm: algorithm.ForKey([]uint8{8, 13, 17, 23}[i], nil), Lifetime: time.Duration(r.IntN(4)) * 2 * day}
			if r.IntN(2) == 0 {
				rule.MinTag, rule.MaxTag = 1000, 1255
			}
			if rule.Algorithm.IsRSA() {
				rule.Bits = 2048 + r.IntN(2048)
			}
			p.Keys = append(p.Keys, rule)
		}
	}
	return p
}

func TestAnyZoneFitsTheScreenAndIsLeftAlone(t *testing.T) {
	r, line := rand.New(rand.NewPCG(1, 2)), regexp.MustCompile(`^[ -~]{0,79}\n$`)
	for range 60 {
		var z Zone
		for range 3 {
			z = after(t, z, randomPolicy(r), time.Duration(r.IntN(150))*time.Hour)
			z.Policy.Manual = r.IntN(4) == 0
			if keys := z.State.Keys; len(keys) > 0 && r.IntN(3) == 0 {
				z.State.RequestRoll(keys[r.IntN(len(keys))], r.IntN(2) == 0, z.Now)
			}
			before, _ := json.Marshal(z.State)
			text := z.Text()
			for l := range strings.Lines(text) {
				if !line.MatchString(l) {
					t.Fatalf("%q does not fit in\n%s", l, text)
				}
			}
			if now, _ := json.Marshal(z.State); string(now) != string(before) {
				t.Fatal("the forecast has changed the state")
			}
			hasLifetime := slices.ContainsFunc(z.Policy.Keys, func(rule policy.KeyRule) bool { return rule.Lifetime != 0 })
			if hasLifetime && strings.Contains(text, "no further step") {
				t.Fatalf("no rollover is forecast in\n%s", text)
			}
		}
	}
}

func TestSVGIsWellFormedWhateverTheNames(t *testing.T) {
	zones := scenes(t)
	zones[0].Name = "<script>&\"\x00\xff."
	var parsed struct {
		Texts []string `xml:"text"`
		Tips  []string `xml:"rect>title"`
	}
	if err := xml.Unmarshal(SVG(zones), &parsed); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"<script>&\"\ufffd\ufffd. (policy sm2)", "ZSK new1", "The zone has no keys.", "DS at the parent"} {
		if !slices.Contains(parsed.Texts, want) {
			t.Errorf("no text is %q", want)
		}
	}
	if want := "signing from 2027-01-01 00:05"; !slices.Contains(parsed.Tips, want) {
		t.Errorf("no bar is %q", want)
	}
}

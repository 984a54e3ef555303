package rollovers

import (
	"slices"
	"strings"
	"sync"
	"testing"
)

// A scenario is what happens to a zone once it has been signed, and its DS is in every cache.
type scenario struct {
	name string
	keys string   // of its first policy
	roll []string // the roles whose keys are rolled
	then string   // the keys of its next policy, or insecure

	nsec3, compromised bool
	// audience is who, in sm-check's words, must find the zone secure though Unbound does not know its algorithm.
	audience string
	second   secondServer
	// found leaves the servers out of the configuration, to be found through the NS records.
	found bool
	// hasty gives sm-keymgr a clock that races, so that it changes keys too early.
	hasty bool
}

const insecure = "insecure"

// A secondServer says how a zone's second server behaves during the rollover, if it has one.
type secondServer string

const (
	lagging secondServer = "lagging" // it gets each zone later than any wait would end
	silent  secondServer = "silent"  // it answers nothing for longer than that
)

var rollovers = []scenario{
	{name: "zsk", keys: splitP256, roll: []string{"ZSK"}},
	{name: "ksk", keys: splitP256, roll: []string{"KSK"}},
	{name: "csk", keys: cskP256, roll: []string{"CSK"}, nsec3: true},
	{name: "both-found", keys: splitP256, roll: []string{"KSK", "ZSK"}, found: true},
	{name: "stolen", keys: splitP256, roll: []string{"KSK", "ZSK"}, compromised: true},
	{name: "algorithm", keys: splitP256, then: splitEd25519},
	{name: "split-to-csk", keys: splitP256, then: cskP256},
	{name: "unsign", keys: splitP256, then: insecure},
	{name: "sm2", keys: splitSM2, roll: []string{"KSK", "ZSK"}, audience: "SM2"},
	{name: "gost", keys: splitGOST, roll: []string{"KSK", "ZSK"}, audience: "GOST"},
	{name: "sm2-csk", keys: cskSM2 + cskP256, roll: []string{"CSK"}, audience: "SM2"},
	{name: "add-sm2", keys: cskP256, then: cskP256 + cskSM2, audience: "SM2"},
	{name: "to-gost", keys: cskP256, then: cskGOST, audience: "GOST"},
	{name: "control", keys: splitP256, roll: []string{"ZSK"}, hasty: true},
}

// These have a rig of their own, as each run waits for the silent server.
var withBadServers = []scenario{
	{name: "lagging", keys: splitP256, roll: []string{"ZSK"}, second: lagging},
	{name: "lagging-found", keys: cskP256, roll: []string{"CSK"}, second: lagging, found: true},
	{name: "silent", keys: splitP256, roll: []string{"ZSK"}, second: silent},
}

func TestLive(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for real TTLs")
	}
	t.Parallel()
	// Both mostly sleep, so they share one of the places that parallel tests have.
	var group sync.WaitGroup
	group.Go(func() { t.Run("rollovers", func(t *testing.T) { play(t, rollovers) }) })
	group.Go(func() { t.Run("bad-servers", func(t *testing.T) { play(t, withBadServers) }) })
	group.Wait()
}

func play(t *testing.T, scenarios []scenario) {
	r := newRig(t, scenarios)
	r.play()
	for _, z := range r.zones {
		t.Run(z.name, func(t *testing.T) {
			t.Logf("%d answers, of which %d had to be secure, after\n%s", z.answers, z.secureAnswers, strings.Join(z.history, "\n"))
			if z.hasty {
				z.checkIsCaught(t)
			} else {
				z.checkOutcome(t)
			}
		})
	}
}

// checkIsCaught shows that the rig can fail.
func (z *liveZone) checkIsCaught(t *testing.T) {
	if z.firstFailure.Before(z.changedAt) {
		t.Errorf("Unbound must fail after the keys have changed too early, and only then: %v", z.failures)
	}
	if z.modelErr == nil {
		t.Error("the model of caches sees no fault")
	}
}

func (z *liveZone) checkOutcome(t *testing.T) {
	if len(z.failures) > 0 {
		t.Errorf("%d failures, first:\n%s", len(z.failures), strings.Join(z.failures[:min(5, len(z.failures))], "\n"))
	}
	if z.modelErr != nil {
		t.Error(z.modelErr)
	}
	if z.stage != done {
		t.Fatalf("the zone is stuck: %+v", z.report)
	}
	tags, dsTags := parse(t, z.served).keyTags(), z.ds.dsTags()
	if !slices.Equal(tags, sorted(z.report.inUse("KSK", "ZSK", "CSK"))) || !slices.Equal(dsTags, sorted(z.report.inUse("KSK", "CSK"))) {
		t.Errorf("the zone has keys %v and DS %v, and the state %+v", tags, dsTags, z.report.Keys)
	}
	if len(tags) != strings.Count(z.policyKeys(), ";") || slices.ContainsFunc(z.leaving, func(tag uint16) bool { return slices.Contains(tags, tag) }) {
		t.Errorf("the zone ends with keys %v; %v were to go, for %s", tags, z.leaving, z.policyKeys())
	}
	if z.secureAnswers == 0 {
		t.Error("no answer had to be secure")
	}
	if z.second != "" && !z.waitedForSecond {
		t.Errorf("no run has said that it waits for the %s server", z.second)
	}
}

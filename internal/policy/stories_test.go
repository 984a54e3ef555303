package policy_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const p256, ed25519, sm2 = 13, 15, 17

func rule(role keystate.Role, number uint8) policy.KeyRule {
	return policy.KeyRule{Role: role, Algorithm: algorithm.ForKey(number, nil)}
}

func split(number uint8) []policy.KeyRule {
	return []policy.KeyRule{rule(keystate.KSK, number), rule(keystate.ZSK, number)}
}

func single(number uint8) []policy.KeyRule { return []policy.KeyRule{rule(keystate.CSK, number)} }

func withKeys(rules []policy.KeyRule) *policy.Policy {
	p := policy.Defaults("test")
	p.Keys = rules
	return p
}

// atRest returns a zone that has been signed under BIND's default times, and has its DS.
func atRest(t *testing.T, rules []policy.KeyRule) *operator {
	t.Helper()
	o := newOperator(withKeys(rules)).begin()
	rest(t, o)
	return o
}

func rest(t *testing.T, o *operator) {
	t.Helper()
	o.comeToRest(30 * day)
	if o.fault != nil {
		t.Fatal(o.fault)
	}
}

// runFor runs every hour.
func (o *operator) runFor(span time.Duration) {
	for range span / time.Hour {
		o.run(mishap{})
		o.pass(o.now.Add(time.Hour))
	}
}

// tell starts something and returns each step, with its time from the start, until the zone is at rest.
func tell(t *testing.T, o *operator, start func(*operator)) string {
	t.Helper()
	var story strings.Builder
	begin := o.now
	note := func(text string) {
		fmt.Fprintf(&story, "%s %s\n", strings.TrimSuffix(o.now.Sub(begin).String(), "0s")+":", text)
	}
	o.journal = func(steps []policy.Step) {
		var words []string
		for _, step := range steps {
			if step.Record != keystate.KRRSIG { // it goes with the DNSKEY, which the operator checks
				words = append(words, fmt.Sprintf("%s%v of %s", map[bool]string{true: "+", false: "-"}[step.On], step.Record, step.Key.Name))
			}
		}
		note(strings.Join(words, ", "))
	}
	start(o)
	rest(t, o)
	note("at rest")
	return strings.ReplaceAll("\n"+story.String(), "\n:", "\n0m:")
}

func TestStories(t *testing.T) {
	roll := func(name string) func(*operator) { return func(o *operator) { o.roll(name, false) } }
	become := func(rules []policy.KeyRule) func(*operator) {
		return func(o *operator) { o.policy = withKeys(rules); o.makeKeys() }
	}
	stuck := func() time.Duration { return never }
	// A key is known 2h5m after it is seen, and forgotten after 1h5m. Signatures take 25h5m, and a DS 26h.
	// Servers are looked at after 5m, and the parent after 1h.
	for _, c := range []struct {
		name  string
		keys  []policy.KeyRule
		start func(*operator)
		want  string
	}{
		{"the first keys", nil, become(split(p256)), `
			0m: +DNSKEY of KSK 1, +DNSKEY of ZSK 2, +ZRRSIG of ZSK 2
			25h10m: +DS of KSK 1
			52h10m: at rest`},
		{"a ZSK", split(p256), roll("ZSK 2"), `
			0m: +DNSKEY of ZSK 3
			2h10m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			27h20m: -DNSKEY of ZSK 2
			28h30m: at rest`},
		{"a KSK", split(p256), roll("KSK 1"), `
			0m: +DNSKEY of KSK 3
			2h10m: +DS of KSK 3, -DS of KSK 1
			29h10m: -DNSKEY of KSK 1
			30h20m: at rest`},
		{"a CSK", single(p256), roll("CSK 1"), `
			0m: +DNSKEY of CSK 2
			2h10m: +ZRRSIG of CSK 2, +DS of CSK 2, -ZRRSIG of CSK 1, -DS of CSK 1
			28h15m: -DNSKEY of CSK 1
			29h25m: at rest`},
		{"a stolen ZSK", split(p256), func(o *operator) { o.roll("ZSK 2", true) }, `
			0m: +DNSKEY of ZSK 3, +ZRRSIG of ZSK 3
			2h10m: -ZRRSIG of ZSK 2
			25h10m: -DNSKEY of ZSK 2
			27h20m: at rest`},
		{"a CSK in place of two keys", split(p256), become(single(p256)), `
			0m: +DNSKEY of CSK 3
			2h10m: +ZRRSIG of CSK 3, +DS of CSK 3, -ZRRSIG of ZSK 2, -DS of KSK 1
			27h20m: -DNSKEY of ZSK 2
			28h15m: -DNSKEY of KSK 1
			29h25m: at rest`},
		{"another algorithm", split(p256), become(single(sm2)), `
			0m: +DNSKEY of CSK 3, +ZRRSIG of CSK 3
			25h10m: +DS of CSK 3, -DS of KSK 1
			52h10m: -DNSKEY of KSK 1, -DNSKEY of ZSK 2, -ZRRSIG of ZSK 2
			77h20m: at rest`},
		{"a second algorithm", single(p256), become(append(single(p256), rule(keystate.CSK, sm2))), `
			0m: +DNSKEY of CSK 2, +ZRRSIG of CSK 2
			25h10m: +DS of CSK 2
			52h10m: at rest`},
		{"unsigning", single(p256), become(nil), `
			0m: -DS of CSK 1
			27h0m: -DNSKEY of CSK 1, -ZRRSIG of CSK 1
			52h10m: at rest`},
		{"a lifetime", split(p256), func(o *operator) {
			o.policy.Keys[1].Lifetime = 100 * time.Hour // of which 52h10m have passed
			o.calmRun()
			o.pass(o.calmRun())
		}, `
			45h45m: +DNSKEY of ZSK 3
			47h55m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			73h5m: -DNSKEY of ZSK 2
			74h15m: at rest`},
		{"a deploy that fails for three days", split(p256), func(o *operator) {
			o.deployDelay = stuck
			o.roll("ZSK 2", false)
			o.runFor(3 * day)
			o.cooperate()
		}, `
			0m: +DNSKEY of ZSK 3
			74h10m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			99h20m: -DNSKEY of ZSK 2
			100h30m: at rest`},
		{"runs that stop for three weeks", split(p256), func(o *operator) {
			o.roll("ZSK 2", false)
			o.calmRun()
			o.pass(o.now.Add(21 * day))
		}, `
			0m: +DNSKEY of ZSK 3
			506h5m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			531h15m: -DNSKEY of ZSK 2
			532h25m: at rest`},
		{"a run that is killed before it saves the state", split(p256), func(o *operator) {
			o.roll("ZSK 2", false)
			o.run(mishap{isKilled: true})
		}, `
			0m: +DNSKEY of ZSK 3
			2h10m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			27h20m: -DNSKEY of ZSK 2
			28h30m: at rest`},
		{"a DS that is cached for longer than the policy says (.nz, 2023)", split(p256), func(o *operator) {
			o.dsTTL = 2 * day
			o.changeDS(o.currentDS())
			o.pass(o.now)
			o.roll("KSK 1", false)
		}, `
			0m: +DNSKEY of KSK 3
			2h10m: +DS of KSK 3, -DS of KSK 1
			53h10m: -DNSKEY of KSK 1
			54h20m: at rest`},
		{"data with a long TTL that has just been lowered (RIPE NCC, 2023)", split(p256), func(o *operator) {
			o.dataTTL = 10 * day
			o.calmRun()
			o.dataTTL = time.Hour
			o.roll("ZSK 2", false)
		}, `
			0m: +DNSKEY of ZSK 3
			2h10m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			241h15m: -DNSKEY of ZSK 2
			242h25m: at rest`},
		{"unsigning while the parent keeps the DS for a week", single(p256), func(o *operator) {
			o.policy, o.parentDelay = withKeys(nil), stuck
			o.runFor(7 * day)
			o.cooperate()
		}, `
			0m: -DS of CSK 1
			195h0m: -DNSKEY of CSK 1, -ZRRSIG of CSK 1
			220h10m: at rest`},
		{"unsigning while servers still ask for the first DS", nil, func(o *operator) {
			become(single(p256))(o)
			o.parentDelay = stuck
			o.runFor(2 * day)
			o.policy, o.deployDelay = withKeys(nil), stuck
			o.runFor(7 * day)
			o.deployDelay = func() time.Duration { return 0 }
		}, `
			0m: +DNSKEY of CSK 1, +ZRRSIG of CSK 1
			27h0m: +DS of CSK 1
			48h0m: -DS of CSK 1
			244h10m: -DNSKEY of CSK 1, -ZRRSIG of CSK 1
			269h20m: at rest`},
		{"a new algorithm whose ZSK is late (.gov, 2013)", split(p256), func(o *operator) {
			o.policy = withKeys(split(sm2))
			o.makeKey(o.state, o.policy.Keys[0])
		}, `
			5m: +DNSKEY of KSK 3, +DNSKEY of ZSK 4, +ZRRSIG of ZSK 4
			25h15m: +DS of KSK 3, -DS of KSK 1
			52h15m: -DNSKEY of KSK 1, -DNSKEY of ZSK 2, -ZRRSIG of ZSK 2
			77h25m: at rest`},
		{"a successor with the tag of a key in use (.ru, 2024)", split(p256), func(o *operator) {
			twin := policy.NewSpare("twin", withSameTag(named(o.state, "ZSK 2").DNSKEY), keystate.ZSK, o.now)
			o.files, o.state.Keys = append(o.files, twin), append(o.state.Keys, twin)
			o.roll("ZSK 2", false)
		}, `
			0m: +DNSKEY of ZSK 3
			2h10m: +ZRRSIG of ZSK 3, -ZRRSIG of ZSK 2
			27h20m: -DNSKEY of ZSK 2
			28h30m: at rest`},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := strings.ReplaceAll(c.want, "\t", "") + "\n"
			if got := tell(t, atRest(t, c.keys), c.start); got != want {
				t.Errorf("got%swant%s", got, want)
			}
		})
	}
}

// withSameTag returns another key: zeros add nothing to a tag.
func withSameTag(key rr.KeyData) rr.KeyData { return append(slices.Clone(key), 0, 0) }

// As in .de, 2026.
func TestAServerWithAnotherKeyUnderOurTagIsRefused(t *testing.T) {
	o := atRest(t, split(p256))
	o.roll("ZSK 2", false)
	o.calmRun()
	for server := range 2 {
		e := o.evidence(false)
		keys := slices.Clone(e.Servers[server].Keys)
		keys[2] = withSameTag(keys[2])
		e.Servers[server].Keys = keys
		if _, err := policy.Decide(o.policy, *o.state, e, o.now); !errors.Is(err, policy.ErrStrangeKeys) || !strings.Contains(err.Error(), e.Servers[server].Server) {
			t.Errorf("got %v, want an error that names %s", err, e.Servers[server].Server)
		}
	}
}

func TestAServerThatSpoilsTheZoneChangesNoKey(t *testing.T) {
	for name, spoil := range map[string]func(*policy.Evidence){
		"no signatures":                func(e *policy.Evidence) { e.Servers[0].KeySigners, e.Servers[0].DataSigners = nil, nil },
		"no signatures, and no file":   func(e *policy.Evidence) { e.Servers[0].KeySigners, e.Servers[0].DataSigners, e.Written = nil, nil, nil },
		"unsigned, with a high serial": func(e *policy.Evidence) { e.Servers[0] = policy.View{Server: "ns1", Serial: e.Written.Serial + 9} },
	} {
		o := atRest(t, split(p256))
		e := o.evidence(false)
		spoil(&e)
		d, err := policy.Decide(o.policy, *o.state, e, o.now)
		if err != nil {
			t.Fatal(err)
		}
		ksk, zsk := d.State.Keys[0].Records, d.State.Keys[1].Records
		if !ksk.DNSKEY.IsOn() || !ksk.KRRSIG.IsOn() || !zsk.DNSKEY.IsOn() || !zsk.ZRRSIG.IsOn() || len(d.Make)+len(d.State.Request(o.policy).Remove) > 0 {
			t.Errorf("%s: got %s, making %v", name, describe(&d.State), d.Make)
		}
	}
}

func TestAWaitNamesWhoIsBehind(t *testing.T) {
	o := atRest(t, split(p256))
	o.roll("ZSK 2", false)
	old := o.view(1)
	o.calmRun()
	for want, second := range map[string]policy.View{"ns2": old, "ns2 does not answer": {Server: "ns2", Problem: "does not answer"}} {
		d, err := policy.Decide(o.policy, *o.state, policy.Evidence{Servers: []policy.View{o.view(0), second}}, o.now.Add(year))
		if err != nil || len(d.Steps) > 0 || len(d.Waits) != 1 {
			t.Fatalf("got %+v and %v, want one wait", d, err)
		}
		if wait := d.Waits[0]; wait.For != policy.Servers || !wait.Since.Equal(o.now) || !slices.Equal(wait.Behind, []string{want}) {
			t.Errorf("got %+v, want a wait for %s", wait, want)
		}
	}
}

func TestManualModeHoldsEachStepButNotForAStolenKey(t *testing.T) {
	o := atRest(t, split(p256))
	o.policy.Manual = true
	o.roll("ZSK 2", false)
	for _, want := range []string{"publish ZSK", "sign the data with ZSK", "remove ZSK"} {
		o.runFor(2 * day)
		if d := o.last; len(d.Steps) > 0 || len(d.Held) == 0 || !strings.HasPrefix(d.Held[0].String(), want) {
			t.Fatalf("took %v and held %v, want to hold: %s", d.Steps, d.Held, want)
		}
		o.release()
	}
	rest(t, o)
	o.roll("ZSK 3", true)
	o.runFor(2 * day)
	if o.fault != nil || !o.isAtRest() {
		t.Errorf("got %s and %v, want the stolen key gone", describe(o.state), o.fault)
	}
}

func TestRulesThatDifferOnlyInLifetimeKeepTheirKeys(t *testing.T) {
	rules := append(split(p256), rule(keystate.ZSK, p256))
	rules[2].Lifetime = 40 * day
	o := atRest(t, rules)
	for end := o.now.Add(year); o.now.Before(end) && o.fault == nil; {
		o.pass(o.calmRun())
	}
	if key := named(o.state, "ZSK 3"); o.fault != nil || key == nil || key.Phase != policy.Wanted || o.made < 11 {
		t.Errorf("got %s and %v after %d keys, want ZSK 3 kept, and the other replaced every 40 days", describe(o.state), o.fault, o.made)
	}
}

func TestADSWithoutATTLKeepsTheKnownOne(t *testing.T) {
	o := atRest(t, single(p256))
	view := o.parentView(0)
	view.TTL = 0
	s, err := policy.Observe(o.policy, *o.state, policy.Evidence{Parents: []policy.ParentView{view}}, o.now)
	if err != nil || s.DSTTL != (policy.CachedTTL{Seconds: 86400}) {
		t.Errorf("got %+v and %v", s.DSTTL, err)
	}
}

func TestTheStateSurvivesItsJSON(t *testing.T) {
	for seed := range uint64(5) {
		s := newSimulation(seed, sabotage{}, nil)
		for range troubledRuns {
			if s.troubledRun(); s.state == nil || len(s.state.Keys) == 0 {
				continue
			}
			var back policy.State
			text, err := json.Marshal(s.state)
			err = errors.Join(err, json.Unmarshal(text, &back))
			if err != nil || !reflect.DeepEqual(&back, s.state) {
				t.Fatalf("%s does not come back whole: %v", text, err)
			}
		}
	}
}

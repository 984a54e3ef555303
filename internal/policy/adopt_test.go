package policy_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// namedPolicy returns the policy under which named wrote a step, without its lifetimes.
func namedPolicy(zone, step string) *policy.Policy {
	const s = time.Second
	p := withKeys(split(p256))
	p.DNSKEYTTL, p.MaxZoneTTL, p.PublishSafety, p.RetireSafety = 10*s, 15*s, 3*s, 4*s
	p.ZonePropagation, p.ParentDSTTL, p.ParentPropagation, p.Validity = 2*s, 12*s, 5*s, 300*s
	switch {
	case zone == "csk.test":
		p.Keys = single(p256)
	case zone == "off.test" && step >= "05":
		p.Keys = nil
	case zone == "algorithm.test" && step >= "06":
		p.Keys = split(ed25519)
	case zone == "algorithm-csk.test" && step >= "06":
		p.Keys = single(ed25519)
	}
	return p
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func servedView(t *testing.T, step string) policy.View {
	t.Helper()
	path := filepath.Join(step, "served.zone")
	z := must(zonefile.Read(t.Context(), path, zonefile.ReadOptions{Origin: must(zonefile.GuessOrigin(filepath.Dir(step)))}))
	soa, _ := z.SOA()
	apex := z.Apex()
	v := policy.View{Serial: soa.Serial(), KeyTTL: 10 * time.Second, DataTTL: 15 * time.Second, HasRequest: apex.Has(rr.CDNSKEY)}
	for data := range apex.RRset(rr.DNSKEY).Records() {
		key := rr.KeyData(data)
		v.Keys = append(v.Keys, key)
		for covered, signers := range map[rr.Type]*[]rr.KeyData{rr.DNSKEY: &v.KeySigners, rr.SOA: &v.DataSigners} {
			for sig := range apex.Signatures(covered).Records() {
				if rr.SigData(sig).KeyID() == key.ID() {
					*signers = append(*signers, key)
				}
			}
		}
		for requested := range apex.RRset(rr.CDNSKEY).Records() {
			if key.SameKey(requested) {
				v.Requested = append(v.Requested, key)
			}
		}
	}
	return v
}

// adopt takes over a step, under a parent that has been as slow as named's states allow.
// It returns the keys that named is bringing in or keeping, too.
func adopt(t *testing.T, step string, hasStates bool) (o *operator, goal keySet) {
	t.Helper()
	o = newOperator(namedPolicy(filepath.Base(filepath.Dir(step)), filepath.Base(step)))
	o.now = must(time.Parse("20060102150405", strings.TrimSpace(testenv.ReadFile(t, filepath.Join(step, "now")))))
	var atParent keySet
	for _, path := range testenv.Glob(t, filepath.Join(step, "keys", "*.key")) {
		file := must(keyfile.Load(path, "", func(*diag.Problem) {}))
		life, ds := file.Life, file.Recorded[keystate.DS]
		if life.Role.Has(keystate.KSK) && (ds == keystate.Omnipresent || ds == keystate.Unretentive && life.Recorded[keystate.KRRSIG].IsServed()) {
			atParent = append(atParent, file.Data)
		}
		if life.Goal == keystate.Omnipresent {
			goal = append(goal, file.Data)
		}
		if !hasStates {
			life.Recorded, life.Goal = keystate.States{}, keystate.Unknown
		}
		key := policy.AdoptKey(o.policy, file.Name(), file.Data, life, o.now)
		o.files, o.state.Keys = append(o.files, key), append(o.state.Keys, key)
	}
	o.open(o.policy, servedView(t, step), atParent)
	return o, goal
}

func TestEachStepOfNamedIsFinishedWithItsOwnKeys(t *testing.T) {
	for _, step := range testenv.Glob(t, testenv.Testdata("named-keys", "*", "[0-9]*")) {
		for how, c := range map[string]struct{ hasStates, isOffline bool }{"states": {true, false}, "states offline": {true, true}, "dates": {false, false}} {
			t.Run(filepath.Base(filepath.Dir(step))+"/"+filepath.Base(step)+"/"+how, func(t *testing.T) {
				o, goal := adopt(t, step, c.hasStates)
				o.run(mishap{isOffline: c.isOffline})
				o.comeToRest(3 * time.Minute)
				if o.fault != nil || o.made > 0 || !goal.equals(o.latest().Keys) {
					t.Errorf("got %s with %d new keys and %v, want %v", describe(o.state), o.made, o.fault, goal)
				}
			})
		}
	}
}

func TestKeysWithoutDatesAreAdoptedAsTheyAre(t *testing.T) {
	o := atRest(t, split(p256))
	before := o.latest().Keys
	o.state, o.signed = &policy.State{}, nil
	for _, file := range o.files {
		o.state.Keys = append(o.state.Keys, policy.AdoptKey(o.policy, file.Name, file.DNSKEY, keystate.Life{Role: file.Role, Undated: true}, o.now))
	}
	rest(t, o)
	if o.made != 2 || !keySet(before).equals(o.latest().Keys) || len(o.dsVersions) != 2 {
		t.Errorf("got %s, and %d DS RRsets", describe(o.state), len(o.dsVersions))
	}
}

func TestAMissingStateIsRebuiltAtAnyPointOfARollover(t *testing.T) {
	for _, name := range []string{"KSK 1", "ZSK 2"} {
		for hours := time.Duration(1); hours < 36; hours += 2 {
			for _, hasKeyStates := range []bool{false, true} {
				o := atRest(t, split(p256))
				o.roll(name, false)
				o.runFor(hours * time.Hour)
				if hasKeyStates {
					o.keyStates = o.state
				}
				o.state, o.signed = nil, nil
				o.counts["losses"]++
				rest(t, o)
				if old := named(o.state, name); o.made != 3 || !old.IsGone() {
					t.Errorf("%s after %d hours: got %s", name, hours, describe(o.state))
				}
			}
		}
	}
}

func TestAKSKStandsInForALostZSK(t *testing.T) {
	o := atRest(t, split(p256))
	backup := o.disk
	o.roll("ZSK 2", false)
	rest(t, o)
	o.disk = backup
	if _, err := policy.Decide(o.policy, *o.state, o.evidence(false), o.now); !errors.Is(err, policy.ErrStrangeKeys) {
		t.Fatalf("got %v, want the older state refused", err)
	}
	o.run(mishap{})
	if v, ksk := o.latest(), named(o.state, "KSK 1").DNSKEY; !keySet(v.DataSigners).equals(keySet{ksk}) || len(v.Keys) != 2 {
		t.Errorf("got %s, want the lost key published, and the data signed by the KSK", describe(o.state))
	}
	rest(t, o)
	if slices.ContainsFunc(o.state.Keys, func(k *policy.Key) bool { return k.Lost && !k.IsGone() }) {
		t.Errorf("got %s", describe(o.state))
	}
}

func TestAKSKThatTheParentReliesOnCannotBeDoneWithout(t *testing.T) {
	for _, after := range []time.Duration{5 * time.Hour, 3 * day} { // the old KSK is still published, and it is gone
		o := atRest(t, split(p256))
		backup := o.disk
		o.roll("KSK 1", false)
		o.runFor(after)
		o.disk = backup
		if _, err := policy.Recover(*o.state, o.evidence(false), o.now); !errors.Is(err, policy.ErrSignerLost) {
			t.Errorf("after %v: got %v, want a refusal", after, err)
		}
	}
}

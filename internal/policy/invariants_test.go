package policy_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/policy/cachemodel"
)

var errNotGone = errors.New("the state takes a key to be gone that a server or cache has")

// isSabotaged turns off the checks that go by rules of their own, so that only what caches hold can catch a sabotage.
func (o *operator) isSabotaged() bool { return o.sabotage.state != nil || o.sabotage.evidence != nil }

// checkZone holds a zone that is about to be written to the rules of the gate.
func (o *operator) checkZone(v *version) {
	if o.isSabotaged() {
		return
	}
	keys, keySigners, dataSigners := keySet(v.Keys).without(o.other), keySet(v.KeySigners), keySet(v.DataSigners)
	for _, key := range keys {
		if len(keySigners.of(key.Algorithm())) == 0 || len(dataSigners.of(key.Algorithm())) == 0 {
			o.fail(fmt.Errorf("algorithm %d is published, but does not sign both keys and data", key.Algorithm()))
		}
	}
	if unpublished := slices.Concat(keySigners, dataSigners, v.asked).without(v.Keys); len(unpublished) > 0 {
		o.fail(fmt.Errorf("%v sign or are to get a DS, but are not published", unpublished))
	}
	if v.Serial.Since(o.latest().Serial) <= 0 {
		o.fail(fmt.Errorf("serial %d has been used", v.Serial))
	}
	o.fail(checkSuccession(&o.latest().View, &v.View))
	// Of the zones from before the state was lost, only the last can be known.
	if served := o.servers.newest(); served >= o.lastBeforeLoss {
		o.fail(checkSuccession(&o.versions[served].View, &v.View))
	}
	if !v.isAsking {
		return
	}
	for _, rule := range o.policy.Keys {
		if len(v.asked.without(o.other).of(rule.Algorithm.Number)) == 0 {
			o.fail(fmt.Errorf("the request %v lacks algorithm %d", v.asked, rule.Algorithm.Number))
		}
	}
}

// checkSuccession reports a key that is replaced at once, in an algorithm that both zones have.
func checkSuccession(old, next *policy.View) error {
	isRelated := len(old.KeySigners) == 0 || len(next.KeySigners) == 0
	for _, key := range old.KeySigners {
		a := key.Algorithm()
		if len(keySet(next.KeySigners).of(a)) == 0 {
			continue
		}
		isRelated = true
		if !keySet(old.KeySigners).of(a).meets(next.KeySigners) || !keySet(old.DataSigners).of(a).meets(next.Keys) || !keySet(next.DataSigners).of(a).meets(old.Keys) {
			return fmt.Errorf("zone %d replaces a key of algorithm %d in zone %d at once", next.Serial, a, old.Serial)
		}
	}
	if !isRelated {
		return fmt.Errorf("zone %d replaces every algorithm of zone %d at once", next.Serial, old.Serial)
	}
	return nil
}

func (o *operator) checkRun(s *policy.State) {
	// What a second provider does with a key that we have withdrawn is its own affair,
	// and a state that has been rebuilt cannot know all that there once was.
	if len(o.other) == 0 && o.counts["losses"] == 0 && o.counts["kills"] == 0 {
		for _, key := range s.Keys {
			if key.Phase == policy.Retired && key.IsGone() && o.caches.Holds(keySet{key.DNSKEY}.model()[0], o.now) {
				o.fail(fmt.Errorf("%w: %s", errNotGone, key.Name))
			}
		}
	}
	if v := o.latest(); v.isAsking && !o.isSabotaged() {
		if err := o.caches.TryDS(&cachemodel.DS{Keys: v.asked.model()}, o.now); err != nil {
			o.fail(fmt.Errorf("if the parent obeyed at once: %w", err))
		}
	}
}

// checkNext looks a second before the time that the last run gave, and must find nothing to do.
// If nothing was awaited either, the state must be the same.
func (o *operator) checkNext(e policy.Evidence) {
	last, probe := o.last, o.last.Next.Add(-time.Second)
	switch {
	case last.Next.IsZero():
		probe = o.now.Add(10 * year)
	case !last.Next.After(o.now):
		o.fail(fmt.Errorf("the next run is due at %v, which is past", last.Next))
	}
	if len(last.Make)+len(last.Held) > 0 {
		return
	}
	d, err := policy.Decide(o.policy, *o.state, e, probe)
	if o.fail(err); err != nil {
		return
	}
	if len(d.Steps)+len(d.Held)+len(d.Make)+len(d.Purge) > 0 {
		o.fail(fmt.Errorf("the next run is due in %v, but before that it would take %v, hold %v, make %v and purge %v", last.Next.Sub(o.now), d.Steps, d.Held, d.Make, d.Purge))
	}
	isCountingDown := !o.state.KeyTTL.Until.IsZero() || !o.state.DataTTL.Until.IsZero() || !o.state.DSTTL.Until.IsZero()
	if len(last.Waits) == 0 && !isCountingDown && len(e.Servers) == 0 && !reflect.DeepEqual(&d.State, o.state) {
		o.fail(fmt.Errorf("the state of a quiet zone changes from %s to %s", describe(o.state), describe(&d.State)))
	}
}

// isAtRest reports whether the zone and its parent have just the keys that the policy asks for, and nothing is awaited.
func (o *operator) isAtRest() bool {
	rules := slices.Clone(o.policy.Keys)
	var entries keySet
	for _, key := range o.state.Keys {
		if key.IsGone() {
			continue
		}
		i := slices.IndexFunc(rules, func(r policy.KeyRule) bool { return r.Role == key.Role && r.Algorithm.Number == key.DNSKEY.Algorithm() })
		if i < 0 || key.Roll || key.Lost {
			return false
		}
		rules = slices.Delete(rules, i, i+1)
		for kind := range keystate.RecordCount {
			if key.Has(kind) && key.Record(kind).State != keystate.Omnipresent {
				return false
			}
		}
		if key.Role.Has(keystate.KSK) {
			entries = append(entries, key.DNSKEY)
		}
	}
	return len(rules) == 0 && len(o.last.Waits) == 0 && o.withOther(entries).equals(o.currentDS())
}

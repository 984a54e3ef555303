package policy_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/policy/cachemodel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// errOutOfTime ends the life of a zone whose troubles outlast the signatures that it could wait with.
var errOutOfTime = errors.New("the response can wait no longer")

// A ceremony plans keys by the calendar, as sm-ksr does, and takes no account of what will be served.
type ceremony struct {
	*operator
	end   time.Time
	plans []plannedKey
}

type plannedKey struct {
	data                       rr.KeyData
	role                       keystate.Role
	publish, start, stop, drop time.Time
}

// line plans one key after the other from one time to another. Each stays for some time after it retires.
func (c *ceremony) line(role keystate.Role, number uint8, from, to time.Time, lifetime, stay time.Duration) {
	for start := from; start.Before(to); start = start.Add(lifetime) {
		c.makeKey(c.state, policy.KeyRule{Role: role, Algorithm: algorithm.ForKey(number, nil)})
		key := plannedKey{c.files[len(c.files)-1].DNSKEY, role, start.Add(-2 * time.Hour), start, start.Add(lifetime), start.Add(lifetime + stay)}
		if !key.stop.Before(to) {
			key.stop, key.drop = to, to
		}
		c.plans = append(c.plans, key)
	}
}

// sign makes a bundle for each change, and one every so often.
func (c *ceremony) sign(every, validity time.Duration, withCDS bool) policy.Response {
	r := policy.Response{Dates: map[string]keystate.Timing{}}
	for at := epoch; at.Before(c.end); {
		b, next := policy.Bundle{Start: at, Expires: at.Add(validity)}, at.Add(every)
		for _, key := range c.plans {
			r.Dates[key.data.Material()] = keystate.Timing{keystate.Activate: key.start, keystate.Inactive: key.stop}
			for _, date := range []time.Time{key.publish, key.start, key.drop} {
				if date.After(at) && date.Before(next) {
					next = date
				}
			}
			if at.Before(key.publish) || !at.Before(key.drop) {
				continue
			}
			b.Keys = append(b.Keys, key.data)
			if key.role == keystate.KSK {
				b.Signers = append(b.Signers, key.data)
			}
			if key.role == keystate.KSK && withCDS && !at.Before(key.start) && at.Before(key.stop) {
				b.Requested = append(b.Requested, key.data)
			}
		}
		r.Bundles, at = append(r.Bundles, b), next
	}
	return r
}

func offlinePolicy(base *policy.Policy) *policy.Policy {
	p, p256 := new(*base), algorithm.ForKey(13, nil)
	p.OfflineKSK, p.Manual = true, false
	p.Keys = []policy.KeyRule{{Role: keystate.KSK, Algorithm: p256}, {Role: keystate.ZSK, Algorithm: p256}}
	return p
}

// newOfflineSimulation has the usual troubles, but nobody changes the policy or rolls by hand.
func newOfflineSimulation(seed uint64, sabotage sabotage, trace func(string, ...any)) *simulation {
	s := newSimulation(seed, sabotage, trace)
	if len(s.other) > 0 {
		return newOfflineSimulation(seed+1<<32, sabotage, trace) // a second provider would need our keys before they are planned
	}
	s.odds["policy change"], s.odds["roll"] = 0, 0
	s.policy, s.disk = offlinePolicy(s.policy), disk{state: &policy.State{}}
	c := &ceremony{operator: s.operator, end: epoch.Add(year)}
	c.line(keystate.ZSK, 13, epoch, c.end, pick(s, 15*day, 30*day, 90*day), pick(s, time.Hour, 10*day))
	c.line(keystate.KSK, 13, epoch, c.end, pick(s, 100*day, 2*year), pick(s, day, 20*day))
	if s.chance(0.3) {
		from, to := epoch.Add(pick(s, 0, 50*day)), epoch.Add(200*day)
		c.line(keystate.ZSK, 17, from, to, 60*day, 10*day)
		c.line(keystate.KSK, 17, from, to, year, 0)
	}
	s.policy.Response = c.sign(9*day, pick(s, 14*day, 60*day, 200*day), s.publishesCDS)
	return s
}

func (s *simulation) liveOffline() error {
	for s.fault == nil && s.now.Before(epoch.Add(year-day)) && s.counts["runs"] < 2*troubledRuns {
		s.troubledRun()
	}
	if errors.Is(s.fault, errOutOfTime) {
		s.counts["zones out of time"]++
		return nil
	}
	return s.fault
}

func TestNoResolverFailsUnderAnOfflineKSK(t *testing.T) {
	zones := max(*zoneCount/7, 1)
	var trace func(string, ...any)
	if zones == 1 {
		trace = t.Logf
	}
	counts := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+zones; seed++ {
		s := newOfflineSimulation(seed, sabotage{}, trace)
		if err := s.liveOffline(); err != nil {
			t.Errorf("-zones 1 -seed %d: %v", seed, err)
		}
		for name, n := range s.counts {
			counts[name] += n
		}
	}
	t.Log(counts)
	for _, name := range []string{"ZSK removals", "KSK removals", "runs with a bundle put off", "losses", "kills"} {
		if zones >= 100 && counts[name] == 0 {
			t.Errorf("there were no %s", name)
		}
	}
}

func TestOfflineKSKNeedsItsWaits(t *testing.T) {
	for _, record := range []keystate.Record{keystate.DNSKEY, keystate.ZRRSIG, keystate.DS} {
		without := withoutWait(func(kind keystate.Record, _ bool) bool { return kind == record })
		isCaught := false
		for seed := uint64(1); seed <= 300 && !isCaught; seed++ {
			isCaught = errors.Is(newOfflineSimulation(seed, without, nil).liveOffline(), cachemodel.ErrBogus)
		}
		if !isCaught {
			t.Errorf("no zone failed without the wait for %s", record)
		}
	}
}

// Nightly runs see a response of BIND's timing through, and need to force nothing. Without any evidence, they go by the clock in the end.
func TestNightlyRunsFollowAResponse(t *testing.T) {
	for _, hasEvidence := range []bool{true, false} {
		o := newOperator(offlinePolicy(policy.Defaults("nightly")))
		o.begin().mayForce = !hasEvidence
		c := &ceremony{operator: o, end: epoch.Add(year)}
		c.line(keystate.ZSK, 13, epoch, c.end, 30*day, 10*day)
		c.line(keystate.KSK, 13, epoch, c.end, 2*year, 0)
		o.policy.Response = c.sign(9*day, 14*day, true)
		for night := range 360 {
			o.run(mishap{isOffline: !hasEvidence && night > 10})
			if o.fault != nil || o.last.Forced == policy.Lapsed || hasEvidence && !o.last.Deadline.IsZero() {
				t.Fatalf("night %d, with evidence: %t: %v, %+v", night, hasEvidence, o.fault, o.last)
			}
			o.pass(o.now.Add(day))
		}
		want := c.plans[11].data
		if signers := o.latest().DataSigners; o.counts["ZSK removals"] != 11 || !slices.ContainsFunc(signers, want.SameKey) || len(o.currentDS()) != 1 {
			t.Errorf("with evidence: %t: %v signs after %v", hasEvidence, keySet(signers), o.counts)
		}
	}
}

// followResponse is the manager's part under an offline KSK. It reports whether the run goes on.
func (o *operator) followResponse(d *policy.Decision, s *policy.State, request *policy.Request) bool {
	i := o.policy.Response.For(s, o.now)
	if i < 0 || d.Forced != policy.NotForced && !o.mayForce {
		o.fail(errOutOfTime)
		return false
	}
	b := &o.policy.Response.Bundles[i]
	o.signedUntil = b.Expires
	request.Publish = b.MayPublishRequest(s) || len(b.Requested) == 0 && request.Publish
	if !d.Deadline.IsZero() {
		o.counts["runs with a bundle put off"]++
	}
	for _, step := range d.Steps {
		if step.Record == keystate.DNSKEY && !step.On && !s.Find(step.Key.DNSKEY).Records.DNSKEY.IsOn() {
			o.counts[step.Key.Role.String()+" removals"]++
		}
	}
	return true
}

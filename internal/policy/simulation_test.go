package policy_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/policy/cachemodel"
)

var (
	zoneCount = flag.Uint64("zones", 700, "how many zones to simulate")
	firstSeed = flag.Uint64("seed", 1, "the first zone's seed; with -zones 1, all that happens to it is logged")
)

const troubledRuns = 150

var ttls = []time.Duration{time.Minute, 10 * time.Minute, time.Hour, 6 * time.Hour, day, 3 * day}

// A simulation is one zone's life: a time of troubles, and then one in which the world cooperates.
type simulation struct {
	*operator
	random *rand.Rand
	// Each zone has its own odds of each trouble, and is spared some: rare mixes come up more often that way.
	odds    map[string]float64
	backups []disk
	// policies has the earlier ones, to go back to.
	policies []*policy.Policy
	// allowance is how many keys beyond two for each rule may be published, for what people have asked since the last rest.
	allowance int
}

func pick[T any](s *simulation, choices ...T) T { return choices[s.random.IntN(len(choices))] }

func (s *simulation) chance(odds float64) bool { return s.random.Float64() < odds }

func (s *simulation) happens(trouble string, usualOdds float64) bool {
	odds, ok := s.odds[trouble]
	if !ok {
		odds = usualOdds * pick(s, 0, 0, 1, 1, 3.0)
		s.odds[trouble] = odds
	}
	return s.chance(odds)
}

// span returns anything from a second to the limit, the short as likely as the long.
func (s *simulation) span(limit time.Duration) time.Duration {
	return time.Duration(1+s.random.Int64N(int64(min(limit, pick(s, time.Minute, time.Hour, day, 5*day, limit))/time.Second))) * time.Second
}

func newSimulation(seed uint64, sabotage sabotage, trace func(string, ...any)) *simulation {
	s := &simulation{random: rand.New(rand.NewPCG(seed, 0)), odds: map[string]float64{}}
	base := policy.Defaults("random")
	base.ZonePropagation, base.ParentPropagation = pick(s, 0, 5*time.Minute, time.Hour), pick(s, 0, time.Hour, 6*time.Hour)
	s.operator = newOperator(base)
	s.sabotage, s.trace = sabotage, trace
	s.keyTTL, s.dataTTL, s.dsTTL = pick(s, ttls...), pick(s, ttls...), pick(s, ttls...)
	s.readsCDS, s.hidesTTL = s.chance(0.6), s.chance(0.5)
	s.publishesCDS = s.readsCDS || s.chance(0.5)
	if s.chance(0.15) {
		s.other = keySet{fakeKey(30000, 13, keystate.CSK)}
		s.otherView = policy.View{Server: "other", Serial: 7, KeySigners: s.other, DataSigners: s.other, KeyTTL: pick(s, ttls...), DataTTL: pick(s, ttls...)}
	}
	s.changePolicy()
	s.begin()
	if len(s.other) > 0 {
		s.importKeys(0)
	}
	delay := func(late, failed string) func() time.Duration {
		var brokenUntil time.Time
		return func() time.Duration {
			if s.happens(failed+" for long", 0.04) && s.now.After(brokenUntil) {
				brokenUntil = s.now.Add(s.span(60 * day))
			}
			switch {
			case s.happens(failed, 0.15):
				return never
			case s.now.Before(brokenUntil):
				return pick(s, never, never, brokenUntil.Sub(s.now))
			case s.happens(late, 0.25):
				return s.span(40 * day)
			}
			return 0
		}
	}
	s.deployDelay, s.serverDelay = delay("late deploy", "failed deploy"), delay("lagging server", "stuck server")
	s.parentDelay, s.importDelay = delay("slow parent", "deaf parent"), delay("slow provider", "deaf provider")
	s.isSilent = func() bool { return s.happens("silent server", 0.08) }
	return s
}

func (s *simulation) changePolicy() {
	s.allowance += 2 * len(s.policy.Keys)
	s.counts["policy changes"]++
	defer func() { s.policies = append(s.policies, s.policy); s.log("policy %s", lazy(s.describePolicy)) }()
	if n := len(s.policies); n > 1 && s.chance(0.4) {
		s.policy = s.policies[n-2]
		return
	}
	p := new(*s.policy)
	p.DNSKEYTTL, p.MaxZoneTTL, p.ParentDSTTL = pick(s, ttls[:4]...), pick(s, ttls[:5]...), pick(s, ttls[:5]...)
	p.PublishSafety, p.RetireSafety = pick(s, 0, 0, time.Hour), pick(s, 0, 0, time.Hour)
	p.PurgeKeys, p.Manual, p.Keys = pick(s, time.Hour, 10*day, 90*day), s.chance(0.1), nil
	numbers := pick(s, []uint8{13}, []uint8{13}, []uint8{13}, []uint8{17}, []uint8{17, 13}, []uint8{13, 23}, []uint8{15, 17, 23}, nil)
	if len(s.other) > 0 {
		numbers = []uint8{13} // providers need a common algorithm (RFC 8901 section 4)
	}
	const ksk, zsk, csk = keystate.KSK, keystate.ZSK, keystate.CSK
	for _, number := range numbers {
		split, single := []keystate.Role{ksk, zsk}, []keystate.Role{csk}
		for _, role := range pick(s, split, split, split, split, single, single, single, []keystate.Role{csk, zsk}, []keystate.Role{ksk, ksk, zsk, zsk}) {
			p.Keys = append(p.Keys, policy.KeyRule{Role: role, Algorithm: algorithm.ForKey(number, nil), Lifetime: pick(s, 0, 0, 20*day, 90*day, 180*day, year)})
		}
	}
	s.policy = p
}

func (s *simulation) describePolicy() (text string) {
	for _, rule := range s.policy.Keys {
		text += fmt.Sprintf("%v %d %v; ", rule.Role, rule.Algorithm.Number, rule.Lifetime)
	}
	return text + fmt.Sprintf("manual %v, CDS read %v and published %v", s.policy.Manual, s.readsCDS, s.publishesCDS)
}

// meddle does what people do between two runs.
func (s *simulation) meddle() {
	if s.happens("policy change", 0.04) {
		s.changePolicy()
	}
	if !s.isStale && s.happens("TTL change", 0.08) {
		*pick(s, &s.keyTTL, &s.dataTTL) = pick(s, ttls...)
		s.log("TTLs %v and %v", s.keyTTL, s.dataTTL)
	}
	if s.happens("parent's TTL change", 0.05) && s.parentMayChange(true) {
		s.dsTTL = pick(s, ttls...)
		s.changeDS(s.currentDS())
	}
	if s.state == nil {
		return
	}
	if len(s.state.Keys) > 0 && s.happens("roll", 0.04) {
		s.allowance++
		s.counts["rolls by hand"]++
		s.roll(pick(s, s.state.Keys...).Name, s.chance(0.5))
	}
	if s.policy.Manual && s.chance(0.5) {
		s.release()
	}
	if len(s.other) == 0 && s.happens("evidence by hand", 0.25) {
		if s.servers.oldest() == s.servers.newest() && s.chance(0.7) {
			s.seen(policy.Evidence{Servers: []policy.View{s.view(0)}})
		}
		if s.parents.oldest() == s.parents.newest() && s.chance(0.7) {
			s.seen(policy.Evidence{Parents: []policy.ParentView{s.parentView(0)}})
		}
	}
}

// loseState loses the state, or goes back to an older one, and with it maybe the key files and the signed file.
// It reports whether only the servers can now tell what was written last.
func (s *simulation) loseState() (needsServers bool) {
	if s.isStale || !s.showsAllTTLs() || s.keyTTL != s.latest().KeyTTL && len(s.latest().Keys) > 0 || s.dataTTL != s.latest().DataTTL {
		return false
	}
	full, backup := s.disk, s.backups[max(0, len(s.backups)-1-s.random.IntN(pick(s, 3, 10, 100)))]
	s.counts["losses"]++
	s.lastBeforeLoss = len(s.versions) - 1
	s.allowance += max(2*len(s.policy.Keys), len(backup.state.Keys))
	s.isStale, s.isDSTTLKnown, s.state, s.keyStates = true, false, backup.state, pick(s, nil, full.state)
	if s.chance(0.3) {
		s.state, s.keyStates = nil, pick(s, nil, full.state, backup.state)
	}
	// A key that the parent may act on cannot be done without, nor can a stand-in be known to a second provider.
	lost := dataOf(s.files).without(dataOf(backup.files))
	isNeeded := slices.ContainsFunc(s.versions, func(v *version) bool { return v.asked.meets(lost) })
	if s.state != nil && len(s.other) == 0 && !isNeeded && s.chance(0.5) {
		s.files, s.keyStates, s.fullDisk, needsServers = backup.files, nil, &full, true
		s.backups = []disk{backup}
	}
	if s.servers.newest() == len(s.versions)-1 && s.chance(0.4) {
		s.signed, needsServers = pick(s, nil, backup.signed), true
	}
	s.files = slices.Clone(s.files)
	s.random.Shuffle(len(s.files), func(i, j int) { s.files[i], s.files[j] = s.files[j], s.files[i] })
	s.log("state lost; missing: %v, files %d of %d", s.state == nil, len(s.files), len(full.files))
	return needsServers
}

func (s *simulation) troubledRun() {
	s.meddle()
	m := mishap{
		isOffline: len(s.other) == 0 && s.happens("offline", 0.3), isKilled: s.happens("kill", 0.05),
		stepsFail: s.happens("failed steps", 0.03), signaturesAreDue: s.chance(0.1),
	}
	isSilent := s.isSilent
	if len(s.backups) > 0 && s.happens("loss", 0.03) && s.loseState() {
		m.isOffline, m.isKilled, s.isSilent = false, false, func() bool { return false }
	}
	if m.isKilled {
		s.counts["kills"]++
	}
	s.run(m)
	s.isSilent = isSilent
	if s.fault != nil {
		return
	}
	if !m.isKilled {
		s.backups = append(s.backups, s.disk)
	}
	if !m.isKilled && !m.stepsFail && !s.isSabotaged() {
		s.checkPile()
		if s.counts["runs"]%3 == 0 {
			s.checkNext(policy.Evidence{})
		}
	}
	pause := 60 * day
	switch next := s.last.Next; {
	case s.happens("stop", 0.02):
		pause = s.span(200 * day)
	case s.chance(0.3):
		pause = s.span(20 * day)
	case !next.IsZero():
		pause = min(pause, next.Sub(s.now))
	}
	s.pass(s.now.Add(pause))
}

func (s *simulation) checkPile() {
	published := len(s.latest().Keys) - len(s.other)
	if published > 2*len(s.policy.Keys)+s.allowance && !s.policy.OfflineKSK {
		s.fail(fmt.Errorf("%d keys are published", published))
	}
	if s.isAtRest() {
		s.allowance = 0
	}
}

// calmRun runs in a world that cooperates, and returns when the next run is due.
func (o *operator) calmRun() time.Time {
	if o.run(mishap{}); o.fault == nil && len(o.last.Held) > 0 {
		o.release()
		o.run(mishap{})
	}
	if o.fault != nil {
		return time.Time{}
	}
	if o.counts["runs"]%3 == 0 {
		o.checkNext(policy.Evidence{})
	}
	return o.last.Next
}

// comeToRest runs whenever a run is due, and fails if the zone is not at rest by the limit.
func (o *operator) comeToRest(limit time.Duration) {
	deadline := o.now.Add(limit)
	for runs, next := 1, o.calmRun(); o.fault == nil && !o.isAtRest(); runs, next = runs+1, o.calmRun() {
		if next.IsZero() || next.After(deadline) || runs > 200 {
			o.fail(fmt.Errorf("not at rest within %v: %s", limit, describe(o.state)))
			return
		}
		// A parent that reads CDS records has nothing to act on until each algorithm is ready. Spare it most of the looks.
		o.pass(next.Add(time.Duration(max(runs-30, 0)) * 5 * time.Minute))
	}
}

// roundOfWaits returns how long it takes to publish a key, hand its work over and withdraw the old one, with a look after each.
func (s *simulation) roundOfWaits() time.Duration {
	p := s.policy
	keys, data, ds := s.caches.LongestTTLs(s.now)
	keys, data, ds = max(keys, s.keyTTL, p.DNSKEYTTL), max(data, s.dataTTL, p.MaxZoneTTL), max(ds, s.dsTTL, p.ParentDSTTL)
	return 2*keys + max(data, ds) + p.PublishSafety + p.RetireSafety + 6*p.ZonePropagation + 2*p.ParentPropagation + time.Minute
}

func (s *simulation) calmDown() {
	s.log("the world cooperates")
	s.cooperate()
	s.spread(&s.parents, len(s.dsVersions)-1, s.serverDelay)
	for i := range s.queue {
		s.queue[i].due = s.now
	}
	withLifetimes := s.policy
	s.policy = new(*s.policy)
	s.policy.Keys = slices.Clone(s.policy.Keys)
	for i := range s.policy.Keys {
		s.policy.Keys[i].Lifetime = 0
	}
	// The waits that are running may go by any TTL that there has been. An algorithm's rollover takes two rounds.
	longest := slices.Max(ttls)
	s.comeToRest(2*s.roundOfWaits() + 4*longest)
	s.pass(s.now.Add(longest + day))
	s.calmRun()
	s.pass(s.now.Add(91 * day))
	s.calmRun()
	s.checkQuiet()

	// From rest, a rollover takes one round, and each key is replaced as its lifetime ends.
	inUse := slices.DeleteFunc(slices.Clone(s.state.Keys), (*policy.Key).IsGone)
	if len(inUse) > 0 && s.fault == nil {
		s.roll(pick(s, inUse...).Name, s.chance(0.5))
		s.comeToRest(s.roundOfWaits())
	}
	s.policy = withLifetimes
	if s.chance(0.2) {
		s.checkLifetimes(60 * day)
	}
}

func (s *simulation) checkQuiet() {
	if s.fault != nil {
		return
	}
	before, signed := s.state, s.signed
	s.pass(s.now.Add(time.Hour))
	if s.calmRun(); !reflect.DeepEqual(before, s.state) || signed != s.signed {
		s.fail(fmt.Errorf("a quiet zone changes from %+v to %+v", before, s.state))
	}
	// Keys of which a lost state knew come back as spares, and are used up only as rollovers come.
	hasPile := s.counts["losses"] == 0 && len(s.state.Keys) > 3*len(s.policy.Keys)
	if slices.ContainsFunc(s.state.Keys, func(k *policy.Key) bool { return k.Phase == policy.Retired }) || hasPile {
		s.fail(fmt.Errorf("keys are left over: %s", describe(s.state)))
	}
}

func (s *simulation) checkLifetimes(span time.Duration) {
	start, slack := s.now, 2*s.roundOfWaits()
	for next := s.calmRun(); s.fault == nil && !next.IsZero() && next.Sub(start) < span; next = s.calmRun() {
		s.pass(next)
	}
	s.pass(start.Add(span))
	for _, key := range s.state.Keys {
		var lifetimes []time.Duration
		for _, rule := range s.policy.Keys {
			if rule.Role == key.Role && rule.Algorithm.Number == key.DNSKEY.Algorithm() {
				lifetimes = append(lifetimes, rule.Lifetime)
			}
		}
		if !key.IsGone() && len(lifetimes) > 0 && slices.Min(lifetimes) > 0 && s.now.Sub(key.Active) > slices.Max(lifetimes)+slack && !key.Active.IsZero() {
			s.fail(fmt.Errorf("%s has been in use for %v", key.Name, s.now.Sub(key.Active)))
		}
	}
}

func (s *simulation) live() error {
	for range troubledRuns {
		if s.troubledRun(); s.fault != nil {
			return s.fault
		}
	}
	if !s.isSabotaged() {
		s.calmDown()
	}
	return s.fault
}

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // the heap is tiny, and would be collected all the time
	m.Run()
}

func TestNoResolverEverFails(t *testing.T) {
	zones, failures := *zoneCount, 0
	if testing.Short() {
		zones = min(zones, 200)
	}
	var trace func(string, ...any)
	if zones == 1 {
		trace = t.Logf
	}
	counts, years := map[string]int{}, 0.0
	for seed := *firstSeed; seed < *firstSeed+zones && failures < 40; seed++ {
		s := newSimulation(seed, sabotage{}, trace)
		if err := s.live(); err != nil {
			failures++
			t.Errorf("-zones 1 -seed %d: %v", seed, err)
		}
		years += float64(s.now.Sub(epoch)) / float64(year)
		s.counts["keys"], s.counts["zones written"], s.counts["DS changes"] = s.made, len(s.versions), len(s.dsVersions)
		for name, n := range s.counts {
			counts[name] += n
		}
	}
	t.Logf("%.0f zone-years", years)
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%d %s", counts[name], name)
	}
	for _, name := range []string{"kills", "losses", "recoveries", "recoveries with lost keys", "rolls by hand"} {
		if zones >= 200 && counts[name] == 0 {
			t.Errorf("there were no %s", name)
		}
	}
}

func eachRecord(edit func(kind keystate.Record, r *policy.Record, now time.Time)) sabotage {
	return sabotage{state: func(s *policy.State, now time.Time) {
		for _, key := range s.Keys {
			for kind := range keystate.RecordCount {
				edit(kind, key.Record(kind), now)
			}
		}
	}}
}

// withoutWait ends a wait as soon as it has begun.
func withoutWait(matches func(kind keystate.Record, on bool) bool) sabotage {
	return eachRecord(func(kind keystate.Record, r *policy.Record, now time.Time) {
		if !r.Until.IsZero() && matches(kind, r.IsOn()) {
			r.Until = now
		}
	})
}

func forgetting(ttl func(*policy.State) *policy.CachedTTL) sabotage {
	return sabotage{state: func(s *policy.State, _ time.Time) { *ttl(s) = policy.CachedTTL{Seconds: ttl(s).Seconds} }}
}

func TestEachSafeguardIsNeeded(t *testing.T) {
	isOfKeys := func(kind keystate.Record) bool { return kind == keystate.DNSKEY || kind == keystate.KRRSIG }
	for _, c := range []struct {
		without  string
		sabotage sabotage
		want     error
	}{
		{"the wait for a new key", withoutWait(func(kind keystate.Record, on bool) bool { return isOfKeys(kind) && on }), cachemodel.ErrBogus},
		// No step follows this wait. It keeps a key's files, and its tag, for as long as caches have the key.
		{"the wait for a withdrawn key", withoutWait(func(kind keystate.Record, on bool) bool { return isOfKeys(kind) && !on }), errNotGone},
		{"the wait for signatures", withoutWait(func(kind keystate.Record, _ bool) bool { return kind == keystate.ZRRSIG }), cachemodel.ErrBogus},
		{"the wait for a DS", withoutWait(func(kind keystate.Record, _ bool) bool { return kind == keystate.DS }), cachemodel.ErrBogus},
		{"the earlier TTL of the keys", forgetting(func(s *policy.State) *policy.CachedTTL { return &s.KeyTTL }), cachemodel.ErrBogus},
		{"the earlier TTL of the data", forgetting(func(s *policy.State) *policy.CachedTTL { return &s.DataTTL }), cachemodel.ErrBogus},
		{"the earlier TTL of the DS", forgetting(func(s *policy.State) *policy.CachedTTL { return &s.DSTTL }), cachemodel.ErrBogus},
		{"the serial of a change", eachRecord(func(_ keystate.Record, r *policy.Record, _ time.Time) {
			if r.IsUnseen() && r.Serial != nil {
				r.Serial = new(firstSerial)
			}
		}), errNotGone},
		{"the serial of a lowered TTL", sabotage{state: func(s *policy.State, _ time.Time) { s.KeyTTL.Serial, s.DataTTL.Serial = nil, nil }}, cachemodel.ErrBogus},
		{"the grace for a request that is taken back", eachRecord(func(_ keystate.Record, r *policy.Record, _ time.Time) {
			r.IsRecall, r.Grace = false, time.Time{}
		}), cachemodel.ErrBogus},
		{"seeing a change at all", eachRecord(func(_ keystate.Record, r *policy.Record, now time.Time) {
			if r.IsUnseen() {
				r.Until = now.Add(slices.Max(ttls) + day)
			}
		}), cachemodel.ErrBogus},
		{"asking every server", sabotage{evidence: func(e *policy.Evidence) {
			e.Servers = slices.DeleteFunc(e.Servers, func(v policy.View) bool { return v.Server == "ns2" })
		}}, cachemodel.ErrBogus},
		{"waiting for a silent server", sabotage{evidence: func(e *policy.Evidence) {
			e.Servers = slices.DeleteFunc(e.Servers, func(v policy.View) bool { return v.Problem != "" })
		}}, cachemodel.ErrBogus},
		{"asking the second provider", sabotage{evidence: func(e *policy.Evidence) {
			e.Servers = slices.DeleteFunc(e.Servers, func(v policy.View) bool { return v.Server == "other" })
		}}, cachemodel.ErrBogus},
		{"asking every server of the parent", sabotage{evidence: func(e *policy.Evidence) { e.Parents = e.Parents[:len(e.Parents)/2] }}, cachemodel.ErrBogus},
	} {
		t.Run(c.without, func(t *testing.T) {
			for seed := uint64(1); seed <= 2000; seed++ {
				if err := newSimulation(seed, c.sabotage, nil).live(); errors.Is(err, c.want) {
					t.Logf("caught in zone %d, %v", seed, err)
					return
				}
			}
			t.Error("no zone failed without it")
		})
	}
}

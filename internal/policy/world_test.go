package policy_test

// The world of the simulation: name servers, a parent and a second provider. It knows nothing of states or waits,
// and does all that the package's comment does not rule out.

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/policy/cachemodel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const (
	day   = 24 * time.Hour
	year  = 365 * day
	never = time.Duration(-1)
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

type keySet []rr.KeyData

func (s keySet) has(key rr.KeyData) bool { return slices.ContainsFunc(s, key.SameKey) }

func (s keySet) where(match func(rr.KeyData) bool) (kept keySet) {
	for _, key := range s {
		if match(key) {
			kept = append(kept, key)
		}
	}
	return kept
}

func (s keySet) without(other keySet) keySet {
	return s.where(func(k rr.KeyData) bool { return !other.has(k) })
}

func (s keySet) of(algorithm uint8) keySet {
	return s.where(func(k rr.KeyData) bool { return k.Algorithm() == algorithm })
}

func (s keySet) meets(other keySet) bool { return slices.ContainsFunc(s, other.has) }

func (s keySet) equals(other keySet) bool { return len(s) == len(other) && len(s.without(other)) == 0 }

func (s keySet) model() []cachemodel.Key {
	keys := make([]cachemodel.Key, len(s))
	for i, key := range s {
		keys[i] = cachemodel.Key{Algorithm: key.Algorithm(), Public: string(key.Public())}
	}
	return keys
}

func (s keySet) String() string { return fmt.Sprint(s.model()) }

// A version is one signed file.
type version struct {
	policy.View
	model *cachemodel.Zone
	// asked is what the parent should have, be it told by CDS or by a person. isAsking is false if it is told nothing.
	asked    keySet
	isAsking bool
	zsks     keySet
	replaced time.Time // when the last server moved on from it
}

func modelOf(v *policy.View) *cachemodel.Zone {
	return &cachemodel.Zone{
		Keys: keySet(v.Keys).model(), KeySigners: keySet(v.KeySigners).model(), DataSigners: keySet(v.DataSigners).model(),
		KeyTTL: v.KeyTTL, DataTTL: v.DataTTL,
	}
}

// A fleet is the servers of one zone. Each takes versions in order, if not all of them.
// One more stands for the anycast nodes that no query of ours reaches: it follows within the propagation delay.
type fleet struct {
	names       []string
	has         []int
	unseen      int
	propagation time.Duration
	serve       func(server string, version int)
}

func (f *fleet) oldest() int { return slices.Min(f.has) }
func (f *fleet) newest() int { return slices.Max(f.has) }

type event struct {
	at time.Time
	do func()
}

// A dsChange is a request that the parent has taken, and not yet carried out.
type dsChange struct {
	keys    keySet
	version int
	due     time.Time
}

type dsVersion struct {
	keys  keySet
	model *cachemodel.DS
}

type world struct {
	now    time.Time
	events []event
	caches cachemodel.Caches
	fault  error // the first thing that went wrong
	trace  func(format string, args ...any)

	versions []*version
	servers  fleet
	// hidesTTL is for servers that show only the TTL of their SOA, which is shorter than others.
	hidesTTL bool

	dsVersions []dsVersion
	parents    fleet
	dsTTL      time.Duration
	// isDSTTLKnown says that a saved state has been shown the TTL that the parent has given since dsVersions[dsTTLSince].
	isDSTTLKnown bool
	dsTTLSince   int
	readsCDS     bool
	queue        []dsChange

	// other has the second provider's key, if there is one, and imported the last version whose ZSKs it has taken.
	other     keySet
	otherView policy.View
	imported  int

	// These say how long each party takes this time, or never, and whether a server fails to answer.
	deployDelay, serverDelay, parentDelay, importDelay func() time.Duration
	isSilent                                           func() bool
}

func (w *world) cooperate() {
	atOnce := func() time.Duration { return 0 }
	w.deployDelay, w.serverDelay, w.parentDelay, w.importDelay = atOnce, atOnce, atOnce, atOnce
	w.isSilent = func() bool { return false }
}

// open starts the world with a zone and a DS RRset that have been served for ever.
func (w *world) open(p *policy.Policy, first policy.View, ds keySet) {
	w.cooperate()
	w.versions = []*version{{View: first, model: modelOf(&first)}}
	w.servers = fleet{names: []string{"ns1", "ns2"}, has: []int{0, 0}, propagation: p.ZonePropagation, serve: w.serveZone}
	w.parents = fleet{names: []string{"parent1", "parent2"}, has: []int{0, 0}, propagation: p.ParentPropagation, serve: w.serveDS}
	w.addDSVersion(ds)
	for _, f := range []*fleet{&w.servers, &w.parents} {
		for _, name := range append([]string{"unseen"}, f.names...) {
			f.serve(name, 0)
		}
	}
}

func (w *world) fail(err error) {
	if err != nil && w.fault == nil {
		w.fault = fmt.Errorf("after %v: %w", w.now.Sub(epoch), err)
	}
}

func (w *world) log(format string, args ...any) {
	if w.trace != nil {
		w.trace("%v: %s", w.now.Sub(epoch), fmt.Sprintf(format, args...))
	}
}

func (w *world) after(delay time.Duration, do func()) {
	if delay == never {
		return
	}
	at, i := w.now.Add(delay), len(w.events)
	for i > 0 && w.events[i-1].at.After(at) {
		i--
	}
	w.events = slices.Insert(w.events, i, event{at, do})
}

// pass lets all that is due until some moment happen.
func (w *world) pass(until time.Time) {
	for len(w.events) > 0 && !w.events[0].at.After(until) {
		next := w.events[0]
		w.events, w.now = w.events[1:], next.at
		next.do()
	}
	w.now = until
}

func (w *world) spread(f *fleet, version int, delay func() time.Duration) {
	for i, name := range f.names {
		w.after(delay(), func() {
			if f.has[i] >= version {
				return
			}
			before := f.oldest()
			f.has[i] = version
			f.serve(name, version)
			if all := f.oldest(); all > before {
				w.after(f.propagation, func() { f.unseen = all; f.serve("unseen", all) })
			}
		})
	}
}

func (w *world) latest() *version { return w.versions[len(w.versions)-1] }

func (w *world) deploy() {
	version := len(w.versions) - 1
	if w.servers.oldest() < version {
		w.after(w.deployDelay(), func() { w.spread(&w.servers, version, w.serverDelay) })
	}
}

func (w *world) serveZone(server string, i int) {
	w.log("%s serves %d", server, w.versions[i].Serial)
	w.fail(w.caches.ServeZone(server, w.versions[i].model, w.now))
	for old := w.servers.oldest() - 1; old >= 0 && w.versions[old].replaced.IsZero(); old-- {
		w.versions[old].replaced = w.now
	}
	w.poll()
}

// poll has the parent and the second provider look at the newest zone that is served.
func (w *world) poll() {
	i := w.servers.newest()
	if v := w.versions[i]; w.readsCDS && v.HasRequest {
		w.submit(v.Requested, i)
	}
	if len(w.other) > 0 && i > w.imported {
		w.after(w.importDelay(), func() { w.importKeys(i) })
	}
}

// importKeys has the second provider publish our ZSKs beside its own key (RFC 8901 section 2.1.2).
func (w *world) importKeys(i int) {
	if i < w.imported {
		return
	}
	w.imported, w.otherView.Keys = i, slices.Concat(w.other, w.versions[i].zsks)
	w.log("the other provider has %v", keySet(w.otherView.Keys))
	w.fail(w.caches.ServeZone(w.otherView.Server, modelOf(&w.otherView), w.now))
}

func (w *world) currentDS() keySet { return w.dsVersions[len(w.dsVersions)-1].keys }

// comingDS returns what the parent will have once it has worked off its queue.
func (w *world) comingDS() keySet {
	if len(w.queue) > 0 {
		return w.queue[len(w.queue)-1].keys
	}
	return w.currentDS()
}

func (w *world) submit(keys keySet, version int) {
	if keys.equals(w.comingDS()) {
		return
	}
	if delay := w.parentDelay(); delay != never {
		w.queue = append(w.queue, dsChange{keys, version, w.now.Add(delay)})
		w.after(delay, w.workOffQueue)
	}
}

func (w *world) workOffQueue() {
	for len(w.queue) > 0 && !w.queue[0].due.After(w.now) {
		change := w.queue[0]
		isVoid := w.isVoid(change)
		if !isVoid && !w.parentMayChange(len(change.keys) == 0) {
			return
		}
		w.queue = w.queue[1:]
		if !isVoid {
			w.changeDS(change.keys)
		}
	}
}

// parentMayChange keeps the parent from a second change before all its servers have the first,
// and from giving up a TTL of which we could never have learnt.
func (w *world) parentMayChange(endsTTL bool) bool {
	return w.parents.oldest() == len(w.dsVersions)-1 && (!endsTTL || w.isDSTTLKnown || len(w.currentDS()) == 0)
}

// isVoid reports whether a request has been taken back for too long to be carried out. One that has only
// been overtaken by requests for newer keys stays good for ever: the parent cannot seem to have met those.
func (w *world) isVoid(change dsChange) bool {
	keys := change.keys
	isNew := func(k rr.KeyData) bool {
		return !slices.ContainsFunc(w.versions[:change.version+1], func(v *version) bool { return v.asked.has(k) }) &&
			!slices.ContainsFunc(w.dsVersions, func(ds dsVersion) bool { return ds.keys.has(k) })
	}
	for i := change.version + 1; i < len(w.versions); i++ {
		later, replaced := w.versions[i], w.versions[i-1].replaced
		if replaced.IsZero() || !w.now.After(replaced.Add(w.parents.propagation)) {
			break
		}
		for _, dropped := range keys.without(later.asked).without(w.other) {
			heirs := later.asked.of(dropped.Algorithm())
			if len(heirs) == 0 {
				heirs = later.asked
			}
			if !later.isAsking || len(heirs) == 0 || len(heirs.where(isNew)) < len(heirs) {
				return true
			}
		}
	}
	return false
}

func (w *world) addDSVersion(keys keySet) {
	ds := &cachemodel.DS{Keys: keys.model()}
	if len(keys) > 0 {
		ds.TTL = w.dsTTL
	}
	if n := len(w.dsVersions); n > 0 && w.dsVersions[n-1].model.TTL != ds.TTL {
		w.isDSTTLKnown, w.dsTTLSince = false, n
	}
	w.dsVersions = append(w.dsVersions, dsVersion{keys, ds})
}

func (w *world) changeDS(keys keySet) {
	w.addDSVersion(keys)
	// One server has it at once, each in its turn. Until then it would be no more than a request.
	turn := len(w.dsVersions)
	w.spread(&w.parents, len(w.dsVersions)-1, func() time.Duration {
		turn++
		return max(w.serverDelay(), 0) * time.Duration(turn%2)
	})
}

func (w *world) serveDS(server string, i int) {
	w.log("%s serves DS %v for %v", server, w.dsVersions[i].keys, w.dsVersions[i].model.TTL)
	w.fail(w.caches.ServeDS(server, w.dsVersions[i].model, w.now))
	w.after(0, w.workOffQueue)
}

func (w *world) view(server int) policy.View {
	v := w.versions[w.servers.has[server]].View
	v.Server = w.servers.names[server]
	if w.hidesTTL {
		v.DataTTL = min(v.DataTTL, time.Minute)
	}
	return v
}

func (w *world) parentView(server int) policy.ParentView {
	ds := w.dsVersions[w.parents.has[server]]
	ours := ds.keys.without(w.other)
	return policy.ParentView{Server: w.parents.names[server], Keys: ours, Usable: ours, Strangers: len(ds.keys) - len(ours), TTL: ds.model.TTL}
}

// ask returns what every server answers.
func (w *world) ask() (servers []policy.View, parents []policy.ParentView) {
	const silence = "does not answer"
	servers, parents = make([]policy.View, 0, 3), make([]policy.ParentView, 0, 2)
	for i := range w.servers.names {
		servers = append(servers, w.view(i))
	}
	if len(w.other) > 0 {
		servers = append(servers, w.otherView)
	}
	for i := range servers {
		if w.isSilent() {
			servers[i] = policy.View{Server: servers[i].Server, Problem: silence}
		}
	}
	for i, name := range w.parents.names {
		if w.isSilent() {
			parents = append(parents, policy.ParentView{Server: name, Problem: silence})
		} else {
			parents = append(parents, w.parentView(i))
		}
	}
	return servers, parents
}

// showsAllTTLs reports whether no cache and no deploy under way has a longer TTL than can still be seen.
func (w *world) showsAllTTLs() bool {
	keys, data, ds := w.caches.LongestTTLs(w.now)
	for _, v := range w.versions[w.servers.unseen:] {
		keys, data = max(keys, v.KeyTTL), max(data, v.DataTTL)
	}
	return keys <= max(w.latest().KeyTTL, w.otherView.KeyTTL) && data <= w.latest().DataTTL &&
		ds <= w.dsVersions[len(w.dsVersions)-1].model.TTL
}

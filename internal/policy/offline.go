package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// With an offline KSK, the response decides which keys are published when. The rules of steps.go still decide which key
// signs the data and what the parent is asked for. A bundle that would take away what caches need is put off, and
// an earlier one stays for as long as its signatures last.

// A Force is why a bundle goes out although it has not been seen to be safe.
type Force int

const (
	// NotForced is the rule.
	NotForced Force = iota
	// Unseen says that the earlier bundle is about to expire, and that the waits are over if the zones were served as they were written.
	Unseen
	// Lapsed says that the zone's signatures have expired, so that it has nothing left to lose.
	Lapsed
)

// A course is the way of one run through a response.
type course struct {
	*State
	*Response
	p   *Policy
	now time.Time

	steps []Step
	// The indexes of the bundle that is published, and of the one that the keys make ready for.
	taken, goal int
}

func decideOffline(p *Policy, observed State, e *Evidence, now time.Time) *Decision {
	d := &Decision{Observed: observed, State: observed.Clone()}
	c := &course{State: &d.State, Response: &p.Response, p: p, now: now}
	for count := -1; count < len(c.steps); {
		count = len(c.steps)
		force := c.choose(e)
		if c.taken < 0 {
			break
		}
		d.Forced = max(d.Forced, force)
		c.publish()
		c.signData()
		c.askParent()
	}
	d.Steps, d.Next = c.steps, c.nextDate(now)
	if c.taken >= 0 && c.taken < c.inForce(now) {
		d.Deadline = c.Bundles[c.taken].Expires
		d.Next = sooner(d.Next, c.nextPress())
	}
	return d
}

// choose finds the newest bundle that caches can follow. There may be none.
func (c *course) choose(e *Evidence) (force Force) {
	c.taken = c.newest(c.now, func(b *Bundle) bool { return c.canTake(b, c.isDataIndependentOf) })
	if c.taken >= 0 && !c.now.Before(c.lastDay()) {
		if next := c.newest(c.now, func(b *Bundle) bool { return c.canTake(b, c.isReplacedAsWritten) }); next > c.taken {
			c.taken, force = next, Unseen
		}
	}
	if c.taken < 0 && e.hasLapsed(c.now) {
		c.taken, force = c.newest(c.now, c.knowsAll), Lapsed
	}
	c.goal = min(c.taken+1, c.inForce(c.now))
	return force
}

// lastDay returns when the bundle that is taken has so little time left that the next nightly run might come too late.
func (c *course) lastDay() time.Time {
	return c.Bundles[c.taken].Expires.Add(-min(day+c.p.withdrawWait(0), c.p.Refresh/2))
}

// nextPress returns when a bundle that is put off may next be forced.
func (c *course) nextPress() time.Time {
	if start := c.lastDay(); c.now.Before(start) {
		return start
	}
	next := c.Bundles[c.taken].Expires
	for _, key := range c.Keys {
		if ready := c.readyAsWritten(key); ready.After(c.now) {
			next = sooner(next, ready)
		}
	}
	return next
}

// readyAsWritten returns when all caches have a key and its signatures, if each zone was served at once; zero if it does not sign.
func (c *course) readyAsWritten(k *Key) (ready time.Time) {
	if !k.Records.ZRRSIG.IsOn() {
		return ready
	}
	for _, kind := range []keystate.Record{keystate.DNSKEY, keystate.ZRRSIG} {
		end := k.Record(kind).Changed
		if k.Record(kind).IsChanging() {
			end = end.Add(c.wait(c.p, kind, true, c.now))
		}
		ready = later(ready, end)
	}
	return ready
}

func (c *course) isReplacedAsWritten(old *Key) bool {
	return c.isDataIndependentOf(old) || c.peer(old, func(next *Key) bool {
		return next.Phase == Wanted && next.Records.ZRRSIG.IsOn() && !c.now.Before(c.readyAsWritten(next))
	})
}

// canTake reports whether no cache needs anything that a bundle lacks.
func (c *course) canTake(b *Bundle, isDataIndependentOf func(*Key) bool) bool {
	return c.knowsAll(b) && c.first(func(k *Key) bool {
		stays, r := contains(b.Keys, k.DNSKEY), &k.Records
		switch {
		case !r.DNSKEY.IsOn():
			return stays && c.wouldReplaceAtOnce(k)
		case !slices.ContainsFunc(b.Keys, func(key rr.KeyData) bool { return c.Find(key).algorithm() == k.algorithm() }):
			return !c.mayDropAlgorithm(k, b)
		case k.Has(keystate.DS) && (!stays || r.KRRSIG.IsOn() && !contains(b.Signers, k.DNSKEY)):
			return !c.isParentIndependentOf(k) || !c.keeps(b.Signers, k, signsKeysEverywhere) || !stays && !isDataIndependentOf(k)
		}
		return !stays && (!isDataIndependentOf(k) || !r.ZRRSIG.isHidden() && !c.keeps(b.Keys, k, func(next *Key) bool { return next.Records.ZRRSIG.IsOn() }))
	}) == nil
}

// keeps reports whether a peer that matches, and so can take a key's place, is among some keys.
func (c *course) keeps(keys []rr.KeyData, k *Key, match func(*Key) bool) bool {
	return c.peer(k, func(next *Key) bool { return contains(keys, next.DNSKEY) && match(next) })
}

// mayDropAlgorithm is isAlgorithmUnused for an algorithm that a bundle lacks.
func (c *course) mayDropAlgorithm(old *Key, b *Bundle) bool {
	hasDS := func(k *Key) bool { return !k.Records.DS.isHidden() }
	return !hasDS(old) && !c.peer(old, hasDS) && c.first(func(k *Key) bool {
		return contains(b.Signers, k.DNSKEY) && signsKeysEverywhere(k) && (k.Records.DS.isEverywhere() || !wasAskedFor(old) && !c.peer(old, wasAskedFor))
	}) != nil
}

func (c *course) set(k *Key, kind keystate.Record, on bool) {
	if k.Has(kind) && k.Record(kind).IsOn() != on {
		k.turn(kind, on, c.now)
		c.steps = append(c.steps, Step{k, kind, on})
	}
}

// publish gives the keys the records of the bundle that is taken. One that leaves the zone does nothing else either.
func (c *course) publish() {
	b := &c.Bundles[c.taken]
	for _, key := range c.Keys {
		isIn := contains(b.Keys, key.DNSKEY)
		c.set(key, keystate.DNSKEY, isIn)
		c.set(key, keystate.KRRSIG, contains(b.Signers, key.DNSKEY))
		if isIn {
			continue
		}
		c.set(key, keystate.ZRRSIG, false)
		c.set(key, keystate.DS, false)
		if key.Phase != Spare || c.reached(key, keystate.Inactive, c.now) {
			key.retire(c.now)
		}
	}
}

func (c *course) direct(k *Key, isWanted bool) {
	if isWanted {
		k.Phase, k.Retired = Wanted, time.Time{}
	} else {
		k.retire(c.now)
	}
}

func (c *course) isInGoal(k *Key) bool { return contains(c.Bundles[c.goal].Keys, k.DNSKEY) }

// signData hands the data over by pre-publication. While a bundle is put off, both keys sign, which lets the two waits run together.
func (c *course) signData() {
	var zsks []*Key
	for _, key := range c.Keys {
		if key.Has(keystate.ZRRSIG) && key.Records.DNSKEY.IsOn() {
			zsks = append(zsks, key)
		}
	}
	due := slices.DeleteFunc(slices.Clone(zsks), func(k *Key) bool { return !slices.Contains(c.dueAmong(zsks, k), k) })
	for _, key := range zsks {
		isDue := slices.Contains(due, key)
		c.direct(key, c.isInGoal(key) && (isDue || !c.reached(key, keystate.Activate, c.now)))
		if isDue && (c.mayTurnOn(key, keystate.ZRRSIG) || c.goal != c.taken) {
			c.set(key, keystate.ZRRSIG, true)
		}
	}
	for _, key := range zsks {
		isReplaced := c.peer(key, func(next *Key) bool {
			return slices.Contains(due, next) && next.Records.ZRRSIG.IsOn() && next.Records.DNSKEY.isEverywhere()
		})
		if isReplaced && !slices.Contains(due, key) {
			c.set(key, keystate.ZRRSIG, false)
		}
	}
}

// dueAmong returns the keys of one algorithm that should sign: those that stay and are active by their dates, or else the next best.
func (c *course) dueAmong(zsks []*Key, like *Key) []*Key {
	keys := slices.DeleteFunc(slices.Clone(zsks), func(k *Key) bool { return k.algorithm() != like.algorithm() })
	narrow := func(match func(*Key) bool) (found bool) {
		found = slices.ContainsFunc(keys, match)
		if found {
			keys = slices.DeleteFunc(keys, func(k *Key) bool { return !match(k) })
		}
		return found
	}
	narrow(c.isInGoal)
	isActive := func(k *Key) bool {
		return c.reached(k, keystate.Activate, c.now) && !c.reached(k, keystate.Inactive, c.now)
	}
	if narrow(isActive) || narrow(func(k *Key) bool { return k.Records.ZRRSIG.IsOn() }) {
		return keys
	}
	return keys[:1]
}

// askParent changes the DS records all at once, as a CDS RRset does, when each of the new ones is safe.
func (c *course) askParent() {
	entries := c.entries(c.goal)
	isReady := len(entries) > 0 && !slices.ContainsFunc(entries, func(data rr.KeyData) bool {
		key := c.Find(data)
		return key == nil || !key.Records.DS.IsOn() && !c.mayTurnOn(key, keystate.DS)
	})
	for _, key := range c.Keys {
		if !key.Has(keystate.DS) || !key.Records.DNSKEY.IsOn() {
			continue
		}
		isEntry := contains(entries, key.DNSKEY)
		c.direct(key, isEntry || c.isInGoal(key) && !wasAskedFor(key))
		if isReady {
			c.set(key, keystate.DS, isEntry)
		}
	}
}

// hasLapsed reports whether the newest zone that is known has expired.
func (e *Evidence) hasLapsed(now time.Time) bool {
	expires := e.SignedUntil
	if v := e.Newest(); v != nil {
		expires = later(expires, v.Expires)
	}
	return !expires.IsZero() && !now.Before(expires)
}

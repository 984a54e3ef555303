package policy

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A CachedTTL is the TTL of some records, with the memory of a longer one that caches may still be counting down.
type CachedTTL struct {
	Seconds int64 `json:"seconds"`
	// Earlier is a longer TTL that was served before, or 0.
	Earlier int64 `json:"earlier,omitempty"`
	// Serial is that of the first zone without it.
	Serial *rr.Serial `json:"serial,omitempty"`
	// Until is when it has run out. It is zero until the shorter TTL has been seen on every server.
	Until time.Time `json:"until,omitzero"`
}

func (c *CachedTTL) set(ttl time.Duration, serial *rr.Serial) {
	seconds := int64(ttl / time.Second)
	switch {
	case seconds >= max(c.Seconds, c.Earlier):
		*c = CachedTTL{Seconds: seconds}
	case seconds < c.Seconds:
		*c = CachedTTL{Seconds: seconds, Earlier: max(c.Seconds, c.Earlier), Serial: serial}
	default:
		c.Seconds = seconds
	}
}

// note remembers a TTL that some server gives, if it is longer than ours.
func (c *CachedTTL) note(ttl time.Duration) {
	if seconds := int64(ttl / time.Second); seconds > c.Seconds {
		c.Earlier, c.Until = max(c.Earlier, seconds), time.Time{}
	}
}

// settle starts the longer TTL's last countdown if no server gives it any more, and forgets it once that is over.
func (c *CachedTTL) settle(isReplaced bool, propagation time.Duration, now time.Time) {
	switch {
	case c.Earlier == 0:
	case c.Until.IsZero() && isReplaced:
		c.Until = now.Add(time.Duration(c.Earlier)*time.Second + propagation)
	case !c.Until.IsZero() && !now.Before(c.Until):
		*c = CachedTTL{Seconds: c.Seconds}
	}
}

// left returns for how long from now a cache may keep what it has.
func (c *CachedTTL) left(now time.Time) time.Duration {
	earlier := time.Duration(c.Earlier) * time.Second
	if !c.Until.IsZero() {
		earlier = min(earlier, c.Until.Sub(now))
	}
	return max(time.Duration(c.Seconds)*time.Second, earlier)
}

func (s *State) keyTTLLeft(now time.Time) time.Duration {
	return max(s.KeyTTL.left(now), s.OtherKeyTTL.left(now))
}

func (s *State) observeTTLs(p *Policy, e *Evidence, now time.Time) {
	own := e.ownViews()
	allAnswer := len(e.Servers) > 0 && !slices.ContainsFunc(e.Servers, func(v View) bool { return v.Problem != "" })
	observeOwn := func(cached *CachedTTL, of func(*View) time.Duration) {
		isReplaced := allAnswer && len(own) > 0
		for _, v := range own {
			cached.note(of(v))
			isCurrent := cached.Serial == nil || v.Serial.Since(*cached.Serial) >= 0
			isReplaced = isReplaced && isCurrent && int64(of(v)/time.Second) <= cached.Seconds
		}
		cached.settle(isReplaced, p.ZonePropagation, now)
	}
	observeOwn(&s.KeyTTL, func(v *View) time.Duration { return v.KeyTTL })
	observeOwn(&s.DataTTL, func(v *View) time.Duration { return v.DataTTL })

	var longest time.Duration
	for i := range e.Servers {
		if v := &e.Servers[i]; e.isOtherProviders(v) {
			longest = max(longest, v.KeyTTL)
		}
	}
	s.OtherKeyTTL.observe(longest, allAnswer && (longest > 0 || len(e.OtherSigners) == 0), p.ZonePropagation, now)

	longest, allAnswer = 0, len(e.Parents) > 0
	for _, parent := range e.Parents {
		// DS records that are given by hand may lack a TTL, which does not lower the one that is known.
		isTold := parent.TTL > 0 || len(parent.Keys)+parent.Strangers == 0
		longest, allAnswer = max(longest, parent.TTL), allAnswer && parent.Problem == "" && isTold
	}
	s.DSTTL.observe(longest, allAnswer, p.ParentPropagation, now)
}

// observe follows a TTL that someone else sets. Only an answer from each of their servers can lower it.
func (c *CachedTTL) observe(longest time.Duration, allAnswer bool, propagation time.Duration, now time.Time) {
	if allAnswer {
		c.set(longest, nil)
	} else {
		c.note(longest)
	}
	c.settle(allAnswer, propagation, now)
}

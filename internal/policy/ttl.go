package policy

import (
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

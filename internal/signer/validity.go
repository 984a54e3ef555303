package signer

import (
	"math"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	// DefaultValidity is how long signatures last unless the user says otherwise.
	DefaultValidity = 30 * 24 * time.Hour
	// clockSkew is how far behind a resolver's clock may be.
	clockSkew = time.Hour
	// longestValidity is as far apart as two dates of an RRSIG can be (RFC 4034 section 3.1.5).
	longestValidity = math.MaxInt32 * time.Second
)

// Validity says when signatures are valid, and when they are replaced. A zero field has its default.
type Validity struct {
	Inception     time.Time     // by default an hour ago
	Expiration    time.Time     // by default DefaultValidity after the inception
	KeyExpiration time.Time     // of the DNSKEY RRset's signatures; by default Expiration
	Jitter        time.Duration // each signature expires earlier by a random part of it
	// Refresh is how long an old signature must still last to be kept; by default a quarter of a new one's life.
	Refresh *time.Duration
}

// Start returns the inception of signatures that are made now.
func (v Validity) Start(now time.Time) time.Time {
	if v.Inception.IsZero() {
		return now.Add(-clockSkew)
	}
	return v.Inception
}

func (v Validity) withDefaults(now time.Time) Validity {
	v.Inception = v.Start(now)
	if v.Expiration.IsZero() {
		v.Expiration = v.Inception.Add(DefaultValidity)
	}
	if v.KeyExpiration.IsZero() {
		v.KeyExpiration = v.Expiration
	}
	if v.Refresh == nil {
		v.Refresh = new((v.Expiration.Sub(v.Inception) / 4).Truncate(time.Second))
	}
	return v
}

func (v Validity) check(now time.Time) error {
	for _, end := range []time.Time{v.Expiration, v.KeyExpiration} {
		life := end.Sub(v.Inception)
		if life <= 0 || life > longestValidity {
			return diag.Newf("signatures cannot start at %s and expire at %s", v.Inception.Format(time.RFC3339), end.Format(time.RFC3339)).
				Hintf("the end must lie after the start, by less than 68 years").Because(ErrValidityPeriod, nil)
		}
		if end.After(now) {
			life = min(life, end.Sub(now))
		}
		if v.Jitter > life {
			seconds := int64(life / time.Second)
			return diag.Newf("with a jitter of %d seconds, some signatures would have expired when they are made", v.Jitter/time.Second).
				Hintf("keep it well below the signatures' life of %d seconds", seconds).Because(ErrJitterTooLong, diag.Facts{"life": seconds})
		}
	}
	return nil
}

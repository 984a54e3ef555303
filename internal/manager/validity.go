package manager

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

// validity gives signatures the policy's times. If a cache may keep one for longer than it
// would have left when it is renewed, it is renewed so much sooner, and lasts so much longer.
func (z *zoneRun) validity(longest time.Duration) signer.Validity {
	p := z.zone.Policy
	// No resolver keeps a record for a year, and no signature can last as long as the longest TTL there is.
	longest = min(longest, 365*24*time.Hour)
	extra := time.Duration(0)
	if longest > p.Refresh {
		extra = longest - p.Refresh + min(p.Refresh, 24*time.Hour)
		z.warn(diag.Notef("a TTL of %d seconds is longer than signatures-refresh, so signatures are renewed %d seconds sooner and last as much longer",
			seconds(longest), seconds(extra)).At(z.zone.File, 0).Hintf("lower the TTL, or raise signatures-refresh and signatures-validity"))
	}
	return signer.Validity{
		Expiration: z.now.Add(p.Validity + extra), KeyExpiration: z.now.Add(p.KeyValidity + extra), Refresh: new(p.Refresh + extra), Jitter: p.Jitter,
	}
}

// renewalLead is how much sooner than due signatures are renewed along with one that is due. Jitter
// and edits would otherwise have each fall due by itself, and call for a run and a serial of its own.
func (z *zoneRun) renewalLead() time.Duration {
	p := z.zone.Policy
	if last := z.record.Signed; last == nil || last.Renew.IsZero() || z.now.Before(last.Renew) {
		return 0
	}
	shortestUse := min(p.Validity, p.KeyValidity) - p.Jitter - p.Refresh
	return max(0, min(24*time.Hour, shortestUse/2))
}

package signer

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A SerialPolicy says how the SOA serial changes.
type SerialPolicy string

// The policies. The zero value keeps the serial.
const (
	SerialKeep      SerialPolicy = "keep"
	SerialIncrement SerialPolicy = "increment"
	SerialUnixTime  SerialPolicy = "unixtime"
	SerialDate      SerialPolicy = "date"
	// SerialChanged keeps the previous zone's serial if nothing else differs from that zone, and otherwise adds one.
	SerialChanged SerialPolicy = "changed"
)

// wanted returns the serial that the clock gives, or 0 if the policy only counts.
func (p SerialPolicy) wanted(now time.Time) rr.Serial {
	switch p {
	case SerialUnixTime:
		return rr.SerialOf(now)
	case SerialDate:
		year, month, day := now.Date()
		return rr.Serial(((year*100+int(month))*100 + day) * 100)
	}
	return 0
}

// increment returns the serial that follows old (RFC 1982). Like BIND, it skips 0, which some servers treat specially.
func increment(old rr.Serial) rr.Serial { return max(old+1, 1) }

// newSOA returns the zone's SOA with the serial that the policy gives. Under SerialChanged, that may yet rise.
func newSOA(z *zone.Zone, opts *Options) zone.RRset {
	set := z.Apex().RRset(rr.SOA)
	if opts.Serial == SerialKeep {
		return set
	}
	base := rr.SOAData(set.First()).Serial()
	if opts.Previous != nil {
		// A serial that stands still in the unsigned file must not pass
		// for a later one when the published serial is about to wrap.
		published, _ := opts.Previous.SOA()
		if base < published.Serial() || base.Since(published.Serial()) < 0 {
			base = published.Serial()
		}
	}
	if opts.Serial == SerialChanged {
		return withSerial(set, base)
	}
	return withSerial(set, nextSerial(base, opts))
}

func withSerial(set zone.RRset, serial rr.Serial) zone.RRset {
	return zone.NewRRset(set.Owner, rr.SOA, set.TTL, rr.SOAData(set.First()).WithSerial(serial))
}

func nextSerial(old rr.Serial, opts *Options) rr.Serial {
	now := opts.Now.Local()
	if opts.Deterministic {
		now = now.UTC() // machines in different time zones must agree
	}
	wanted, next := opts.Serial.wanted(now), increment(old)
	if wanted != 0 && wanted.Since(old) > 0 {
		return wanted
	}
	const serialsPerDay = 100
	isLaterToday := opts.Serial == SerialDate && next > wanted && next < wanted+serialsPerDay
	if wanted != 0 && !isLaterToday {
		opts.Warn.Report(diag.Notef("the clock gives the serial %d, which is not ahead of %d, so the serial becomes %d", wanted, old, next).
			Because(ErrSerialFallback, diag.Facts{"policy": opts.Serial, "wanted": wanted, "old": old, "new": next}))
	}
	return next
}

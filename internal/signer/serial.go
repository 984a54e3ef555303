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

// baseSerial returns the highest serial that the zone has had, or has in its input.
func baseSerial(z *zone.Zone, opts *Options) rr.Serial {
	known := opts.HighestSerial
	if opts.Previous != nil {
		if published := serialOf(opts.Previous); known == nil || published.Since(*known) > 0 {
			known = &published
		}
	}
	// A serial that stands still in the unsigned file must not pass
	// for a later one when the published serial is about to wrap.
	if own := serialOf(z); known == nil || own >= *known && own.Since(*known) >= 0 {
		return own
	}
	return *known
}

func serialOf(z *zone.Zone) rr.Serial {
	soa, _ := z.SOA()
	return soa.Serial()
}

// mayKeepSerial reports whether the previous zone's serial stays if nothing else turns out to differ from that zone.
func mayKeepSerial(input *zone.Zone, opts *Options) bool {
	return (opts.KeepIdleSerial || opts.Serial == SerialChanged) && opts.Previous != nil && baseSerial(input, opts) == serialOf(opts.Previous)
}

// newSOA returns the zone's SOA with the serial that the policy gives, or with the previous one if that may stay.
func newSOA(z *zone.Zone, opts *Options) zone.RRset {
	set := z.Apex().RRset(rr.SOA)
	switch {
	case opts.Serial == SerialKeep:
		return set
	case opts.Serial == SerialChanged || mayKeepSerial(z, opts):
		return withSerial(set, baseSerial(z, opts))
	}
	return withSerial(set, nextSerial(baseSerial(z, opts), opts))
}

func raisedSOA(z *zone.Zone, opts *Options) zone.RRset {
	return withSerial(z.Apex().RRset(rr.SOA), nextSerial(serialOf(z), opts))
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

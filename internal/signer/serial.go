package signer

import (
	"time"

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
)

// next returns the serial that follows old (RFC 1982). Like BIND, it skips 0, which some servers treat specially.
func (p SerialPolicy) next(old rr.Serial, now time.Time) rr.Serial {
	var wanted rr.Serial
	switch p {
	case SerialUnixTime:
		wanted = rr.SerialOf(now)
	case SerialDate:
		year, month, day := now.Date()
		wanted = rr.Serial(((year*100+int(month))*100 + day) * 100)
	}
	if wanted != 0 && wanted.Since(old) > 0 {
		return wanted
	}
	return max(old+1, 1)
}

// newSOA returns the zone's SOA with the serial that the policy gives.
func newSOA(z *zone.Zone, opts *Options) zone.RRset {
	set := z.Apex().RRset(rr.SOA)
	if opts.Serial == SerialKeep {
		return set
	}
	soa := rr.SOAData(set.First())
	base := soa.Serial()
	if opts.Previous != nil {
		// A serial that stands still in the unsigned file must not pass
		// for a later one when the published serial is about to wrap.
		published, _ := opts.Previous.SOA()
		if base < published.Serial() || base.Since(published.Serial()) < 0 {
			base = published.Serial()
		}
	}
	now := opts.Now.Local()
	if opts.Deterministic {
		now = now.UTC() // machines in different time zones must agree
	}
	return zone.NewRRset(set.Owner, rr.SOA, set.TTL, soa.WithSerial(opts.Serial.next(base, now)))
}

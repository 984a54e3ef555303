package dnssec

import (
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

func header(owner dnsname.Name, t rr.Type, class rr.Class, ttl uint32) dns.RR_Header {
	return dns.RR_Header{Name: owner.String(), Rrtype: uint16(t), Class: uint16(class), Ttl: ttl}
}

// toRRset checks that records are well-formed and make one RRset. It has their lowest TTL (RFC 2181 section 5.2).
func toRRset(records ...dns.RR) (set zone.RRset, class rr.Class, err error) {
	if len(records) == 0 {
		return set, 0, errors.New("the RRset has no records")
	}
	data := make([][]byte, len(records))
	for i, record := range records {
		var owner dnsname.Name
		owner, data[i], err = toWire(record)
		if err != nil {
			return set, 0, err
		}
		h := record.Header()
		if i == 0 {
			set.Owner, set.Type, set.TTL, class = owner, rr.Type(h.Rrtype), h.Ttl, rr.Class(h.Class)
		}
		if !owner.Equal(set.Owner) || rr.Type(h.Rrtype) != set.Type || rr.Class(h.Class) != class {
			return set, 0, fmt.Errorf("the records are not one RRset: it has %s %s %s and %s %s %s",
				set.Owner, class, set.Type, owner, rr.Class(h.Class), rr.Type(h.Rrtype))
		}
		set.TTL = min(set.TTL, h.Ttl)
	}
	return zone.NewRRset(set.Owner, set.Type, set.TTL, data...), class, nil
}

// toWire returns a record's owner and data as a message would carry them.
func toWire(record dns.RR) (owner dnsname.Name, data []byte, err error) {
	if isNil(record) {
		return nil, nil, errors.New("a record is nil")
	}
	h := record.Header()
	t := rr.Type(h.Rrtype)
	if t.IsMeta() {
		return nil, nil, fmt.Errorf("%s has the type %s, which no record of a zone has", h.Name, t)
	}
	message, err := pack(record)
	if err != nil {
		return nil, nil, fmt.Errorf("%s %s: %w", h.Name, t, err)
	}
	const messageHeaderSize, fixedFieldsSize = 12, 10
	owner, rest, ok := dnsname.Cut(message[messageHeaderSize:])
	if !ok || h.Name == "" || len(rest) < fixedFieldsSize {
		return nil, nil, fmt.Errorf("the owner %q of a %s record is no domain name", h.Name, t)
	}
	data = rest[fixedFieldsSize:]
	if err := rdata.Check(rr.Class(h.Class), t, data); err != nil {
		return nil, nil, fmt.Errorf("%s %s: %w", owner, t, err)
	}
	return owner, data, nil
}

// pack returns a message with one record. dns.PackRR would write to the record, which other goroutines may be reading.
func pack(record dns.RR) (message []byte, err error) {
	// miekg/dns panics on a nil part of a record, such as a parameter of SVCB.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the record is malformed: %v", cause)
		}
	}()
	return (&dns.Msg{Answer: []dns.RR{record}}).Pack()
}

// toRRsetOf is toRRset for one record of a Go type that stands for t, whatever its header says.
func toRRsetOf(t rr.Type, record dns.RR) (zone.RRset, rr.Class, error) {
	set, class, err := toRRset(record)
	isChildsCopy := t == rr.DNSKEY && set.Type == rr.CDNSKEY
	if err == nil && set.Type != t && !isChildsCopy {
		err = fmt.Errorf("the header of a %s record of %s has the type %s", t, set.Owner, set.Type)
	}
	return set, class, err
}

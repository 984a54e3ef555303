package live

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An Rcode is a response code, with the bits that EDNS adds.
type Rcode int

// The response codes that are answers and not failures.
const (
	NoError  Rcode = dns.RcodeSuccess
	NXDomain Rcode = dns.RcodeNameError
)

// YXDomain comes with a DNAME that would make the name too long (RFC 6672 section 2.2).
const YXDomain Rcode = dns.RcodeYXDomain

func (r Rcode) String() string {
	if text, ok := dns.RcodeToString[int(r)]; ok {
		return text
	}
	return fmt.Sprintf("RCODE%d", int(r))
}

// A Reply is a server's answer. All data in it is well-formed for its type.
type Reply struct {
	Rcode                         Rcode
	Authoritative                 bool
	Answer, Authority, Additional validate.Section
}

// A message is the octets of a DNS message (RFC 1035 section 4.1), at least a header long.
//
// Record data is taken from it as it stands. A signature covers exact octets,
// and miekg/dns changes those of some types by unpacking and packing them.
type message []byte

const headerSize = 12

// The sections, in the order of their counts in the header.
const (
	questionSection = iota
	answerSection
	authoritySection
	additionalSection
)

var (
	wire        = binary.BigEndian
	errCutShort = errors.New("it ends in the middle of a record")
)

func (m message) id() uint16            { return wire.Uint16(m) }
func (m message) isResponse() bool      { return m[2]&0xf8 == 0x80 } // and to a standard query
func (m message) authoritative() bool   { return m[2]&0x04 != 0 }
func (m message) truncated() bool       { return m[2]&0x02 != 0 }
func (m message) rcode() Rcode          { return Rcode(m[3] & 0x0f) }
func (m message) count(section int) int { return int(wire.Uint16(m[4+2*section:])) }

// answers reports whether the message is the response to q (RFC 5452 section 9.1).
func (m message) answers(q query) bool {
	if m.id() != q.msg.Id || !m.isResponse() {
		return false
	}
	if m.count(questionSection) == 0 {
		// A server need not repeat a question that it turns down.
		return m.truncated() || m.rcode() != NoError && m.rcode() != NXDomain
	}
	name, at, err := m.name(headerSize)
	return err == nil && m.count(questionSection) == 1 && at+4 <= len(m) && name.Equal(q.name) &&
		rr.Type(wire.Uint16(m[at:])) == q.rrtype && rr.Class(wire.Uint16(m[at+2:])) == rr.IN
}

// name returns the name at an offset, and the offset after it.
func (m message) name(at int) (dnsname.Name, int, error) {
	if name, _, ok := dnsname.Cut(m[min(at, len(m)):]); ok {
		return slices.Clone(name), at + len(name), nil
	}
	text, next, err := dns.UnpackDomainName(m, at)
	if err != nil {
		return nil, 0, fmt.Errorf("a name cannot be read: %w", err)
	}
	name, err := dnsname.Parse(text)
	return name, next, err
}

// A record is one record of a message.
type record struct {
	zone.Record
	class   rr.Class
	section int
	start   int // its offset in the message
}

// records returns the records of all sections. Their data is not checked yet.
func (m message) records() (records []record, err error) {
	at := headerSize
	for range m.count(questionSection) {
		_, next, err := m.name(at)
		if err != nil {
			return nil, err
		}
		at = next + 4
	}
	for section := answerSection; section <= additionalSection; section++ {
		for range m.count(section) {
			r := record{section: section, start: at}
			at, err = m.readRecord(&r, at)
			if err != nil {
				return nil, err
			}
			records = append(records, r)
		}
	}
	return records, nil
}

func (m message) readRecord(r *record, at int) (end int, err error) {
	const fixedSize = 10
	r.Owner, at, err = m.name(at)
	if err != nil {
		return 0, err
	}
	start := at + fixedSize
	if start > len(m) {
		return 0, errCutShort
	}
	r.Type, r.class, r.TTL = rr.Type(wire.Uint16(m[at:])), rr.Class(wire.Uint16(m[at+2:])), wire.Uint32(m[at+4:])
	end = start + int(wire.Uint16(m[at+8:]))
	if end > len(m) {
		return 0, errCutShort
	}
	offset, names := rr.CompressedNames(r.Type, m[start:end])
	at = min(start+offset, end)
	r.Data = slices.Clone(m[start:at])
	for range names {
		name, next, err := m[:end].name(at)
		if err != nil {
			return 0, err
		}
		r.Data, at = append(r.Data, name...), next
	}
	r.Data = append(r.Data, m[at:end]...)
	return end, nil
}

// check reports whether the record could stand in a zone of class IN.
func (r *record) check() error {
	if r.class != rr.IN || r.Type.IsMeta() {
		return fmt.Errorf("%s has a record of class %s and type %s", r.Owner, r.class, r.Type)
	}
	if err := rdata.Check(rr.IN, r.Type, r.Data); err != nil {
		return fmt.Errorf("%s %s: %w", r.Owner, r.Type, err)
	}
	return nil
}

func (m message) reply() (*Reply, error) {
	records, err := m.records()
	if err != nil {
		return nil, err
	}
	reply := &Reply{Rcode: m.rcode(), Authoritative: m.authoritative()}
	var sections [additionalSection + 1][]record
	for _, r := range records {
		switch err := r.check(); {
		case r.Type == rr.OPT && r.section == additionalSection:
			reply.Rcode |= Rcode(r.TTL>>24) << 4
		case err == nil:
			sections[r.section] = append(sections[r.section], r)
		case r.section != additionalSection:
			return nil, err
		}
	}
	reply.Answer, reply.Authority = group(sections[answerSection]), group(sections[authoritySection])
	reply.Additional = group(sections[additionalSection])
	return reply, nil
}

// group makes RRsets of records, in the order in which they first appear. Signatures of nothing are dropped.
func group(records []record) (section validate.Section) {
	type key struct {
		owner        string
		rrtype       rr.Type
		isSignatures bool
	}
	var order []key
	byKey := map[key][]record{}
	for _, r := range records {
		k := key{owner: string(r.Owner.AppendLower(nil)), rrtype: r.Type}
		if r.Type == rr.RRSIG {
			k.rrtype, k.isSignatures = rr.SigData(r.Data).Covered(), true
		} else if byKey[k] == nil {
			order = append(order, k)
		}
		byKey[k] = append(byKey[k], r)
	}
	for _, k := range order {
		section = append(section, validate.Signed{RRset: rrsetOf(byKey[k]), RRSIGs: rrsetOf(byKey[key{k.owner, k.rrtype, true}])})
	}
	return section
}

// rrsetOf gives the RRset the lowest TTL of its records (RFC 2181 section 5.2).
func rrsetOf(records []record) zone.RRset {
	if len(records) == 0 {
		return zone.RRset{}
	}
	ttl, data := uint32(math.MaxUint32), make([][]byte, len(records))
	for i, r := range records {
		ttl, data[i] = min(ttl, r.TTL), r.Data
	}
	return zone.NewRRset(records[0].Owner, records[0].Type, ttl, data...)
}

package manager

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// A world is what has been served for a zone and by its parent. It reads zones with another library than ours.
type world struct {
	zonesServed []*publication
	dsServed    []*publication
	dsTTL       uint32
	// servers are stand-ins, of which the last is the parent's. Without them, runs are offline.
	servers   []*standIn
	addresses string // the settings that name them
}

// A publication is a zone or a DS RRset, and when another took its place.
type publication struct {
	text     string
	records  []dns.RR
	replaced time.Time
}

func parse(t *testing.T, text string) *publication {
	t.Helper()
	p, parser := &publication{text: text}, dns.NewZoneParser(strings.NewReader(text), origin, "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		p.records = append(p.records, record)
	}
	if err := parser.Err(); err != nil {
		t.Fatal(err)
	}
	return p
}

func recordsOf[T dns.RR](p *publication) (records []T) {
	for _, record := range p.records {
		if typed, ok := record.(T); ok {
			records = append(records, typed)
		}
	}
	return records
}

func (p *publication) serial() uint32 { return recordsOf[*dns.SOA](p)[0].Serial }

func (p *publication) keyTags() (tags []uint16) {
	for _, key := range recordsOf[*dns.DNSKEY](p) {
		tags = append(tags, key.KeyTag())
	}
	return slices.Sorted(slices.Values(tags))
}

func (p *publication) signers(covered uint16) (tags []uint16) {
	for _, sig := range recordsOf[*dns.RRSIG](p) {
		if sig.TypeCovered == covered {
			tags = append(tags, sig.KeyTag)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(tags)))
}

func (p *publication) expiry() time.Time {
	first := slices.MinFunc(recordsOf[*dns.RRSIG](p), func(a, b *dns.RRSIG) int { return int(a.Expiration) - int(b.Expiration) })
	return time.Unix(int64(first.Expiration), 0).UTC()
}

// isCached reports whether a cache may still have records of some type.
func (p *publication) isCached(t uint16, now time.Time) bool {
	return p.replaced.IsZero() || slices.ContainsFunc(p.records, func(r dns.RR) bool {
		return r.Header().Rrtype == t && now.Before(p.replaced.Add(duration(r.Header().Ttl)))
	})
}

func (s *site) signed() *publication { return parse(s.t, s.Read(signedFile)) }

func (s *site) served() *publication { return s.zonesServed[len(s.zonesServed)-1] }

func (s *site) parentDS() []string {
	if len(s.dsServed) == 0 {
		return nil
	}
	return slices.Collect(strings.Lines(s.dsServed[len(s.dsServed)-1].text))
}

// deploy has every server that is not stuck take the signed file.
func (s *site) deploy() {
	s.t.Helper()
	next := s.signed()
	if len(s.zonesServed) > 0 {
		if last := s.served(); last.text == next.text {
			return
		} else if int32(next.serial()-last.serial()) <= 0 {
			s.t.Fatalf("serial %d follows %d", next.serial(), last.serial())
		}
		s.served().replaced = s.now
	}
	s.zonesServed = append(s.zonesServed, next)
	for _, server := range s.servers[:max(len(s.servers)-1, 0)] {
		if !server.isStuck {
			server.has.Store(next)
		}
	}
	s.checkCaches()
}

func (s *site) setDS(lines ...string) {
	s.t.Helper()
	text := ""
	for _, line := range lines {
		text += strings.Replace(strings.TrimSpace(line), " IN ", fmt.Sprintf(" %d IN ", s.dsTTL), 1) + "\n"
	}
	if len(s.dsServed) > 0 {
		s.dsServed[len(s.dsServed)-1].replaced = s.now
	}
	s.dsServed = append(s.dsServed, parse(s.t, text))
	if s.servers != nil {
		s.servers[len(s.servers)-1].has.Store(s.dsServed[len(s.dsServed)-1])
	}
	s.checkCaches()
}

// checkCaches requires, for each algorithm of each DS RRset that caches may hold, a chain through any cached keys to any cached data.
func (s *site) checkCaches() {
	s.t.Helper()
	for _, parent := range s.dsServed {
		for _, ds := range recordsOf[*dns.DS](parent) {
			for _, keys := range s.zonesServed {
				if parent.isCached(dns.TypeDS, s.now) && keys.isCached(dns.TypeDNSKEY, s.now) {
					s.checkChain(parent, keys, ds.Algorithm)
				}
			}
		}
	}
}

func (s *site) checkChain(parent, keys *publication, algorithm uint8) {
	s.t.Helper()
	if !slices.ContainsFunc(recordsOf[*dns.DS](parent), func(ds *dns.DS) bool {
		return ds.Algorithm == algorithm && slices.Contains(keys.signers(dns.TypeDNSKEY), ds.KeyTag)
	}) {
		s.t.Fatalf("at %s, the keys of serial %d are not signed for\n%s", timeText(s.now), keys.serial(), parent.text)
	}
	for _, data := range s.zonesServed {
		for _, t := range []uint16{dns.TypeSOA, dns.TypeA, dns.TypeTXT} {
			isPresent := slices.ContainsFunc(data.records, func(r dns.RR) bool { return r.Header().Rrtype == t })
			if isPresent && data.isCached(t, s.now) && !slices.ContainsFunc(recordsOf[*dns.DNSKEY](keys), func(key *dns.DNSKEY) bool {
				return key.Algorithm == algorithm && slices.Contains(data.signers(t), key.KeyTag())
			}) {
				s.t.Fatalf("at %s, the keys of serial %d do not validate the %s of serial %d", timeText(s.now), keys.serial(), dns.TypeToString[t], data.serial())
			}
		}
	}
}

// A standIn answers for the apex from a publication, and refuses if it has none.
type standIn struct {
	has     atomic.Pointer[publication]
	isStuck bool
	port    string
}

const parentSOA = ". 300 IN SOA ns.test. admin.test. 1 7200 900 604800 300"

func (server *standIn) answer(w dns.ResponseWriter, query *dns.Msg) {
	reply, has, wanted := new(dns.Msg).SetReply(query), server.has.Load(), query.Question[0].Qtype
	if has == nil {
		_ = w.WriteMsg(reply.SetRcode(query, dns.RcodeRefused))
		return
	}
	reply.Authoritative = true
	for _, record := range has.records {
		sig, isSig := record.(*dns.RRSIG)
		if record.Header().Name == origin && (record.Header().Rrtype == wanted || isSig && sig.TypeCovered == wanted) {
			reply.Answer = append(reply.Answer, dns.Copy(record))
		}
	}
	if len(reply.Answer) == 0 && wanted == dns.TypeDS {
		soa, _ := dns.NewRR(parentSOA)
		reply.Ns = []dns.RR{soa}
	}
	reply.Compress = true
	_ = w.WriteMsg(reply.SetEdns0(4096, true))
}

// ports keeps two tests from choosing one port.
var ports sync.Mutex

// goOnline starts two servers of the zone and one of the parent, with what has been served so far.
func (s *site) goOnline() {
	ports.Lock()
	defer ports.Unlock()
	var addresses []any
	for i := range 3 {
		server := &standIn{}
		switch {
		case i == 2:
			server.has.Store(parse(s.t, strings.Join(s.parentDS(), "")))
		case len(s.zonesServed) > 0:
			server.has.Store(s.served())
		}
		address := servers.StandIn(s.t, servers.Loopback(1, servers.FreePort(s.t)), server.answer)
		server.port = fmt.Sprint(address.Port())
		s.servers, addresses = append(s.servers, server), append(addresses, address.Port())
	}
	s.addresses = fmt.Sprintf("servers { 127.0.0.1 port %d; 127.0.0.1 port %d; }; parent-servers { 127.0.0.1 port %d; };", addresses...)
	s.replace("dnssec.conf", "sm-keymgr {", "sm-keymgr { "+s.addresses)
}

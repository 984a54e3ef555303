package dnssec_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
)

// A signingServer serves a zone that has no aliases, wildcards or delegations, and signs each answer as it goes out.
type signingServer struct {
	key     *dnssec.Key
	soa     *dns.SOA
	records []dns.RR // with owners in lower case
}

func newSigningServer(key *dnssec.Key, zone string) (*signingServer, error) {
	s := &signingServer{key: key, records: []dns.RR{key.DNSKEY()}}
	parser := dns.NewZoneParser(strings.NewReader(zone), key.DNSKEY().Hdr.Name, "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		record.Header().Name = dns.CanonicalName(record.Header().Name)
		s.records = append(s.records, record)
		if soa, isSOA := record.(*dns.SOA); isSOA {
			s.soa = soa
		}
	}
	return s, parser.Err()
}

func (s *signingServer) ServeDNS(w dns.ResponseWriter, query *dns.Msg) {
	reply, size := new(dns.Msg).SetReply(query), dns.MinMsgSize
	edns := query.IsEdns0()
	if edns != nil {
		size = min(int(edns.UDPSize()), 1232)
		reply.SetEdns0(1232, edns.Do())
	}
	if err := s.answer(reply, query.Question[0], edns != nil && edns.Do()); err != nil {
		reply.Rcode, reply.Answer, reply.Ns = dns.RcodeServerFailure, nil, nil
	}
	if w.LocalAddr().Network() == "udp" {
		reply.Truncate(size)
	}
	_ = w.WriteMsg(reply)
}

func (s *signingServer) answer(reply *dns.Msg, question dns.Question, wantsDNSSEC bool) error {
	name := dns.CanonicalName(question.Name)
	if question.Qclass != dns.ClassINET || !dns.IsSubDomain(s.soa.Hdr.Name, name) {
		reply.Rcode = dns.RcodeRefused
		return nil
	}
	reply.Authoritative = true
	add := func(section *[]dns.RR, rrset ...dns.RR) error {
		*section = append(*section, rrset...)
		if !wantsDNSSEC {
			return nil
		}
		sig, err := s.key.SignRRset(context.Background(), rrset, dnssec.Validity{Expiration: time.Now().Add(7 * 24 * time.Hour)})
		*section = append(*section, sig)
		return err
	}

	rrset, types, exists := s.lookUp(name, question.Qtype)
	if len(rrset) > 0 {
		return add(&reply.Answer, rrset...)
	}
	if !wantsDNSSEC {
		if !exists {
			reply.Rcode = dns.RcodeNameError
		}
		return add(&reply.Ns, s.soa)
	}
	// Compact denial (RFC 9824): an NSEC record that is made for this very name says what it has.
	if !exists {
		types = append(types, dns.TypeNXNAME)
	}
	nsec := &dns.NSEC{
		Hdr:        dns.RR_Header{Name: name, Rrtype: dns.TypeNSEC, Class: dns.ClassINET, Ttl: min(s.soa.Hdr.Ttl, s.soa.Minttl)},
		NextDomain: `\000.` + name,
		TypeBitMap: slices.Compact(slices.Sorted(slices.Values(append(types, dns.TypeRRSIG, dns.TypeNSEC)))),
	}
	if question.Qtype == dns.TypeNSEC {
		return add(&reply.Answer, nsec)
	}
	if err := add(&reply.Ns, s.soa); err != nil {
		return err
	}
	return add(&reply.Ns, nsec)
}

// lookUp returns a name's records of one type, and all its types. A name also exists if only those below it have records.
func (s *signingServer) lookUp(name string, wanted uint16) (rrset []dns.RR, types []uint16, exists bool) {
	for _, record := range s.records {
		h := record.Header()
		exists = exists || dns.IsSubDomain(name, h.Name)
		if h.Name == name {
			types = append(types, h.Rrtype)
		}
		if h.Name == name && h.Rrtype == wanted {
			rrset = append(rrset, record)
		}
	}
	return rrset, types, exists
}

// This server signs its answers with SM2 on the fly, and a client verifies one.
func Example_server() {
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{Algorithm: dnssec.SM2SM3})
	if err != nil {
		log.Fatal(err)
	}
	handler, err := newSigningServer(key, `$TTL 1h
@    SOA  ns hostmaster 1 2h 1h 2w 1h
@    NS   ns
ns   A    192.0.2.1
www  A    192.0.2.80
`)
	if err != nil {
		log.Fatal(err)
	}
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() { _ = dns.ActivateAndServe(nil, socket, handler) }()

	query := new(dns.Msg).SetQuestion("www.example.", dns.TypeA).SetEdns0(1232, true)
	reply, err := dns.Exchange(query, socket.LocalAddr().String())
	if err != nil {
		log.Fatal(err)
	}
	rrset, sig := reply.Answer[:1], reply.Answer[1].(*dns.RRSIG)
	fmt.Println(rrset[0].(*dns.A).A, "has a signature of algorithm", sig.Algorithm)
	fmt.Println("valid:", dnssec.VerifyRRset(rrset, sig, key.DNSKEY(), time.Now()) == nil)
	// Output:
	// 192.0.2.80 has a signature of algorithm 17
	// valid: true
}

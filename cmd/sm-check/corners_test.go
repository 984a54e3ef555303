package main

import (
	"crypto"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func linesWith(text, part string) (kept string) {
	for line := range strings.Lines(text) {
		if strings.Contains(line, part) {
			kept += line
		}
	}
	return kept
}

// NSD follows an alias into another zone of its own, and puts the proofs of both into one answer.
func TestAWildcardAliasIntoAHostedChild(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.makeKeys(origin, p256)
	w.makeKeys("sub.example.", p256)
	for _, pair := range [][2]string{{"nsec", "nsec"}, {"nsec3", "nsec"}, {"nsec3", "nsec3"}} {
		child := w.sign("sub.example.", zoneText(1, "@ NS ns.test.", "* A 127.0.0.80"), chains[pair[1]]...)
		text := zoneText(1, "@ NS ns.test.", "* CNAME www.sub", "sub NS ns.test.", w.Read("dsset-sub.example."))
		nsd := serveAlone(t, servers.NSD, servers.Zones{origin: w.sign(origin, text, chains[pair[0]]...), "sub.example.": child, ".": zoneText(1, "@ NS ns.test.")})
		if zones, status := w.report("--server", nsd.Addr.String(), "--ds", "dsset-example.", "--strict", origin); status != 0 {
			t.Errorf("%s: %+v", pair, zones[0].Findings)
		}
		unbound := servers.Resolver(t, servers.Stubs{".": {nsd.Addr}, origin: {nsd.Addr}}, w.Read("dsset-example."))
		if status := servers.StatusOf(unbound.Ask(t, "any.example.", dns.TypeA)); string(status) != string(check.Secure) {
			t.Errorf("%s: Unbound says %s", pair, status)
		}
	}
}

// Each signature is verified with its own original TTL (RFC 4035 section 5.3.2), as when an offline KSK has signed with an older one.
func TestSignaturesOfOneRRsetMayDifferInTheOriginalTTL(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	ksk := w.Try("sm-keygen", "-a", p256, "-f", "KSK", origin).Stdout
	zsk := w.Try("sm-keygen", "-a", p256, origin).Stdout
	signature := func(zone, key string) string {
		return linesWith(linesWith(zone, "RRSIG\tDNSKEY"), fmt.Sprintf(" %s example. ", strings.TrimLeft(strings.TrimSpace(key)[len("Kexample.+013+"):], "0")))
	}
	older := w.sign(origin, strings.Replace(zoneText(1, "@ NS ns.test."), "$TTL 600", "$TTL 3600", 1))
	current := w.sign(origin, zoneText(1, "@ NS ns.test."))
	if signature(older, ksk) == "" || signature(current, zsk) == "" {
		t.Fatalf("both keys must sign the keys:\n%s", current)
	}
	text := withoutLines(current, "RRSIG\tDNSKEY") + signature(current, zsk) + strings.Replace(signature(older, ksk), "3600", "600", 1)
	nsd := serveAlone(t, servers.NSD, servers.Zones{origin: text, ".": zoneText(1, "@ NS ns.test.")})
	zones, status := w.report("--server", nsd.Addr.String(), "--ds", "dsset-example.", origin)
	unbound := servers.Resolver(t, servers.Stubs{".": {nsd.Addr}, origin: {nsd.Addr}}, w.Read("dsset-example."))
	if theirs := servers.StatusOf(unbound.Ask(t, origin, dns.TypeSOA)); status != 0 || string(theirs) != string(zones[0].Resolvers[check.Common]) {
		t.Errorf("Unbound says %s, and we %+v", theirs, zones[0].Findings)
	}
}

func TestEachAlgorithmsSignaturesMustOutlastTheTTL(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.makeKeys(origin, p256, sm2)
	brief := linesWith(w.sign(origin, zoneText(1, "@ NS ns.test."), "-e", "now+1d"), "RRSIG\tSOA 17")
	nsd := serveAlone(t, servers.NSD, servers.Zones{origin: withoutLines(w.sign(origin, zoneText(1, "@ NS ns.test.")), "RRSIG\tSOA 17") + brief})
	if zones, _ := w.report("--server", nsd.Addr.String(), "--ds", "dsset-example.", "--now", "+23h51mi", origin); codes(zones[0]) != "expires-in-ttl" {
		t.Errorf("%+v", zones[0].Findings)
	}
}

// A stand-in for an online signer gives the answers of RFC 9824, with NXNAME, which the Knot of the other test lacks.
func TestNXName(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	key := &dns.DNSKEY{Hdr: dns.RR_Header{Name: origin, Rrtype: dns.TypeDNSKEY, Class: dns.ClassINET, Ttl: 60}, Flags: 257, Protocol: 3, Algorithm: dns.ECDSAP256SHA256}
	private, err := key.Generate(256)
	if err != nil {
		t.Fatal(err)
	}
	signed := func(text string) []dns.RR {
		record, _ := dns.NewRR(text)
		now := uint32(time.Now().Unix())
		sig := &dns.RRSIG{Algorithm: key.Algorithm, KeyTag: key.KeyTag(), SignerName: origin, Inception: now - 3600, Expiration: now + 86400}
		if err := sig.Sign(private.(crypto.Signer), []dns.RR{record}); err != nil {
			t.Error(err)
		}
		sig.Hdr.Ttl = 60
		return []dns.RR{record, sig}
	}
	apex := map[uint16]string{dns.TypeSOA: "example. 60 SOA . . 1 1 1 1 60", dns.TypeNS: "example. 60 NS ns.test.", dns.TypeDNSKEY: key.String()}
	addr := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		q, reply, types := query.Question[0], new(dns.Msg).SetReply(query), "RRSIG NSEC TYPE128"
		if q.Name == origin {
			types = "NS SOA RRSIG NSEC DNSKEY"
		}
		reply.Authoritative = true
		if q.Name == origin && apex[q.Qtype] != "" {
			reply.Answer = signed(apex[q.Qtype])
		} else {
			reply.Ns = append(signed(apex[dns.TypeSOA]), signed(fmt.Sprintf(`%s 60 NSEC \000.%[1]s %s`, q.Name, types))...)
		}
		_ = w.WriteMsg(reply)
	})
	w.Write("anchor", key.String())
	zones, status := w.report("--server", addr, "--trust-anchor", "anchor", "--strict", "--name", "nothing", origin)
	if s := zones[0].Servers[0]; status != 0 || s.Denial != "compact" || s.Names[0].Outcome != check.NXDomain {
		t.Errorf("%+v: %+v", s, zones[0].Findings)
	}
}

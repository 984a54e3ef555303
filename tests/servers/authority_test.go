package servers_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// A question comes with what a validator needs to find in its reply.
type question struct {
	name     string
	qtype    uint16
	rcode    int
	source   string   // the owner in the zone of the answer, if there is one
	present  []string // names whose own NSEC or NSEC3 record must come
	absent   []string // names that must be shown not to exist
	encloser []string // as present, for NSEC3 alone
}

var questions = []question{
	{name: "www.example.", qtype: dns.TypeA, source: "www.example."},
	{name: origin, qtype: dns.TypeDNSKEY, source: origin},
	{name: "signed.example.", qtype: dns.TypeDS, source: "signed.example."},
	{name: "ann.users.example.", qtype: dns.TypeA, source: "*.users.example.", absent: []string{"ann.users.example."}},
	{name: "www.example.", qtype: dns.TypeTXT, present: []string{"www.example."}},
	{name: "nothing.example.", qtype: dns.TypeA, rcode: dns.RcodeNameError,
		absent: []string{"nothing.example.", "*.example."}, encloser: []string{origin}},
}

var insecureReferral = question{name: "www.unsigned.example.", qtype: dns.TypeA, present: []string{"unsigned.example."}}

func TestAuthoritiesServeSignaturesAndProofs(t *testing.T) {
	for _, p := range []servers.Program{servers.Named, servers.NSD, servers.Knot} {
		for _, algorithm := range []string{sm2, gost} {
			for _, c := range []chain{nsec, nsec3} {
				t.Run(string(p)+"/"+algorithm+"/"+c.name, func(t *testing.T) {
					t.Parallel()
					z := sign(t, c, algorithm)
					s := start(t, p, z.Dir)
					for _, q := range append([]question{insecureReferral}, questions...) {
						q.check(t, z, s.Ask(t, q.name, q.qtype))
					}
				})
			}
		}
	}
}

func (q question) check(t *testing.T, z signedZone, reply *dns.Msg) {
	t.Helper()
	if reply.Rcode != q.rcode || (len(reply.Answer) > 0) != (q.source != "") {
		t.Fatalf("wrong reply:\n%v", reply)
	}
	if q.source != "" && !signedAlike(signatures(reply.Answer, q.name, q.qtype), signatures(z.records, q.source, q.qtype)) {
		t.Errorf("the answer lacks the zone's signatures:\n%v", reply)
	}
	for _, record := range reply.Ns {
		owner, rrtype := record.Header().Name, record.Header().Rrtype
		if rrtype != dns.TypeNS && rrtype != dns.TypeRRSIG &&
			!signedAlike(signatures(reply.Ns, owner, rrtype), signatures(z.records, owner, rrtype)) {
			t.Errorf("%s %s lacks the zone's signatures:\n%v", owner, dns.Type(rrtype), reply)
		}
	}
	present := q.present
	if z.chain.name != nsec.name {
		present = slices.Concat(present, q.encloser)
	}
	requireProofs(t, reply, present, "matches", matches)
	requireProofs(t, reply, q.absent, "covers", covers)
}

func signedAlike(served, signed []string) bool {
	return len(signed) > 0 && slices.Equal(served, signed)
}

func requireProofs(t *testing.T, reply *dns.Msg, names []string, verb string, proves func(dns.RR, string) bool) {
	t.Helper()
	for _, name := range names {
		if !slices.ContainsFunc(reply.Ns, func(record dns.RR) bool { return proves(record, name) }) {
			t.Errorf("no record %s %s:\n%v", verb, name, reply)
		}
	}
}

func matches(record dns.RR, name string) bool {
	switch link := record.(type) {
	case *dns.NSEC:
		return link.Hdr.Name == name
	case *dns.NSEC3:
		return link.Match(name)
	}
	return false
}

func covers(record dns.RR, name string) bool {
	switch link := record.(type) {
	case *dns.NSEC:
		return precedes(link.Hdr.Name, name) && (precedes(name, link.NextDomain) || link.NextDomain == origin)
	case *dns.NSEC3:
		return link.Cover(name) && !link.Match(name)
	}
	return false
}

// precedes is the canonical order, for names in lower case and without escapes.
func precedes(a, b string) bool {
	fromRoot := func(name string) []string {
		labels := strings.Split(name, ".")
		slices.Reverse(labels)
		return labels
	}
	return slices.Compare(fromRoot(a), fromRoot(b)) < 0
}

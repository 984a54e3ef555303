package servers

import (
	"net/netip"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// Stubs has the addresses of each zone's servers by its origin. The root must be among them, and so must every
// zone that a test leads the resolver into, since a referral cannot carry a port.
type Stubs map[string][]netip.AddrPort

// Resolver starts a caching Unbound, which validates if anchors has DS or DNSKEY records.
// Each of the settings is a further line of its server clause.
func Resolver(t testing.TB, stubs Stubs, anchors string, settings ...string) *Server {
	t.Helper()
	if len(stubs["."]) == 0 {
		t.Fatal("the resolver needs a root of the test's own")
	}
	for _, addrs := range stubs {
		requireLoopback(t, addrs...)
	}
	dir, addr := testenv.NewDir(t), Loopback(1, FreePort(t))
	dir.Write("anchors", anchors+"\n")
	s := Run(t, Unbound, dir, render(t, Unbound, map[string]any{"Addr": addr, "Stubs": stubs, "Settings": settings}), addr)
	s.Await(".")
	return s
}

// A Status is a validator's judgement of a reply (RFC 4035 section 4.3).
type Status string

// The judgements.
const (
	Secure   Status = "secure"
	Insecure Status = "insecure"
	Bogus    Status = "bogus"
)

// StatusOf reads the judgement in a validating resolver's reply.
func StatusOf(reply *dns.Msg) Status {
	switch {
	case reply.Rcode == dns.RcodeServerFailure:
		return Bogus
	case reply.AuthenticatedData:
		return Secure
	}
	return Insecure
}

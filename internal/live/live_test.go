package live

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func name(text string) dnsname.Name {
	n, err := dnsname.Parse(text)
	if err != nil {
		panic(err)
	}
	return n
}

func zoneText(serial int, records ...string) string {
	return fmt.Sprintf("$TTL 600\n@ SOA ns.test. admin.test. %d 7200 900 604800 120\n%s\n", serial, strings.Join(records, "\n"))
}

func childText(serial int) string {
	// The large key does not fit into a UDP answer.
	return zoneText(serial, "@ NS a", "@ NS c", "a A 127.0.0.1", "a AAAA ::1", "c A 127.0.0.3",
		"@ 300 DNSKEY 256 3 200 "+strings.Repeat("AAAA", 600), `@ CAA 0 issue "a\\b"`)
}

func TestFindsAndAsksRealServers(t *testing.T) {
	t.Parallel()
	port := servers.FreePort(t)
	top := servers.Serve(t, servers.NSD, servers.Zones{
		".": zoneText(1, "@ NS ns.test.", "test. NS ns.test.", "ns.test. A 127.0.0.2"),
		"test.": zoneText(1, "@ NS ns", "ns A 127.0.0.2", "child.deep NS a.child.deep", "child.deep NS b", "child.deep NS gone",
			"a.child.deep A 127.0.0.1", "b A 127.0.0.2", "child.deep 77 DS 1 13 2 "+strings.Repeat("ab", 32), "plain NS b"),
	}, servers.Loopback(2, port))
	child := servers.Zones{"child.deep.test.": childText(5)}
	named := servers.Serve(t, servers.Named, child, servers.Loopback(1, port), netip.AddrPortFrom(netip.IPv6Loopback(), port))
	knot := servers.Serve(t, servers.Knot, child, servers.Loopback(3, port))
	resolver := servers.Resolver(t, servers.Stubs{".": {top.Addr}, "test.": {top.Addr}, "child.deep.test.": {named.Addr}}, "")
	c, ctx, origin := New(Config{Resolvers: []netip.AddrPort{resolver.Addr}, Port: port}), t.Context(), name("child.deep.test.")

	parent, err := c.FindParent(ctx, origin)
	if err != nil || parent.Zone.String() != "test." || len(parent.Servers) != 1 || parent.Servers[0].Addr != top.Addr {
		t.Fatalf("parent: %v, %v", parent, err)
	}
	found, err := c.FindServers(ctx, origin, parent)
	want := "[b.test. (127.0.0.2:P) a.child.deep.test. (127.0.0.1:P) a.child.deep.test. ([::1]:P) c.child.deep.test. (127.0.0.3:P) gone.test.]"
	if err != nil || fmt.Sprint(found) != strings.ReplaceAll(want, "P", fmt.Sprint(port)) {
		t.Fatalf("servers: %v, %v", found, err)
	}
	if _, err := c.FindServers(ctx, name("typo.test."), parent); !errors.Is(err, ErrNoServers) {
		t.Errorf("a name that does not exist: %v", err)
	}

	named.Load("child.deep.test.", childText(6))
	knot.Load("child.deep.test.", childText(6))
	for i, apex := range c.Apexes(ctx, origin, found) {
		if want := []error{ErrLame, nil, nil, nil, ErrNoAddress}[i]; !errors.Is(apex.Err, want) {
			t.Errorf("%s: %v, want %v", apex.Server, apex.Err, want)
		} else if want == nil && (apex.Serial() != 6 || apex.NS.Len() != 2 || apex.DNSKEY.TTL != 300 || len(apex.DNSKEY.First()) != 1804 || !apex.CDS.Empty()) {
			t.Errorf("%s: %+v", apex.Server, apex)
		}
	}
	if reply, err := c.Ask(ctx, found[1], origin, rr.CAA); err != nil || string(reply.Answer[0].First()) != "\x00\x05issuea\\b" {
		t.Errorf("CAA: %v, %v", reply, err)
	}
	askForDS(t, c, top, parent, found[3])
}

func askForDS(t *testing.T, c *Client, top *servers.Server, parent Parent, child Server) {
	ctx, origin := t.Context(), name("child.deep.test.")
	if got := c.ParentDSes(ctx, origin, []Server{parent.Servers[0], child}); len(got[0].Records()) != 1 || got[0].DS.TTL != 77 || !errors.Is(got[1].Err, ErrLame) {
		t.Errorf("DS: %+v", got)
	}
	for text, nxdomain := range map[string]bool{"plain.test.": false, "typo.test.": true} {
		if got := c.ParentDS(ctx, name(text), parent.Servers[0]); got.Err != nil || !got.DS.Empty() || got.NegativeTTL != 120 || got.NXDomain != nxdomain {
			t.Errorf("%s: %+v", text, got)
		}
	}
	top.Load("test.", zoneText(2, "@ NS ns", "ns A 127.0.0.2", "child.deep NS b"))
	if got := c.ParentDS(ctx, origin, parent.Servers[0]); got.Err != nil || !got.DS.Empty() {
		t.Errorf("after the DS is gone: %+v", got)
	}
}

func standIn(t *testing.T, handler dns.HandlerFunc) Server {
	return Server{Addr: servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), handler)}
}

func askMany(ctx context.Context, c *Client, server Server, count int) []error {
	return Each(make([]int, count), func(int) error {
		_, err := c.Ask(ctx, server, name("example."), rr.SOA)
		return err
	})
}

func TestADeadServerIsAskedOnlyDuringOneTimeout(t *testing.T) {
	t.Parallel()
	var queries atomic.Int32
	dead := standIn(t, func(dns.ResponseWriter, *dns.Msg) { queries.Add(1) })
	c := New(Config{Timeout: 200 * time.Millisecond})
	for _, err := range append(askMany(t.Context(), c, dead, 300), askMany(t.Context(), c, dead, 1)...) {
		if !errors.Is(err, ErrSilent) {
			t.Fatal(err)
		}
	}
	before := queries.Load()
	if before > 3*trialWindow {
		t.Errorf("it got %d queries", before)
	}
	c.Forget()
	askMany(t.Context(), c, dead, 1)
	if queries.Load() == before {
		t.Error("it was not tried again in the next round")
	}
}

func TestADeadZoneIsFoundWithoutTheResolver(t *testing.T) {
	t.Parallel()
	resolver := standIn(t, func(_ dns.ResponseWriter, query *dns.Msg) { t.Errorf("the resolver was asked for %v", query.Question) })
	port := servers.FreePort(t)
	parent := servers.Serve(t, servers.NSD, servers.Zones{"test.": zoneText(1, "@ NS ns.a", "a NS ns.a", "ns.a A 127.0.0.2")}, servers.Loopback(1, port))
	dead := servers.StandIn(t, servers.Loopback(2, port), servers.Silence)
	c := New(Config{Resolvers: []netip.AddrPort{resolver.Addr}, Port: port, Timeout: time.Second})
	found, err := c.FindServers(t.Context(), name("a.test."), Parent{name("test."), []Server{{Addr: parent.Addr}}})
	if err != nil || len(found) != 1 || found[0].Addr != dead || c.peer(endpoint{dead, false}).death() == nil {
		t.Errorf("%v, %v", found, err)
	}
}

func TestFindsServersThatTheResolverDoesNotKnow(t *testing.T) {
	t.Parallel()
	port := servers.FreePort(t)
	parent := zoneText(1, "@ NS ns", "ns A 127.0.0.1", "a NS ns", "a NS old", "old A 127.0.0.3")
	// The server with both zones answers first, and from the child.
	both := servers.Serve(t, servers.NSD, servers.Zones{"test.": parent, "a.test.": zoneText(1, "@ NS ns.test.", "@ NS new.test.")}, servers.Loopback(1, port))
	alone := servers.Serve(t, servers.NSD, servers.Zones{"test.": parent}, servers.Loopback(2, port))
	slow := standIn(t, alone.Tampering(func(*dns.Msg) { time.Sleep(100 * time.Millisecond) }))
	resolver := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		_ = w.WriteMsg(new(dns.Msg).SetRcode(query, dns.RcodeServerFailure))
	})
	c := New(Config{Resolvers: []netip.AddrPort{resolver.Addr}, Port: port})
	for want, parents := range map[string][]Server{"new.test. ns.test. old.test.": {{Addr: both.Addr}, slow}, "new.test. ns.test.": {{Addr: both.Addr}}} {
		found, err := c.FindServers(t.Context(), name("a.test."), Parent{name("test."), parents})
		var names []string
		for _, s := range found {
			names = append(names, s.Name.String())
		}
		if got := strings.Join(slices.Compact(names), " "); err != nil || got != want {
			t.Errorf("got %q, want %q: %v", got, want, err)
		}
	}
}

func TestOneDroppedTypeDoesNotKillAServer(t *testing.T) {
	t.Parallel()
	server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		if query.Question[0].Qtype == dns.TypeSOA {
			_ = w.WriteMsg(new(dns.Msg).SetReply(query))
		}
	})
	c := New(Config{Timeout: 500 * time.Millisecond})
	for _, rrtype := range []rr.Type{rr.SOA, rr.CDS, rr.SOA} {
		if _, err := c.Ask(t.Context(), server, name("example."), rrtype); (err == nil) != (rrtype == rr.SOA) {
			t.Errorf("%s: %v", rrtype, err)
		}
	}
}

// A resolver leaves the questions for dead zones open, and there may be many at once.
func TestManyOpenQuestionsDoNotKillAServer(t *testing.T) {
	t.Parallel()
	server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		if query.Question[0].Qtype == dns.TypeA {
			_ = w.WriteMsg(new(dns.Msg).SetReply(query))
		}
	})
	c := New(Config{Timeout: time.Second})
	for range 2 {
		if _, err := c.Ask(t.Context(), server, name("example."), rr.A); err != nil {
			t.Fatal(err)
		}
		askMany(t.Context(), c, server, 2*deadAfter)
	}
}

func TestQueriesInFlightAreBounded(t *testing.T) {
	t.Parallel()
	var open, excess atomic.Int32
	server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		if open.Add(1) > 3 {
			excess.Add(1)
		}
		time.Sleep(time.Millisecond)
		open.Add(-1)
		_ = w.WriteMsg(new(dns.Msg).SetReply(query))
	})
	if err := errors.Join(askMany(t.Context(), New(Config{InFlight: 3, Timeout: time.Minute}), server, 100)...); err != nil || excess.Load() > 0 {
		t.Errorf("%d too many; %v", excess.Load(), err)
	}
}

func TestOnlyTheAnswerToTheQuestionCounts(t *testing.T) {
	t.Parallel()
	var queries atomic.Int32
	server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		_, _ = w.Write([]byte("junk"))
		for _, spoil := range []func(*dns.Msg){
			func(m *dns.Msg) { m.Id++ },
			func(m *dns.Msg) { m.Response = false },
			func(m *dns.Msg) { m.Question = nil },
			func(m *dns.Msg) { m.Question[0].Name = "other." },
			func(m *dns.Msg) { m.Question[0].Qtype++ },
			func(m *dns.Msg) { m.Question[0].Qclass++ },
		} {
			reply := new(dns.Msg).SetRcode(query, dns.RcodeNameError)
			spoil(reply)
			_ = w.WriteMsg(reply)
		}
		if queries.Add(1) > 1 { // the first query is lost
			_ = w.WriteMsg(new(dns.Msg).SetReply(query))
		}
	})
	if reply, err := New(Config{}).Ask(t.Context(), server, name("example."), rr.A); err != nil || reply.Rcode != NoError {
		t.Errorf("%+v, %v", reply, err)
	}
}

func TestTheEndOfTheContextEndsTheWait(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	server := standIn(t, func(dns.ResponseWriter, *dns.Msg) { cancel() })
	for _, err := range askMany(ctx, New(Config{Timeout: time.Hour}), server, 10) {
		if !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	}
}

func TestAnApexIsOfOneVersion(t *testing.T) {
	t.Parallel()
	var version atomic.Int32
	server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
		reply := new(dns.Msg).SetReply(query)
		reply.Authoritative = true
		if query.Question[0].Qtype == dns.TypeSOA {
			soa, _ := dns.NewRR(fmt.Sprintf("example. SOA . . %d 1 1 1 1", version.Swap(1)))
			reply.Answer = []dns.RR{soa}
		}
		_ = w.WriteMsg(reply)
	})
	if apex := New(Config{}).Apex(t.Context(), name("example."), server); apex.Err != nil || apex.Serial() != 1 {
		t.Errorf("%+v", apex)
	}
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.1": "127.0.0.1:53", "127.0.0.1:5": "127.0.0.1:5", "::1": "[::1]:53", "[::1]": "[::1]:53", "[::1]:5": "[::1]:5",
		"ns.example": "", "127.0.0.1:0": "", "127.0.0.1:99999": "", "": "",
	} {
		if got, err := ParseAddress(text, 53); (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func FuzzReply(f *testing.F) {
	reply := new(dns.Msg).SetQuestion("example.", dns.TypeSOA).SetEdns0(udpSize, true)
	reply.Compress = true
	for _, text := range []string{
		"example. SOA ns.example. admin.example. 1 2 3 4 5", `a\.\200.example. MX 1 mail.example.`, `example. NAPTR 1 1 "" "" "" example.`,
		"example. RRSIG SOA 13 1 300 20300101000000 20200101000000 1 example. AAAA", "example. NSEC a.example. SOA", "example. DNSKEY 256 3 1 AAAA",
	} {
		record, _ := dns.NewRR(text)
		reply.Answer = append(reply.Answer, record)
	}
	seed, _ := reply.Pack()
	f.Add(seed)
	f.Add(slices.Concat(seed[:headerSize], []byte{0xc0, headerSize})) // a name that points to itself
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) < headerSize {
			return
		}
		message(data).answers(query{name("example."), rr.SOA, reply})
		got, err := message(data).reply()
		if err != nil {
			return
		}
		for _, set := range slices.Concat(got.Answer, got.Authority, got.Additional) {
			if _, rest, ok := dnsname.Cut(set.Owner); !ok || len(rest) > 0 || set.Empty() {
				t.Errorf("%+v", set)
			}
			set.AppendCanonical(nil, rr.IN, 0)
		}
	})
}

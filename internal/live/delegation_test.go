package live

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// The stand-in is a resolver that knows one more address of each host, and finds those of bogus.example. bogus.
func TestDelegatedServersAreTheGlueAndWhatValidates(t *testing.T) {
	t.Parallel()
	resolver := servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), func(w dns.ResponseWriter, query *dns.Msg) {
		reply, question := new(dns.Msg).SetReply(query), query.Question[0]
		if question.Name == "bogus.example." && !query.CheckingDisabled {
			reply.Rcode = dns.RcodeServerFailure
		} else if question.Qtype == dns.TypeA {
			record, _ := dns.NewRR(fmt.Sprintf("%s A 127.0.1.%d", question.Name, len(question.Name)))
			reply.Answer = []dns.RR{record}
		}
		_ = w.WriteMsg(reply)
	})
	text := zoneText(1, "@ NS ns", "ns A 127.0.0.1", "x NS NS.x", "x NS ns", "x NS bogus.example.", "ns.x AAAA ::1")
	parent, err := zonefile.Parse(t.Context(), strings.NewReader(text), "parent", zonefile.ReadOptions{Origin: name("test.")})
	if err != nil {
		t.Fatal(err)
	}
	for want, resolvers := range map[string][]netip.AddrPort{
		"[bogus.example. ns.test. (127.0.0.1) ns.x.test. (::1)]":                                              nil,
		"[bogus.example. ns.test. (127.0.0.1) ns.test. (127.0.1.8) ns.x.test. (127.0.1.10) ns.x.test. (::1)]": {resolver},
	} {
		found, err := New(Config{Resolvers: resolvers, ValidateLookups: true}).DelegatedServers(t.Context(), parent, parent.Names.Find(name("x.test.")))
		if err != nil || fmt.Sprint(found) != want {
			t.Errorf("got %v, %v\nwant %s", found, err, want)
		}
	}
}

// A lateContext has a deadline that has passed, but ends only later, as on a busy machine.
type lateContext struct{ context.Context }

func (lateContext) Deadline() (time.Time, bool) { return time.Unix(1, 0), true }

func TestTheCallersDeadlineIsNotTheServersSilence(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := New(Config{}).AskApex(lateContext{ctx}, Server{Addr: servers.Loopback(1, servers.FreePort(t))}, name("test."), rr.CDS)
	if !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrSilent) {
		t.Error(err)
	}
}

// The stand-in is silent on zones that it does not have.
func TestTrialsKeepAServerAliveThroughItsFirstSilence(t *testing.T) {
	t.Parallel()
	server := Server{Addr: servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), func(w dns.ResponseWriter, query *dns.Msg) {
		if query.Question[0].Name == "served.test." {
			reply := new(dns.Msg).SetReply(query)
			reply.Authoritative = true
			_ = w.WriteMsg(reply)
		}
	})}
	for trials, want := range map[int]error{0: ErrSilent, 2: nil} {
		c := New(Config{Timeout: 500 * time.Millisecond, Trials: trials})
		_, first := c.AskApex(t.Context(), server, name("other.test."), rr.CDS)
		if _, err := c.AskApex(t.Context(), server, name("served.test."), rr.CDS); !errors.Is(first, ErrSilent) || !errors.Is(err, want) {
			t.Errorf("with %d trials: %v, and then %v", trials, first, err)
		}
	}
}

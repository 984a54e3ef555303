package servers

import (
	"net"
	"net/netip"
	"testing"

	"github.com/miekg/dns"
)

// StandIn answers on a loopback address as no real server can be made to: late, wrongly or never.
// The handler gets the queries of both transports.
func StandIn(t testing.TB, addr netip.AddrPort, handler dns.HandlerFunc) netip.AddrPort {
	t.Helper()
	requireLoopback(t, addr)
	udp, err := net.ListenPacket("udp", addr.String())
	if err != nil {
		t.Fatal(err)
	}
	tcp, err := net.Listen("tcp", addr.String())
	if err != nil {
		t.Fatal(err)
	}
	for _, server := range []*dns.Server{{PacketConn: udp}, {Listener: tcp}} {
		started := make(chan struct{})
		server.Handler, server.NotifyStartedFunc = handler, func() { close(started) }
		server.TsigSecret = map[string]string{KeyName: KeySecret}
		go func() { _ = server.ActivateAndServe() }()
		<-started
		t.Cleanup(func() { _ = server.Shutdown() })
	}
	return addr
}

// Silence is the handler of a dead server.
func Silence(dns.ResponseWriter, *dns.Msg) {}

// Tampering returns a handler that passes on the server's replies after change has had them.
func (s *Server) Tampering(change func(reply *dns.Msg)) dns.HandlerFunc {
	return func(w dns.ResponseWriter, query *dns.Msg) {
		reply, err := s.exchange(query)
		if err != nil {
			return
		}
		change(reply)
		reply.Compress = true
		_ = w.WriteMsg(reply)
	}
}

// Package servers runs real name servers for tests: named, NSD, Knot and Unbound.
// They listen on loopback, and are set up to send nothing to any address but those of the test.
package servers

import (
	"net"
	"net/netip"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const timeLimit = 30 * time.Second

// A Program is a name server.
type Program string

// The programs.
const (
	Named   Program = "named"
	NSD     Program = "nsd"
	Knot    Program = "knotd"
	Unbound Program = "unbound"
)

// foreground has the options that keep each program from becoming a daemon.
var foreground = map[Program][]string{Named: {"-g", "-n", "1"}, NSD: {"-d"}, Unbound: {"-d"}}

// A Server is a running program.
type Server struct {
	Addr netip.AddrPort // the first that it listens on
	Dir  testenv.Dir

	t       testing.TB
	program Program
	process *os.Process
	exited  chan struct{}
}

// Run runs a program with a configuration in a folder until the test ends. It does not wait for it to answer.
func Run(t testing.TB, p Program, dir testenv.Dir, config string, addr netip.AddrPort) *Server {
	t.Helper()
	dir.Write("server.conf", config)
	s := &Server{Addr: addr, Dir: dir, t: t, program: p}
	s.start()
	t.Cleanup(func() {
		<-s.exited
		if t.Failed() {
			const most = 3000
			text := dir.Read("server.log")
			t.Logf("%s printed:\n%s", p, text[max(0, len(text)-most):])
		}
	})
	return s
}

func (s *Server) start() {
	t, p, dir := s.t, s.program, s.Dir
	t.Helper()
	cmd := dir.Daemon(string(p), append([]string{"-c", "server.conf"}, foreground[p]...)...)
	log, err := os.Create(dir.Join("server.log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	// When asked to stop, and not killed, NSD takes its child processes with it.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = timeLimit
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
}

// Stop ends the server before the test does.
func (s *Server) Stop() {
	_ = s.process.Signal(syscall.SIGTERM)
	<-s.exited
}

// Loopback returns the address 127.0.0.host. Only 1 suits named, which listens on no address that an interface lacks.
func Loopback(host byte, port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, host}), port)
}

// FreePort returns a port that is free for both TCP and UDP.
func FreePort(t testing.TB) uint16 {
	t.Helper()
	// The port lies below those that systems give to clients, which might take it before the server does.
	const lowest, span = 10000, 22000
	for range 100 {
		if addr := Loopback(1, lowest+dns.Id()%span); isFree(addr) {
			return addr.Port()
		}
	}
	t.Fatal("no port is free")
	return 0
}

func isFree(addr netip.AddrPort) bool {
	tcp, err := net.Listen("tcp", addr.String())
	if err != nil {
		return false
	}
	tcp.Close()
	udp, err := net.ListenPacket("udp", addr.String())
	if err == nil {
		udp.Close()
	}
	return err == nil
}

// Await waits until the server answers for a zone.
func (s *Server) Await(origin string) {
	s.t.Helper()
	s.await(origin, func(*dns.SOA) bool { return true })
}

func (s *Server) await(origin string, wanted func(*dns.SOA) bool) {
	s.t.Helper()
	probe := newQuery(origin, dns.TypeSOA)
	probe.CheckingDisabled = true // some tests expect validation to fail
	deadline := time.After(timeLimit)
	for {
		if reply, err := s.exchange(probe); err == nil && len(reply.Answer) > 0 {
			for _, record := range reply.Answer {
				if soa, ok := record.(*dns.SOA); ok && wanted(soa) {
					return
				}
			}
		}
		select {
		case <-s.exited:
			s.t.Fatal("the server has stopped")
		case <-deadline:
			s.t.Fatalf("the server does not serve %s", origin)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func newQuery(name string, qtype uint16) *dns.Msg {
	return new(dns.Msg).SetQuestion(name, qtype).SetEdns0(dns.DefaultMsgSize, true)
}

func (s *Server) exchange(query *dns.Msg) (*dns.Msg, error) {
	reply, _, err := (&dns.Client{Net: "tcp", Timeout: timeLimit}).Exchange(query, s.Addr.String())
	return reply, err
}

// Ask sends a query with the DO bit.
func (s *Server) Ask(t testing.TB, name string, qtype uint16) *dns.Msg {
	t.Helper()
	reply, err := s.exchange(newQuery(name, qtype))
	if err != nil {
		t.Fatalf("%s %s: %v", name, dns.Type(qtype), err)
	}
	return reply
}

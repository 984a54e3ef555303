package servers_test

import (
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const (
	loopback  = "127.0.0.1"
	timeLimit = 30 * time.Second
)

// A program is a name server, with the options that keep it in the foreground.
// It reads testdata/NAME.conf.
type program struct {
	name    string
	options []string
}

var (
	named   = program{"named", []string{"-g", "-4", "-n", "1"}}
	nsd     = program{"nsd", []string{"-d"}}
	knot    = program{"knotd", nil}
	unbound = program{"unbound", []string{"-d"}}
)

// A server is a running program.
type server struct{ address string }

// start runs the program in a folder until the test ends, and waits until it answers for the zone.
func (p program) start(t *testing.T, dir testenv.Dir) server {
	t.Helper()
	port := freePort(t)
	dir.Write("server.conf", strings.ReplaceAll(testenv.ReadFile(t, "testdata/"+p.name+".conf"), "$PORT", port))
	cmd := dir.Cmd(p.name, append([]string{"-c", "server.conf"}, p.options...)...)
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
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	t.Cleanup(func() {
		<-exited
		if t.Failed() {
			t.Logf("%s printed:\n%s", p.name, dir.Read("server.log"))
		}
	})
	s := server{net.JoinHostPort(loopback, port)}
	s.awaitZone(t, exited)
	return s
}

// freePort returns a port that is free for both TCP and UDP.
func freePort(t *testing.T) string {
	t.Helper()
	for range 100 {
		tcp, err := net.Listen("tcp", net.JoinHostPort(loopback, "0"))
		if err != nil {
			t.Fatal(err)
		}
		udp, err := net.ListenPacket("udp", tcp.Addr().String())
		tcp.Close()
		if err == nil {
			udp.Close()
			_, port, _ := net.SplitHostPort(tcp.Addr().String())
			return port
		}
	}
	t.Fatal("no port is free")
	return ""
}

func (s server) awaitZone(t *testing.T, exited <-chan struct{}) {
	t.Helper()
	probe := newQuery(origin, dns.TypeSOA)
	probe.CheckingDisabled = true // some tests expect validation to fail
	deadline := time.After(timeLimit)
	for {
		if reply, err := s.exchange(probe); err == nil && len(reply.Answer) > 0 {
			return
		}
		select {
		case <-exited:
			t.Fatal("the server has stopped")
		case <-deadline:
			t.Fatal("the server does not answer for the zone")
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func newQuery(name string, qtype uint16) *dns.Msg {
	return new(dns.Msg).SetQuestion(name, qtype).SetEdns0(dns.DefaultMsgSize, true)
}

func (s server) exchange(query *dns.Msg) (*dns.Msg, error) {
	reply, _, err := (&dns.Client{Net: "tcp", Timeout: timeLimit}).Exchange(query, s.address)
	return reply, err
}

// ask sends a query with the DO bit.
func (s server) ask(t *testing.T, name string, qtype uint16) *dns.Msg {
	t.Helper()
	reply, err := s.exchange(newQuery(name, qtype))
	if err != nil {
		t.Fatalf("%s %s: %v", name, dns.Type(qtype), err)
	}
	return reply
}

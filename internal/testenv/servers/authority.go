package servers

import (
	"embed"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"text/template"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

//go:embed templates
var templates embed.FS

// The TSIG key, for HMAC-SHA256, that every authority gives transfers to.
const (
	KeyName   = "transfer."
	KeySecret = "dGhpcyBpcyBvbmx5IGEga2V5IGZvciB0ZXN0cyEhISE="
)

// Zones has the text of each zone by its origin, which ends in a dot.
type Zones map[string]string

// Serve starts an authoritative server on some loopback addresses, and waits until it serves all zones.
func Serve(t testing.TB, p Program, zones Zones, addrs ...netip.AddrPort) *Server {
	t.Helper()
	dir, files := testenv.NewDir(t), map[string]string{}
	for origin, text := range zones {
		files[origin] = fileOf(origin)
		dir.Write(fileOf(origin), text)
	}
	requireLoopback(t, addrs...)
	s := Run(t, p, dir, render(t, p, map[string]any{"Addrs": addrs, "Files": files, "Key": KeyName, "Secret": KeySecret}), addrs[0])
	for origin := range zones {
		s.Await(origin)
	}
	return s
}

func fileOf(origin string) string { return "zone-" + origin + "db" }

func requireLoopback(t testing.TB, addrs ...netip.AddrPort) {
	t.Helper()
	for _, addr := range addrs {
		if !addr.Addr().IsLoopback() {
			t.Fatalf("%s is not a loopback address", addr)
		}
	}
}

func render(t testing.TB, p Program, data any) string {
	t.Helper()
	var config strings.Builder
	if err := template.Must(template.ParseFS(templates, "templates/"+string(p)+".conf")).Execute(&config, data); err != nil {
		t.Fatal(err)
	}
	return config.String()
}

// Load replaces a zone of an authoritative server, and waits until it is served. The serial must be a new one.
func (s *Server) Load(origin, text string) {
	s.t.Helper()
	serial, path := s.serialOf(origin, text), s.Dir.Join(fileOf(origin))
	old, err := os.Stat(path)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Dir.Write(fileOf(origin), text)
	// Servers load only a file whose time has changed, and some count whole seconds.
	later := old.ModTime().Add(time.Second)
	if now := time.Now(); now.After(later) {
		later = now
	}
	if err := os.Chtimes(path, later, later); err != nil {
		s.t.Fatal(err)
	}
	if s.program == NSD {
		// After a reload, NSD's old process may go on answering beside the new one for a moment.
		s.Stop()
		s.awaitFreeAddress()
		s.start()
	} else if err := s.process.Signal(syscall.SIGHUP); err != nil {
		s.t.Fatal(err)
	}
	s.await(origin, func(soa *dns.SOA) bool { return soa.Serial == serial })
}

// awaitFreeAddress waits for the processes that outlive the one that was started.
func (s *Server) awaitFreeAddress() {
	for start := time.Now(); time.Since(start) < timeLimit && !isFree(s.Addr); {
		time.Sleep(time.Millisecond)
	}
}

func (s *Server) serialOf(origin, text string) uint32 {
	s.t.Helper()
	parser := dns.NewZoneParser(strings.NewReader(text), origin, "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		if soa, ok := record.(*dns.SOA); ok {
			return soa.Serial
		}
	}
	s.t.Fatalf("the zone %s has no SOA record (%v)", origin, parser.Err())
	return 0
}

//go:build packaging

package packaging

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// A site is two zones in the folder desk, with keys, and NSD on loopback serving them and their parent.
type site struct {
	shell
	server       *servers.Server
	checkOptions string
}

const zoneText = "$TTL 1h\n@ SOA ns.example. hostmaster.example. 1 2h 1h 2w 1h\n@ NS ns.example.\nns A 127.0.0.1\n"

// The second zone's name cannot be read off its file's, as with classless reverse zones.
const siteConfig = `zone-files "zones/*.zone" { dnssec-policy "sm2"; };
zone "0/26.test." { file "zones/other"; dnssec-policy "default"; };
sm-keymgr {
	encrypt-to "%s";
	servers { 127.0.0.1 port %[2]d; }; parent-servers { 127.0.0.2 port %[2]d; }; resolver 127.0.0.2 port %[2]d;
};
`

const nsdConfig = `server:
	ip-address: %s@%d
	username: ""
	zonesdir: ""
	database: ""
	pidfile: "pid"
	xfrdfile: ""
	xfrdir: "."
	zonelistfile: "zone.list"
	cookie-secret-file: "cookies"
	xfrd-reload-timeout: 0
	rrl-ratelimit: 0
remote-control:
	control-enable: no
zone:
	name: "example."
	zonefile: "example.signed"
zone:
	name: "0/26.test."
	zonefile: "other.signed"
`

// The server gets its zones a moment after the deploy has ended, as secondaries do.
const deployScript = `#!/bin/sh -e
test -z "$SM_DNSSEC_IDENTITY"
cp signed/example.signed '%[1]s'
cp signed/*.test.signed '%[1]s/other.signed'
(sleep 0.3; kill -HUP "$(cat '%[1]s/pid')") >/dev/null 2>&1 &
`

func newSite(t *testing.T, bin string) *site {
	s, port := &site{shell: newShell(t, bin)}, servers.FreePort(t)
	child, parent := servers.Loopback(1, port), servers.Loopback(2, port)
	servers.Serve(t, servers.NSD, servers.Zones{".": "$TTL 1h\n. SOA ns. root. 1 2h 1h 2w 1h\n. NS ns.\nns. A 127.0.0.2\n" +
		"example. NS ns.example.\nns.example. A 127.0.0.1\n0/26.test. NS ns.example.\n"}, parent)
	s.server = serveUnsigned(t, child)
	s.checkOptions = fmt.Sprintf("--server %s --parent %s --resolver %[2]s", child, parent)

	s.Write("desk/zones/example.zone", zoneText)
	s.Write("desk/zones/other", zoneText)
	s.Write("desk/deploy", fmt.Sprintf(deployScript, s.server.Dir.Path))
	s.run("sm-keygen --new-identity identity.txt >recipient")
	s.Write("desk/dnssec.conf", fmt.Sprintf(siteConfig, strings.TrimSpace(s.Read("recipient")), port))
	s.run("cd desk; chmod +x deploy; sm-keymgr init")
	return s
}

func serveUnsigned(t *testing.T, addr netip.AddrPort) *servers.Server {
	dir := testenv.NewDir(t)
	dir.Write("example.signed", zoneText)
	dir.Write("other.signed", zoneText)
	server := servers.Run(t, servers.NSD, dir, fmt.Sprintf(nsdConfig, addr.Addr(), addr.Port()), addr)
	server.Await("example.")
	return server
}

// servesSigned reports whether the server has an address for a name, and a signature over it.
func (s *site) servesSigned(name string) bool {
	answer := s.server.Ask(s.t, name, dns.TypeA).Answer
	return len(answer) > 1 && answer[1].Header().Rrtype == dns.TypeRRSIG
}

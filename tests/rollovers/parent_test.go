package rollovers

import (
	"fmt"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// A parent is the zone test., which BIND's tools keep and NSD serves.
type parent struct {
	t        *testing.T
	dir      testenv.Dir
	server   *servers.Server
	children []*liveZone
	anchor   string
	serial   int
}

func newParent(t *testing.T, children []*liveZone, addr netip.AddrPort) *parent {
	const root = "$TTL 3600\n. SOA ns.test. hostmaster.test. 1 3600 600 86400 3600\n. NS ns.test.\ntest. NS ns.test.\nns.test. A 127.0.0.2\n"
	p := &parent{t: t, dir: testenv.NewDir(t), children: children}
	p.anchor = p.dir.Read(p.dir.Run("dnssec-keygen", "-q", "-a", "ECDSAP256SHA256", "-f", "KSK", "test.") + ".key")
	p.server = servers.Serve(t, servers.NSD, servers.Zones{".": root, "test.": p.sign()}, addr)
	return p
}

func (p *parent) sign() string {
	p.serial++
	text := fmt.Sprintf("$TTL %d\n@ SOA ns hostmaster %d 3600 600 86400 %[1]d\n@ NS ns\nns1 A 127.0.0.1\nns A 127.0.0.2\nns2 A 127.0.0.3\n%[3]s",
		ttl/time.Second, p.serial, p.anchor)
	for _, z := range p.children {
		text += z.delegation() + z.ds.withTTL(ttl).String()
	}
	p.dir.Write("test.zone", text)
	// The signatures reach back to where the lagging clocks start.
	start, end := time.Now().Add(-40*day).UTC().Format(timeLayout), time.Now().Add(40*day).UTC().Format(timeLayout)
	p.dir.Run("dnssec-signzone", "-q", "-z", "-n", "1", "-s", start, "-e", end, "-O", "full", "-o", "test.", "test.zone")
	return p.dir.Read("test.zone.signed")
}

// actFor gives a child the DS records that it asks for, and reports whether they are new. It follows the CDS records with
// dnssec-cds. That cannot start or end a chain of trust, and knows neither SM2 nor GOST: there it takes what the hook has left.
func (p *parent) actFor(z *liveZone, primary *servers.Server, hookDir testenv.Dir) bool {
	if len(z.ds) == 0 || z.audience != "" || z.policyKeys() == insecure {
		request, err := os.ReadFile(hookDir.Join(z.origin + "request"))
		if err != nil {
			return false
		}
		if err := os.Remove(hookDir.Join(z.origin + "request")); err != nil {
			p.t.Fatal(err)
		}
		z.ds = parse(p.t, string(request))
		return true
	}
	if !z.report.Changed {
		return false
	}
	apex := ask(p.t, primary, z.origin, dns.TypeDNSKEY, dns.TypeCDS, dns.TypeCDNSKEY)
	p.dir.Write("apex", apex.String())
	p.dir.Write("old.ds", z.ds.withTTL(ttl).String())
	was := z.ds.dsTags()
	z.ds = parse(p.t, p.dir.Run("dnssec-cds", "-s", time.Now().Add(-40*day).UTC().Format(timeLayout), "-f", "apex", "-d", "old.ds", z.origin))
	return fmt.Sprint(was) != fmt.Sprint(z.ds.dsTags())
}

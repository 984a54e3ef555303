package docs

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// newRegistry returns a world whose zone has two signed children at NSD: shop rolls its key, and old asks to be insecure.
// The prelude sends every question there, and dates each command by $day.
func newRegistry(t *testing.T) (w *world, prelude, oldDS, newDS string) {
	w = newWorld(t)
	old, next := cdstest.NewKey("SM2", 1), cdstest.NewKey("SM2", 2)
	shop := cdstest.Zone{Name: "shop.example.", Keys: []*cdstest.Key{old, next}, CDS: []rr.DSData{next.DS("shop.example.")}, Signed: w.start}
	leaving := cdstest.Zone{Name: "old.example.", Keys: shop.Keys, CDS: []rr.DSData{cdstest.DeleteCDS}, Signed: w.start}
	const top = "$TTL 3600\n@ SOA ns.example. admin.example. 1 7200 900 604800 300\n@ NS ns.example.\nns.example. A 127.0.0.1\n"
	addr := servers.Loopback(1, servers.FreePort(t))
	servers.Serve(t, servers.NSD, servers.Zones{".": top, shop.Name: shop.Text(), leaving.Name: leaving.Text()}, addr)
	resolver := servers.Resolver(t, servers.Stubs{".": []netip.AddrPort{addr}}, "")

	oldDS, newDS = ds.Text(old.DS(shop.Name)), ds.Text(shop.CDS[0])
	w.work.Write("example.zone", fmt.Sprintf("%sshop NS ns\nshop DS %s\nold NS ns\nold DS %s\n$GENERATE 1-200 d$ NS ns\n", top, oldDS, ds.Text(old.DS(leaving.Name))))
	return w, fmt.Sprintf(`day=0 RESOLVER=%s
dig() { command dig -r @127.0.0.1 -p %d "$@"; }
at() { tool=$1; shift; "$tool" --now "$START+${day}d" "$@"; }
cds() { if [ "$1" = --scan ]; then at "$BIN/sm-cds" --port %[2]d "$@"; else at "$BIN/sm-cds" "$@"; fi; }
alias sm-cds=cds sm-ksr='at sm-ksr' sm-signzone='at sm-signzone' sm-verify='at sm-verify'
`, resolver.Addr, addr.Port()), oldDS, newDS
}

func TestOneChildAndAScan(t *testing.T) {
	t.Parallel()
	w, prelude, oldDS, newDS := newRegistry(t)
	testenv.Peer(t, "dig")
	w.work.Write("dssets/dsset-shop.example.", "shop.example. IN DS "+oldDS+"\n")
	const before = "touch -t 202901010000 dssets/*\n"
	got := w.run(prelude + before + recipeIn(t, "docs/cds.md", "One child") + "cat dssets/*\n" + recipeIn(t, "docs/cds.md", "All children of a zone"))
	want := fmt.Sprintf(`shop.example. IN DS %[1]s
update add shop.example. 3600 IN DS %[1]s
update del shop.example. IN DS %[2]s
send
shop.example. IN DS %[1]s
shop.example. IN DS %[2]s
old.example. deleted: it asks to be insecure
children of example.: 1 unchanged, 0 changed, 1 deleted, 0 refused`, newDS, oldDS)
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestARegistrysRound(t *testing.T) {
	t.Parallel()
	w, prelude, _, newDS := newRegistry(t)
	steps := blocks(t, "docs/registries.md")
	once, publish, round, ceremony := steps[0], steps[1], steps[2], steps[3]
	const noteSigner = `awk '/RRSIG\tSOA/ { getline; print $3 }' public/example.zone >>signers` + "\n"
	// Of the daily runs, only a few are kept beside those that take a step of a rollover.
	w.run(prelude + once + ceremony + publish + "round() {\n" + round + noteSigner + "}\n" +
		"for day in 1 2 90 91 170; do round; done\n" + ceremony + "for day in 180 181 270 271 300; do round; done\n" +
		"cp public/example.zone good.zone; sed -i.whole /GENERATE/d example.zone\nset +e\n(set -e; round)\ncmp good.zone public/example.zone")

	var secure []string
	parser := dns.NewZoneParser(strings.NewReader(w.work.Read("good.zone")), "", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		if r, isDS := record.(*dns.DS); isDS {
			secure = append(secure, fmt.Sprintf("%s %d %d %d %s", r.Hdr.Name, r.KeyTag, r.Algorithm, r.DigestType, strings.ToUpper(r.Digest)))
		}
	}
	if !slices.Equal(secure, []string{"shop.example. " + newDS}) {
		t.Errorf("the zone has the DS records %q", secure)
	}
	if signers := slices.Compact(strings.Fields(w.work.Read("signers"))); len(signers) != 4 {
		t.Errorf("in 300 days, the zone was signed by %v", signers)
	}
	if gate := w.work.Read("gate.json"); !strings.Contains(gate, `"mass-removal"`) {
		t.Errorf("the gate says of an export without its delegations:\n%s", gate)
	}
}

func TestARegistryWithGOSTAndRSA(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	steps := blocks(t, "docs/registries.md")
	once := regexp.MustCompile(`(.*algorithm) SM2SM3;`).ReplaceAllString(steps[0], "$1 ECC-GOST12; $1 RSASHA256;")
	w.wantChain(once+steps[3]+steps[1]+"cat parent.ds", "public/example.zone", gostDS, "8 2")
}

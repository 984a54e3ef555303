package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/check"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const p256, sm2, gost = "ECDSAP256SHA256", "SM2SM3", "ECC-GOST12"

func zoneText(serial int, records ...string) string {
	return fmt.Sprintf("$TTL 600\n@ SOA ns.test. admin.test. %d 7200 900 604800 120\n%s\n", serial, strings.Join(records, "\n"))
}

// A workshop signs zones with the project's commands.
type workshop struct {
	testenv.Dir
	t testing.TB
}

func newWorkshop(t testing.TB) workshop { return workshop{testenv.NewDir(t), t} }

func (w workshop) makeKeys(origin string, algorithms ...string) {
	for _, algorithm := range algorithms {
		w.Run("sm-keygen", "-a", algorithm, "-f", "KSK", origin)
		w.Run("sm-keygen", "-a", algorithm, origin)
	}
}

// sign returns the signed zone, which is also in ORIGINsigned. Its DS records are in dsset-ORIGIN.
func (w workshop) sign(origin, text string, options ...string) string {
	w.Write(origin+"zone", text)
	w.Run("sm-signzone", slices.Concat(options, []string{"-S", "-O", "full", "-o", origin, "-f", origin + "signed", origin + "zone"})...)
	return w.Read(origin + "signed")
}

// check runs the command. No test can reach the system's resolver, as it always gets another.
func (w workshop) check(args ...string) testenv.Result {
	w.t.Helper()
	if !slices.Contains(args, "--resolver") {
		args = append(args, "--resolver", "127.0.0.1:1")
	}
	return w.Try("sm-check", args...)
}

func (w workshop) report(args ...string) (zones []*check.Zone, status int) {
	w.t.Helper()
	result := w.check(append(args, "--json")...)
	var report check.Report
	if err := json.Unmarshal([]byte(result.Stdout), &report); err != nil || len(report.Zones) == 0 {
		w.t.Fatalf("%v: %+v", err, result)
	}
	return report.Zones, result.Status
}

// codes lists the findings that are told, each kind once.
func codes(z *check.Zone) string {
	var all []string
	for _, f := range z.Findings {
		if f.CausedBy == "" {
			all = append(all, string(f.Code))
		}
	}
	return strings.Join(slices.Compact(all), " ")
}

var childRecords = []string{
	"@ NS named.test.", "@ NS nsd.test.", "@ NS knot.test.",
	"www A 127.0.0.80", "host.ent A 127.0.0.81", `*.wild TXT "wild"`, `own.wild TXT "own"`, "*.alias CNAME www",
	"one CNAME two", "two CNAME www", "dangling CNAME nothing", "away CNAME ns.test.", "loop CNAME pool", "pool CNAME loop",
	"old DNAME ent", `caa CAA 0 issue "a\\b"`, "MiXed MX 1 WWW",
	"safe NS ns.test.", "safe DS 1 13 2 " + strings.Repeat("ab", 32), "open NS ns.test.", "open.gap NS ns.test.", "hosted NS nsd.test.",
}

var chains = map[string][]string{"nsec": nil, "nsec3": {"-3", "-"}, "optout": {"-3", "-", "-A"}}

// A world is a root, the zone test., and its children on named, NSD and Knot, with a validating Unbound.
type world struct {
	workshop
	port     uint16
	resolver *servers.Server
	children map[servers.Program]servers.Zones
	top      servers.Zones
	parent   []string // the records of test.
}

func (w *world) addChild(label string, text string, hasDS bool) {
	for _, zones := range w.children {
		zones[label+".test."] = text
	}
	w.parent = append(w.parent, label+" NS named.test.", label+" NS nsd.test.", label+" NS knot.test.")
	if hasDS {
		w.parent = append(w.parent, w.Read("dsset-"+label+".test."))
	}
}

func (w *world) signChild(label string, options []string, algorithms ...string) string {
	w.makeKeys(label+".test.", algorithms...)
	return w.sign(label+".test.", zoneText(2, childRecords...), options...)
}

func (w *world) addHealthyChildren() {
	unsigned := zoneText(1, "@ NS ns.test.", "www A 127.0.0.82")
	for name, algorithm := range map[string]string{"p256": p256, "sm2": sm2, "gost": gost} {
		for chain, options := range chains {
			label := name + "-" + chain
			w.addChild(label, w.signChild(label, options, algorithm), true)
			w.top["open."+label+".test."], w.top["open.gap."+label+".test."] = unsigned, unsigned
			for _, zones := range w.children {
				zones["hosted."+label+".test."] = unsigned
			}
		}
	}
	w.addChild("both", w.signChild("both", nil, p256, sm2), true)
	w.addChild("mldsa", w.signChild("mldsa", nil, "MLDSA44"), true)
}

func (w *world) addFaultyChildren() {
	past := []string{"-P", "-s", "-40d", "-e", "now-10d"}
	w.addChild("expired", w.signChild("expired", past, p256), true)
	w.addChild("soon", w.signChild("soon", []string{"-P", "-e", "now+2d"}, p256), true)
	w.addChild("island", w.signChild("island", nil, p256), false)
	w.addChild("plain", zoneText(2, childRecords...), false)
	w.signChild("stripped", nil, p256)
	w.addChild("stripped", zoneText(2, childRecords...), true)
	w.addChild("wrong-ds", w.signChild("wrong-ds", nil, p256), false)
	w.parent = append(w.parent, "wrong-ds DS 4711 13 2 "+strings.Repeat("ab", 32))
	w.addChild("half", w.signChild("half", nil, p256, sm2), false)
	w.parent = append(w.parent, w.Read("dsset-half.test."))
	for _, zones := range w.children {
		zones["half.test."] = withoutLines(zones["half.test."], "RRSIG\tSOA 17")
	}
	w.addChild("stale", w.signChild("stale", nil, p256), true)
	w.children[servers.Knot]["stale.test."] = w.sign("stale.test.", zoneText(1, childRecords...), past...)
	w.addChild("resigned", w.signChild("resigned", nil, p256), true)
	w.makeKeys("resigned.test.", p256)
	w.children[servers.NSD]["resigned.test."] = w.sign("resigned.test.", zoneText(2, childRecords...))
	w.addChild("lame", w.signChild("lame", nil, p256), true)
	delete(w.children[servers.NSD], "lame.test.")
	w.addChild("ghost", w.signChild("ghost", nil, p256), true)
	w.parent = append(w.parent, "ghost NS nowhere.test.", "ghost NS closed.test.", "closed A 127.0.0.9")

	// An SM2 parent has a P-256 child.
	w.makeKeys("below.national.test.", p256)
	w.makeKeys("national.test.", sm2)
	below := w.sign("below.national.test.", zoneText(1, "@ NS ns.test."))
	w.addChild("national", w.sign("national.test.", zoneText(1, childRecords[0], "below NS ns.test.", w.Read("dsset-below.national.test."))), true)
	w.top["below.national.test."] = below
}

func withoutLines(text, part string) string {
	lines := strings.Split(text, "\n")
	kept := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return strings.Contains(line, part) })
	if len(kept) == len(lines) {
		panic("no line has " + part)
	}
	return strings.Join(kept, "\n")
}

func newWorld(t *testing.T) *world {
	w := &world{
		workshop: newWorkshop(t), port: servers.FreePort(t), top: servers.Zones{},
		children: map[servers.Program]servers.Zones{servers.Named: {}, servers.NSD: {}, servers.Knot: {}},
		parent:   []string{"@ NS ns", "ns A 127.0.0.4", "ns A 127.0.0.5", "named A 127.0.0.1", "named AAAA ::1", "nsd A 127.0.0.2", "knot A 127.0.0.3"},
	}
	w.addHealthyChildren()
	w.addFaultyChildren()
	w.makeKeys("test.", p256)
	w.makeKeys(".", p256)
	w.top["test."] = w.sign("test.", zoneText(1, w.parent...), chains["optout"]...)
	w.top["."] = w.sign(".", zoneText(1, "@ NS ns.test.", "test. NS ns.test.", "ns.test. A 127.0.0.4", "ns.test. A 127.0.0.5", w.Read("dsset-test.")))

	at := func(host byte) netip.AddrPort { return servers.Loopback(host, w.port) }
	servers.Serve(t, servers.NSD, w.top, at(4), at(5))
	servers.Serve(t, servers.Named, w.children[servers.Named], at(1), netip.AddrPortFrom(netip.IPv6Loopback(), w.port))
	servers.Serve(t, servers.NSD, w.children[servers.NSD], at(2))
	servers.Serve(t, servers.Knot, w.children[servers.Knot], at(3))
	stubs := servers.Stubs{}
	for origin := range maps.Keys(w.top) {
		stubs[origin] = []netip.AddrPort{at(4)}
	}
	for origin := range maps.Keys(w.children[servers.Named]) {
		stubs[origin] = []netip.AddrPort{at(1)}
	}
	w.resolver = servers.Resolver(t, stubs, w.Read("dsset-."))
	return w
}

// found returns the options with which the command finds the world's servers.
func (w *world) found(args ...string) []string {
	return append([]string{"--resolver", w.resolver.Addr.String(), "--port", fmt.Sprint(w.port)}, args...)
}

package rollovers

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

const (
	ttl = 3 * time.Second
	// lateness is longer than any wait, so that a wait which began without the second server would be over.
	lateness = ttl + 3*time.Second
	// maxRounds ends a test that is stuck. It is no time limit, so that a slow machine cannot reach it.
	maxRounds = 400
)

// A rig is a small internet on loopback. NSD serves the parent, test., and named the zones; a second NSD may lag.
type rig struct {
	t     *testing.T
	dir   testenv.Dir
	zones []*liveZone

	parent                    *parent
	primary, second, resolver *servers.Server
	// The silent server is a stand-in that passes queries on to the primary, or drops them.
	silentAddr netip.AddrPort
	isSilent   atomic.Bool

	// mutex guards the zones, and is held over each question to the resolver. So no answer is
	// on its way while a server changes, which on a slow machine could lengthen its TTL at will.
	mutex sync.Mutex
}

func newRig(t *testing.T, scenarios []scenario) *rig {
	r := &rig{t: t, dir: testenv.NewDir(t)}
	testenv.BinDir(t, "sm-keymgr", "sm-check")
	port := servers.FreePort(t)
	primary, parent, second := servers.Loopback(1, port), servers.Loopback(2, port), servers.Loopback(3, port)
	all, lagged, stubs := servers.Zones{}, servers.Zones{}, servers.Stubs{".": {parent}, "test.": {parent}}
	for _, s := range scenarios {
		z := &liveZone{scenario: s, judge: judge{origin: s.name + ".test."}}
		if z.hasty || z.then == insecure {
			z.clockLag = 10 * day
		}
		z.served, z.servedBySecond = z.source(), z.source()
		r.zones, all[z.origin], stubs[z.origin] = append(r.zones, z), z.served, []netip.AddrPort{primary}
		if z.second == lagging {
			lagged[z.origin], stubs[z.origin] = z.served, []netip.AddrPort{primary, second}
		}
		r.dir.Write(z.origin+"zone", z.served)
		z.modelErr = cmp.Or(z.serveZone("primary", parse(t, z.served), time.Now()), z.serveDS(nil, ttl, time.Now()))
	}
	r.primary = servers.Serve(t, servers.Named, all, primary)
	if len(lagged) > 0 {
		r.second = servers.Serve(t, servers.NSD, lagged, second)
	}
	r.parent = newParent(t, r.zones, parent)
	r.silentAddr = servers.StandIn(t, servers.Loopback(4, port), func(w dns.ResponseWriter, query *dns.Msg) {
		if !r.isSilent.Load() {
			r.primary.Tampering(func(*dns.Msg) {})(w, query)
		}
	})
	// Unbound would otherwise give up on a server that a busy machine keeps waiting.
	r.resolver = servers.Resolver(t, stubs, r.parent.anchor, "infra-cache-min-rtt: 10000", "unknown-server-time-limit: 10000")
	return r
}

func (r *rig) configure() {
	var config strings.Builder
	address := func(addr netip.AddrPort) string { return fmt.Sprintf("%s port %d;", addr.Addr(), addr.Port()) }
	fmt.Fprintf(&config, `sm-keymgr { resolver %s on-ds-change "printenv SM_DNSSEC_DS > ${SM_DNSSEC_ZONE}request"; };`+"\n", address(r.resolver.Addr))
	for _, z := range r.zones {
		own := address(r.primary.Addr)
		switch z.second {
		case lagging:
			own += address(r.second.Addr)
		case silent:
			own += address(r.silentAddr)
		}
		settings := fmt.Sprintf("sm-keymgr { servers { %s }; parent-servers { %s }; };", own, address(r.parent.server.Addr))
		if z.found {
			settings = ""
		}
		name, definition := z.policy()
		fmt.Fprintf(&config, "%szone %q { file \"%[2]szone\"; dnssec-policy %q; %s };\n", definition, z.origin, name, settings)
	}
	r.dir.Write("dnssec.conf", config.String())
}

// commands returns a command for each group of the zones in play that share a clock.
func (r *rig) commands(name string) (commands [][]string) {
	groups := map[time.Duration][]string{}
	for _, z := range r.zones {
		if z.stage != done {
			groups[z.clockLag] = append(groups[z.clockLag], z.origin)
		}
	}
	for lag, zones := range groups {
		commands = append(commands, slices.Concat([]string{name, "--port", strconv.Itoa(int(r.primary.Addr.Port()))}, zones, clock(lag)))
	}
	return commands
}

func clock(lag time.Duration) []string {
	if lag == 0 {
		return nil
	}
	return []string{"--now", time.Now().Add(-lag).UTC().Format(timeLayout)}
}

func (r *rig) play() {
	r.configure()
	for _, command := range r.commands("init") {
		// A parent that a busy machine keeps from answering fails this, and rightly.
		for try := 0; ; try++ {
			if result := r.dir.Try("sm-keymgr", command...); result.Status == 0 {
				break
			} else if try == 5 {
				r.t.Fatal(result.Stderr)
			}
		}
	}
	defer r.keepAsking()()
	for round := 0; round < maxRounds && len(r.commands("run")) > 0; round++ {
		var reports []report
		for _, command := range r.commands("run") {
			reports = append(reports, keymgr(r.t, r.dir, command...)...)
		}
		r.check(r.carryOut(reports))
		// Waits end on whole seconds, so each step is taken as early as sm-keymgr will.
		time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second + 10*time.Millisecond)))
	}
}

// carryOut deploys what the runs have written and lets the parent act. It returns the zones that have changed in any way.
func (r *rig) carryOut(reports []report) (changed []*liveZone) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var delegated []*liveZone
	for _, report := range reports {
		z := r.zones[slices.IndexFunc(r.zones, func(z *liveZone) bool { return z.origin == report.Zone })]
		z.checkWaits(report)
		z.report = report
		r.deploy(z)
		hasNewDS, was := r.parent.actFor(z, r.primary, r.dir), z.stage
		if hasNewDS {
			delegated = append(delegated, z)
		}
		r.advance(z)
		z.skipWait()
		if report.Changed || hasNewDS || z.stage != was {
			changed = append(changed, z)
		}
	}
	if len(delegated) > 0 {
		r.parent.server.Load("test.", r.parent.sign())
	}
	for _, z := range delegated {
		z.delegatedAt = time.Now()
		z.note("the parent has DS %v", z.ds.dsTags())
		z.modelErr = cmp.Or(z.modelErr, z.serveDS(z.ds, ttl, time.Now()))
	}
	return changed
}

func (r *rig) deploy(z *liveZone) {
	if z.report.Changed {
		z.served, z.servedAt = r.dir.Read(signedFile(z.origin)), time.Now()
		r.primary.Load(z.origin, z.served)
		z.note("%v", z.report.Steps)
		z.modelErr = cmp.Or(z.modelErr, z.serveZone("primary", parse(r.t, z.served), time.Now()))
	}
	if z.second == lagging && z.servedBySecond != z.served {
		z.waitedForSecond = z.waitedForSecond || z.stage == changing && z.report.waitsFor(r.second.Addr.Addr().String())
		if z.stage < changing || z.waitedForSecond && time.Since(z.servedAt) > lateness {
			z.servedBySecond = z.served
			r.second.Load(z.origin, z.served)
			z.note("the second server follows")
			z.modelErr = cmp.Or(z.modelErr, z.serveZone("second", parse(r.t, z.served), time.Now()))
		}
	}
	if z.second == silent && r.isSilent.Load() {
		if z.waitedForSecond && len(z.report.Steps) > 0 {
			z.fail("a step is taken while a server is silent: %v", z.report.Steps)
		}
		z.waitedForSecond = z.waitedForSecond || len(z.report.Steps) == 0 && z.report.waitsFor(r.silentAddr.Addr().String())
		r.isSilent.Store(!z.waitedForSecond || time.Since(z.servedAt) < 2*lateness)
	}
}

// advance takes a zone to the next stage of its scenario, if it is ready.
func (r *rig) advance(z *liveZone) {
	switch {
	case !z.report.isAtRest():
	case z.stage == signing && len(z.ds) > 0:
		z.stage, z.secureFrom = resting, time.Now().Add(ttl+time.Second)
		if z.hasty {
			z.secureFrom = z.secureFrom.Add(2 * ttl) // its own wait for the DS took no time
		}
	case z.stage == resting && z.mustBeSecure(time.Now()) && (z.secureAnswers > 0 || z.audience != ""):
		z.stage, z.changedAt, z.leaving = changing, time.Now(), z.report.inUse(z.roll...)
		if z.then != "" && !strings.Contains(z.then, z.keys) {
			z.leaving = z.report.inUse("KSK", "ZSK", "CSK")
		}
		for _, tag := range z.report.inUse(z.roll...) {
			args := append([]string{"roll", z.origin, "--offline", "--key", strconv.Itoa(int(tag))}, clock(z.clockLag)...)
			if z.compromised {
				args = append(args, "--compromised")
			}
			keymgr(r.t, r.dir, args...)
		}
		if z.second == silent {
			r.isSilent.Store(true)
		}
		r.configure()
	case z.stage == changing:
		z.stage = done
	}
}

package rollovers

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// An offlineZone is run by a made-up clock, with a deploy and a parent that act at once, and a judge of both.
type offlineZone struct {
	judge
	t       *testing.T
	dir     testenv.Dir
	now     time.Time
	options []string // of every run
	dsTTL   time.Duration

	served, ds records
	history    string // of the runs, to explain a failure
}

func newOfflineZone(t *testing.T, origin string, dsTTL time.Duration) *offlineZone {
	z := &offlineZone{judge: judge{origin: origin}, t: t, dir: testenv.NewDir(t), dsTTL: dsTTL}
	z.dir.Copy(testenv.Testdata("named-keys", "unsigned.zone"))
	return z
}

func (z *offlineZone) keymgr(args ...string) report {
	z.t.Helper()
	return keymgr(z.t, z.dir, slices.Concat(args, []string{z.origin, "--offline", "--now", z.now.UTC().Format(timeLayout)})...)[0]
}

func (z *offlineZone) run() report {
	z.t.Helper()
	r := z.keymgr(append([]string{"run"}, z.options...)...)
	z.history += fmt.Sprintf("\n%s %v", z.now.Format(time.DateTime), r.Steps)
	return r
}

func (z *offlineZone) serve(zone records) {
	z.t.Helper()
	z.served = zone
	if err := z.serveZone("server", zone, z.now); err != nil {
		z.t.Fatalf("%s: %v%s", z.origin, err, z.history)
	}
}

func (z *offlineZone) delegate(ds records) {
	z.t.Helper()
	z.ds = ds.withTTL(z.dsTTL)
	if err := z.serveDS(ds, z.dsTTL, z.now); err != nil {
		z.t.Fatalf("%s: %v%s", z.origin, err, z.history)
	}
}

// carryOut deploys what a run has written, has the parent do as it is asked, and tells sm-keymgr of both.
func (z *offlineZone) carryOut(r report) report {
	z.t.Helper()
	if r.Changed {
		zone := parse(z.t, z.dir.Read(signedFile(z.origin)))
		if z.served != nil && serialOf(zone) <= serialOf(z.served) {
			z.t.Errorf("serial %d follows %d", serialOf(zone), serialOf(z.served))
		}
		z.serve(zone)
	}
	if r.DSChange != nil {
		z.delegate(parse(z.t, strings.Join(r.DSChange.DS, "\n")))
	}
	if !slices.ContainsFunc(r.Waits, func(w reportedWait) bool { return w.For != "caches" }) {
		return r
	}
	return z.tell()
}

func (z *offlineZone) tell() report {
	z.t.Helper()
	z.dir.Write("served.zone", z.served.String())
	z.dir.Write("parent.ds", z.ds.String())
	return z.keymgr("seen", "--zone", "served.zone", "--ds", "parent.ds")
}

func serialOf(zone records) uint32 { return only[*dns.SOA](zone)[0].Serial }

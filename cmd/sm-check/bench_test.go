package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// serveMany has NSD and Knot serve some SM2 zones and their parent, and returns the arguments that check them.
func serveMany(t testing.TB, count int) (workshop, []string) {
	w, zones, parent := newWorkshop(t), servers.Zones{}, []string{"@ NS ns", "ns A 127.0.0.1"}
	var args []string
	for i := range count {
		origin := fmt.Sprintf("z%d.test.", i)
		w.makeKeys(origin, sm2)
		zones[origin], args = w.sign(origin, zoneText(1, childRecords...), chains["nsec3"]...), append(args, origin)
		parent = append(parent, origin+" NS ns.test.", w.Read("dsset-"+origin))
	}
	w.makeKeys("test.", sm2)
	zones["test."] = w.sign("test.", zoneText(1, parent...))
	for _, p := range []servers.Program{servers.NSD, servers.Knot} {
		addr := serveAlone(t, p, zones).Addr.String()
		args = append(args, "--server", addr, "--parent", addr)
	}
	return w, args
}

func TestManyZonesShareTheirParent(t *testing.T) {
	t.Parallel()
	w, args := serveMany(t, 5)
	if result := w.check(args...); result.Status != 0 || strings.Count(result.Stdout, "OK: protects SM2 resolvers") != 5 ||
		!strings.HasSuffix(result.Stdout, "\n5 zones: 5 ok, 0 with warnings, 0 with errors\n") {
		t.Errorf("%+v", result)
	}
}

// BenchmarkManyZones runs the command on 300 zones at two servers, and again with three more that are dead.
func BenchmarkManyZones(b *testing.B) {
	w, args := serveMany(b, 300)
	w.check("--version") // builds it
	dead := []string{"--server", standIn(b, servers.Silence), "--server", standIn(b, servers.Silence), "--parent", standIn(b, servers.Silence)}
	for status, extra := range [][]string{nil, dead} {
		b.Run([]string{"alive", "three-more-dead"}[status], func(b *testing.B) {
			for b.Loop() {
				if result := w.check(slices.Concat(args, extra)...); result.Status != status {
					b.Fatalf("%+v", result)
				}
			}
		})
	}
}

package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// BenchmarkScan runs the command on 10,000 children at two addresses of NSD. Each has keys of its own, SM2, GOST or P-256, and asks for a rollover.
func BenchmarkScan(b *testing.B) {
	const count = 10000
	r, zones := newRegistry(b, "SM2"), servers.Zones{}
	for i := range count {
		label, algorithm := fmt.Sprint("c", i), []string{"SM2", "ECC-GOST12", "ECDSAP256SHA256"}[i%3]
		old, next := cdstest.NewKey(algorithm, 2*i), cdstest.NewKey(algorithm, 2*i+1)
		z := r.child(label, 1, next)
		z.Keys = []*cdstest.Key{old, next}
		zones[z.Name] = z.Text()
		r.delegate(label, old, "ns1", "ns2")
	}
	servers.Serve(b, servers.NSD, zones, servers.Loopback(1, r.port), servers.Loopback(2, r.port))
	r.export()
	r.Run("sm-cds", "--version") // builds it
	scan := func(b *testing.B, want string) {
		if output := r.Run("sm-cds", r.arguments("test")...); !strings.Contains(output, fmt.Sprint(" ", count, " ", want)) {
			b.Fatal(output[max(0, len(output)-1000):])
		}
	}
	b.Run("all-change", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			if err := os.RemoveAll(r.Join("sets")); err != nil {
				b.Fatal(err)
			}
			r.Write("sets/cds-test.state", "")
			b.StartTimer()
			scan(b, "changed")
		}
	})
	b.Run("none-changes", func(b *testing.B) {
		if _, err := os.Stat(r.Join("sets/cds-test.state")); err != nil {
			scan(b, "changed")
		}
		for b.Loop() {
			scan(b, "unchanged")
		}
	})
}

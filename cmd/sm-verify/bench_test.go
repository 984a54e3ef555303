package main

import (
	"context"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// BenchmarkRegistry checks 100,000 delegations under NSEC3, once they are loaded.
func BenchmarkRegistry(b *testing.B) {
	dir := testenv.NewDir(b)
	dir.Write("zone", "$TTL 3600\n@ SOA ns.example.net. admin 1 7200 900 604800 3600\n@ NS ns.example.net.\n"+
		"$GENERATE 1-100000 d$ NS ns1.example.net.\n$GENERATE 1-100000 d$ NS ns2.example.net.\n"+
		"$GENERATE 1-100000/3 d$ DS \"1 13 2 "+strings.Repeat("ab", 32)+"\"\n")
	dir.Run("sm-keygen", "-f", "KSK", "example.")
	dir.Run("sm-signzone", "-S", "-z", "-3", "-", "-o", "example.", "zone")
	z, err := zonefile.Read(context.Background(), dir.Join("zone.signed"), zonefile.ReadOptions{Origin: dnsname.Name("\x07example\x00")})
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		if report, err := verify.Zone(b.Context(), z, verify.Options{}); err != nil || report.Failed() {
			b.Fatal(report, err)
		}
	}
}

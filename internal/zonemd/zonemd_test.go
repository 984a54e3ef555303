package zonemd

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// expectDigests requires that a file's own ZONEMD records are what Digest gives.
func expectDigests(t *testing.T, path string) {
	t.Helper()
	z, err := zonefile.Read(context.Background(), path, zonefile.ReadOptions{Origin: dnsname.Name("\x07example\x00")})
	if err != nil || !z.Apex().Has(rr.ZONEMD) {
		t.Fatalf("%s has no digest (%v)", path, err)
	}
	for data := range z.Apex().RRset(rr.ZONEMD).Records() {
		hash, want := Hash(data[5]), data[6:]
		if hash != SHA384 && hash != SHA512 {
			want = nil
		}
		if got := Digest(z, hash); !bytes.Equal(got, want) || hash.Size() != len(want) {
			t.Errorf("%s, hash %d: got %x of size %d, want %x", path, hash, got, hash.Size(), want)
		}
	}
}

func TestPublishedDigests(t *testing.T) {
	for _, path := range testenv.Glob(t, "testdata/*.zone") {
		expectDigests(t, path)
	}
}

func TestSignedZonesFromLdns(t *testing.T) {
	var zone strings.Builder
	zone.WriteString("$ORIGIN example.\n$TTL 300\n@ SOA ns1 admin 7 1 1 1 1\n@ NS NS1\n@ CAA 0 issue \"ca\"\nsub NS ns.sub\nns.sub A 192.0.2.1\n")
	for i := range 300 { // enough to fill the buffer, and to lie among the hashes
		fmt.Fprintf(&zone, "%x %d TXT text\n%[1]x URI 1 1 \"x:y\"\n", i, 60+i)
	}
	dir := testenv.NewDir(t)
	dir.Write("zone", zone.String())
	key := dir.Run("ldns-keygen", "-a", "ED25519", "example.")
	for _, chain := range [][]string{nil, {"-n"}} {
		dir.Run("ldns-signzone", append(chain, "-z", "1:1", "-z", "1:2", "zone", key)...)
		expectDigests(t, dir.Join("zone.signed"))
	}
}

package rdata_test

import (
	"fmt"
	"net"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A peer loads the file "zone" and returns its records, one a line, with data in the generic form.
type peer func(t *testing.T, dir testenv.Dir) string

var peers = map[string]peer{"NSD": loadWithNSD, "Knot": loadWithKnot, "ldns": loadWithLdns}

// trickyRecords each made a peer refuse the zone or read other octets, when printed as BIND prints them.
var trickyRecords = []string{
	`NS a\\.b.`, `MX 1 \@.a.`, `NS \035`, `PTR [a!b.`, `NID 1 1:2:3:4`, `CERT 0 0 12 AA==`, `CERT 1 0 7 AA==`,
	`NSEC a TYPE0 A`, `NSEC a WALLET`, `RRSIG TYPE0 8 1 1 1 1 1 . AA==`, `RRSIG A 8 1 2147483648 1 1 1 . AA==`,
	`NSEC3 2 0 0 - 00 A`, `CSYNC 1 1`, `SSHFP 1 0`, `KEY NOKEY 3 8`, `CAA 0 Issue a`, `CAA 0 sixteencharacter a`,
	`IPSECKEY 1 0 0 . AA==`, `IPSECKEY 1 3 1 a\.b AA==`, `IPSECKEY 1 0 1 . ` + strings.Repeat("AAAA", 30),
	`SVCB 1 . ech`, `SVCB 1 . alpn="a\\,b"`, `SVCB 1 . dohpath=/{dns}`,
}

func TestPeersReadOurText(t *testing.T) {
	records := mustRead(t, append(newGenerator(3).records(25), trickyRecords...)...)
	// ldns has wrong definitions of these two, and cuts their data short in any form.
	records = slices.DeleteFunc(records, func(r record) bool { return r.rrtype == rr.NSAPPTR || r.rrtype == rr.SINK })
	texts := append(printAll(records, oneLine), printAll(records, multiline)...)
	for name, load := range peers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := loadWith(t, load, zoneOf(texts))
			for i, text := range texts {
				want := records[i%len(records)]
				if got := got[label(i)]; !got.folded(name).equal(want.folded(name)) {
					t.Errorf("%s\nwas read as %s\nand not as %s", text, got, want)
				}
			}
		})
	}
}

// folded puts in lower case the names that a peer may: those that signatures do not cover the
// case of, and for NSD some more, whatever form they are written in.
func (r record) folded(peer string) record {
	data := rr.AppendCanonical(nil, r.rrtype, r.data)
	offset := 0
	switch {
	case r.rrtype == rr.SVCB || r.rrtype == rr.HTTPS || r.rrtype == rr.LP:
		offset = 2
	case r.rrtype == rr.IPSECKEY && data[1] == 3:
		offset = 3
	}
	if peer == "NSD" && offset > 0 {
		name, _, _ := dnsname.Cut(data[offset:])
		name.Fold()
	}
	return record{r.rrtype, data}
}

func TestPeersReadEveryOctetInOwners(t *testing.T) {
	var labels []string
	for c := range 256 {
		if octet := string([]byte{byte(c)}); c < 'A' || c > 'Z' {
			labels = append(labels, octet, octet+"-x", "x-"+octet)
		}
	}
	zone := apex
	for _, label := range labels {
		owner := slices.Concat([]byte{byte(len(label))}, []byte(label), origin)
		zone += string(rdata.AppendName(nil, owner)) + " 1 IN A 192.0.2.1\n"
	}
	for name, load := range peers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := loadWith(t, load, zone)
			for _, label := range labels {
				if got[label].rrtype != rr.A {
					t.Errorf("the owner %q was misread", label)
				}
			}
		})
	}
}

func TestLdnsReadsLongBinaryText(t *testing.T) {
	want := mustRead(t, "TXT "+strings.Repeat(strings.Repeat(`\200`, 250)+" ", 80))
	if got := loadWith(t, loadWithLdns, zoneOf(printAll(want, oneLine)))[label(0)]; !got.equal(want[0]) {
		t.Errorf("ldns read %d octets, not our %d", len(got.data), len(want[0].data))
	}
}

func loadWith(t *testing.T, load peer, zone string) map[string]record {
	dir := testenv.NewDir(t)
	dir.Write("zone", zone)
	return byOwner(t, load(t, dir)+"\n", zonefile.Text)
}

func loadWithLdns(_ *testing.T, dir testenv.Dir) string {
	// ldns reads these two in an owner, but prints them without their escapes.
	return strings.NewReplacer(`"`, `\"`, `$`, `\$`).Replace(dir.Run("ldns-read-zone", "-U", "NULL", "zone"))
}

func loadWithNSD(t *testing.T, dir testenv.Dir) string {
	dir.Run("nsd-checkzone", "example.", "zone")
	port := freePort(t)
	dir.Write("conf", fmt.Sprintf(`server:
  ip-address: 127.0.0.1@%s
  zonesdir: %q
  username: ""
  database: ""
  pidfile: ""
  zonelistfile: "list"
  xfrdfile: ""
  xfrdir: "."
remote-control:
  control-enable: no
zone:
  name: example.
  zonefile: zone
  provide-xfr: 127.0.0.1 NOKEY
`, port, dir.Path))
	return transfer(t, dir, dir.Cmd("nsd", "-d", "-c", "conf"), port)
}

func loadWithKnot(t *testing.T, dir testenv.Dir) string {
	port := freePort(t)
	dir.Write("conf", fmt.Sprintf(`server:
  listen: 127.0.0.1@%s
  rundir: %[2]q
database:
  storage: %[2]q
acl:
  - id: local
    address: 127.0.0.1
    action: transfer
zone:
  - domain: example.
    storage: %[2]q
    file: zone
    acl: local
    journal-content: none
    zonefile-sync: -1
`, port, dir.Path))
	return transfer(t, dir, dir.Cmd("knotd", "-c", "conf", "-s", "socket"), port)
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// transfer starts a server and fetches the zone from it, as that shows the very octets it has read.
func transfer(t *testing.T, dir testenv.Dir, server *exec.Cmd, port string) string {
	var log strings.Builder
	server.Stdout, server.Stderr = &log, &log
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	var zone string
	for deadline := time.Now().Add(20 * time.Second); !strings.Contains(zone, "TYPE6") && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
		zone = dir.Try("dig", "-r", "@127.0.0.1", "-p", port, "+unknownformat", "+noidnout", "example.", "AXFR").Stdout
	}
	_ = server.Process.Signal(syscall.SIGTERM)
	_ = server.Wait()
	if !strings.Contains(zone, "XFR size") {
		t.Fatalf("no transfer:\n%s\n%s", tail(zone), tail(log.String()))
	}
	return zone
}

func tail(text string) string { return text[max(0, len(text)-500):] }

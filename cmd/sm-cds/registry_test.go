package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

// day returns a time on the tests' calendar.
func day(n int) time.Time { return time.Date(2030, 1, 1+n, 0, 0, 0, 0, time.UTC) }

// A registry has the zone test., whose servers nsN are at 127.0.0.N, and three keys that its children share.
type registry struct {
	testenv.Dir
	t       testing.TB
	port    uint16
	today   int
	a, b, c *cdstest.Key
	records map[string]string // of each delegation, by its label
}

func newRegistry(t testing.TB, algorithm string) *registry {
	r := &registry{Dir: testenv.NewDir(t), t: t, port: servers.FreePort(t), today: 5, records: map[string]string{}}
	r.a, r.b, r.c = cdstest.NewKey(algorithm, 1), cdstest.NewKey(algorithm, 2), cdstest.NewKey(algorithm, 3)
	if err := os.Mkdir(r.Join("sets"), 0o700); err != nil {
		t.Fatal(err)
	}
	return r
}

// delegate gives a child its servers, and the DS record of a key unless that is nil.
func (r *registry) delegate(label string, key *cdstest.Key, hosts ...string) {
	text := ""
	for _, host := range hosts {
		text += fmt.Sprintf("%s NS %s\n", label, host)
	}
	if key != nil {
		text += fmt.Sprintf("%s DS %s\n", label, ds.Text(key.DS(label+".test.")))
	}
	r.records[label] = text
}

// child returns a zone that has all three keys and asks for some.
func (r *registry) child(label string, signed int, wanted ...*cdstest.Key) cdstest.Zone {
	z := cdstest.Zone{Name: label + ".test.", Keys: []*cdstest.Key{r.a, r.b, r.c}, Signed: day(signed)}
	for _, k := range wanted {
		z.CDS, z.CDNSKEY = append(z.CDS, k.DS(z.Name)), append(z.CDNSKEY, k.Data)
	}
	return z
}

func (r *registry) leaving(label string, signed int) cdstest.Zone {
	z := r.child(label, signed)
	z.CDS = []rr.DSData{cdstest.DeleteCDS}
	return z
}

// serve starts NSD as one of the hosts.
func (r *registry) serve(host byte, children ...cdstest.Zone) *servers.Server {
	zones := servers.Zones{}
	for _, z := range children {
		zones[z.Name] = z.Text()
	}
	return servers.Serve(r.t, servers.NSD, zones, servers.Loopback(host, r.port))
}

// export writes the zone to the file "test".
func (r *registry) export() {
	const top = "$TTL 3600\n@ SOA ns1 admin 1 7200 900 604800 300\n@ NS ns1\n$GENERATE 1-9 ns$ A 127.0.0.$\n"
	r.Write("test", top+strings.Join(slices.Collect(maps.Values(r.records)), ""))
}

func (r *registry) now() string { return day(r.today).Format(time.RFC3339) }

func (r *registry) arguments(file string, more ...string) []string {
	return append([]string{"--scan", file, "-d", "sets", "--port", strconv.Itoa(int(r.port)), "--now", r.now(), "test"}, more...)
}

func (r *registry) scan(options ...string) testenv.Result {
	r.export()
	return r.Try("sm-cds", r.arguments("test", options...)...)
}

// expect scans a file, and requires an entry for just the children given, each with its outcome or code, and "pending" or "stale" if it is.
func (r *registry) expect(file string, want map[string]string, options ...string) {
	r.t.Helper()
	r.export()
	var result scanResult
	output := r.Run("sm-cds", r.arguments(file, append(options, "--json")...)...)
	if err := json.Unmarshal([]byte(output), &result); err != nil {
		r.t.Fatal(err)
	}
	got := map[string]string{}
	for _, e := range result.Children {
		words := string(e.Outcome)
		if e.Code != "" {
			words = e.Code
		}
		if e.Pending {
			words += " pending"
		}
		if e.StaleFile != "" {
			words += " stale"
		}
		got[strings.TrimSuffix(e.Name, ".test.")] = words
	}
	if !maps.Equal(got, want) {
		r.t.Fatalf("got  %v\nwant %v\n%s", got, want, output)
	}
}

// expectSigned signs the zone into the file "signed", and requires that a child has the DS records of some keys. It returns the signer's messages.
func (r *registry) expectSigned(label string, keys ...*cdstest.Key) string {
	r.t.Helper()
	r.export()
	if _, err := os.Stat(r.Join("signed")); err != nil {
		r.Run("sm-keygen", "-a", "ED25519", "-f", "KSK", "test")
	}
	result := r.Try("sm-signzone", "-qSzg", "--keep-ds", "--no-dsset", "-d", "sets", "-O", "full", "-f", "signed", "test")
	var got, want []string
	for _, match := range regexp.MustCompile(`(?m)^`+label+`\.test\.\s.*IN DS\s+(\d+) `).FindAllStringSubmatch(r.Read("signed"), -1) {
		got = append(got, match[1])
	}
	for _, k := range keys {
		want = append(want, fmt.Sprint(k.Data.Tag()))
	}
	if result.Status != 0 || !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		r.t.Fatalf("%s has DS records for %v, want %v: %+v", label, got, want, result)
	}
	return result.Stderr
}

// expectFiles requires what the folder has besides the state.
func (r *registry) expectFiles(want ...string) {
	r.t.Helper()
	entries, _ := os.ReadDir(r.Join("sets"))
	var got []string
	for _, entry := range entries {
		if entry.Name() != "cds-test.state" {
			got = append(got, entry.Name())
		}
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the folder has %v, want %v", got, want)
	}
}

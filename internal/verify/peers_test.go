package verify

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func verifyFile(t *testing.T, path string, opts Options) *Report {
	t.Helper()
	opts.Now = time.Now().Add(time.Minute)
	return check(must(parse(testenv.ReadFile(t, path))), opts)
}

const peerZone = "$ORIGIN example.\n$TTL 3600" + baseZone + "\nold DNAME example.net.\nsub.safe NS ns1\nUPPER.Case SRV 0 0 1 WWW\n"

// BIND's verdict and summary are the reference for every arrangement of keys.
func TestSummaryIsBINDs(t *testing.T) {
	dir := testenv.NewDir(t)
	names := map[string]string{}
	for label, args := range map[string]string{
		"K": "-a 13 -f KSK", "K2": "-a 13 -f KSK", "R": "-a 13 -f KSK -f REVOKE", "Z": "-a 13", "Z2": "-a 13",
		"EK": "-a 15 -f KSK", "EZ": "-a 15", "SHA1": "-a 5 -b 1024 -f KSK",
	} {
		names[label] = dir.Run("dnssec-keygen", append(strings.Fields(args), "-q", origin)...)
	}
	for _, test := range []struct {
		published, signing, flags string
		want                      []Code
	}{
		{"K Z K2 Z2", "K Z", "", nil},
		{"K Z Z2", "K Z", "-x", nil},
		{"K Z Z2", "K Z Z2", "", nil},
		{"K", "K", "-z", nil},
		{"Z", "Z", "-z", nil},
		{"K Z", "K Z", "-z", nil},
		{"K R Z EK EZ", "K R Z EK EZ", "", nil},
		{"K Z EZ", "K Z", "", codes(CodeIdleAlgorithm)},
		{"SHA1", "SHA1", "-z", codes(CodeDeprecatedAlgorithm)},
	} {
		zone, flags := peerZone, strings.Fields(test.flags+" -o "+origin)
		for label := range strings.FieldsSeq(test.published) {
			zone += dir.Read(names[label] + ".key")
		}
		dir.Write("zone", zone)
		args := slices.Concat(flags, []string{"zone"})
		for label := range strings.FieldsSeq(test.signing) {
			args = append(args, names[label])
		}
		dir.Run("dnssec-signzone", args...)
		report := verifyFile(t, dir.Join("zone.signed"), Options{KSKOnly: test.flags == "-x", IgnoreKSKFlag: test.flags == "-z"})
		expectCodes(t, report, test.want...)
		_, want, _ := strings.Cut(dir.Run("dnssec-verify", append(flags, "zone.signed")...)+"\n", "\n\n")
		if report.Summary() != want {
			t.Errorf("%v: got\n%s\nwant\n%s", test, report.Summary(), want)
		}
	}
}

func TestSamplesSignedByBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Copy(testenv.Testdata("zones", "sign", "*"))
	dir.Run("dnssec-keygen", "-q", "-a", "13", "-f", "KSK", origin)
	dir.Run("dnssec-keygen", "-q", "-a", "13", origin)
	for _, path := range testenv.Glob(t, dir.Join("*.zone")) {
		for _, chain := range []string{"-u", "-u -3 -", "-u -3 - -A"} {
			t.Run(filepath.Base(path)+chain, func(t *testing.T) {
				t.Parallel()
				signed := path + chain
				if dir.Try("dnssec-signzone", append(strings.Fields(chain), "-S", "-o", origin, "-d", t.TempDir(), "-f", signed, path)...).Status != 0 {
					t.Skip("BIND refuses this zone, or its own result")
				}
				if report := verifyFile(t, signed, Options{}); report.Failed() {
					t.Error(text(report))
				}
			})
		}
	}
}

func TestZonesSignedByLdns(t *testing.T) {
	for _, test := range []struct {
		algorithm, flags string
		want             []Code
	}{
		{"ED448", "", nil},
		{"ECDSAP384SHA384", "-n -t 0 -z 1:1", nil},
		{"RSASHA512", "-n -p -t 3 -s AB", codes(CodeNSEC3Costly)},
		{"RSASHA1", "", codes(CodeDeprecatedAlgorithm)},
		{"RSASHA1-NSEC3-SHA1", "-n -t 0", codes(CodeDeprecatedAlgorithm)},
		{"RSASHA1", "-n -t 0", codes(CodeDeprecatedAlgorithm, CodeNSEC3Algorithm)},
	} {
		t.Run(test.algorithm+test.flags, func(t *testing.T) {
			dir := testenv.NewDir(t)
			dir.Write("zone", peerZone)
			args := append(strings.Fields(test.flags), "zone")
			for _, role := range [][]string{{"-k", origin}, {origin}} {
				args = append(args, dir.Run("ldns-keygen", append([]string{"-a", test.algorithm, "-b", "1024"}, role...)...))
			}
			dir.Run("ldns-signzone", args...)
			expectCodes(t, verifyFile(t, dir.Join("zone.signed"), Options{}), test.want...)
		})
	}
}

func TestZonesSignedByKnot(t *testing.T) {
	for _, policy := range []string{
		"cds-cdnskey-publish: always", "single-type-signing: on", "nsec3: on", "nsec3: on\n    nsec3-opt-out: on",
	} {
		dir := testenv.NewDir(t)
		dir.Write("example.zone", peerZone)
		dir.Write("knot.conf", strings.NewReplacer("DIR", dir.Path, "POLICY", policy).Replace(`
database:
    storage: DIR
policy:
  - id: test
    nsec3-iterations: 0
    nsec3-salt-length: 0
    POLICY
zone:
  - domain: example.
    storage: DIR
    dnssec-signing: on
    dnssec-policy: test
    zonemd-generate: zonemd-sha384
`))
		signed := t.TempDir()
		dir.Run("kzonesign", "-c", "knot.conf", "-o", signed, origin)
		expectCodes(t, verifyFile(t, filepath.Join(signed, "example.zone"), Options{}))
	}
}

func TestDSForSHA1AloneLeavesTheZoneInsecure(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("zone", peerZone)
	var parent []rr.DSData
	for _, number := range []string{"7", "13"} {
		key := must(keyfile.LoadPublic(dir.Run("dnssec-keygen", "-q", "-a", number, "-b", "1024", "-f", "KSK", origin), dir.Path, nil))
		parent = append(parent, must(ds.Numbering{}.Make(key.Owner, key.Data, ds.DefaultDigest(key.Data))))
	}
	dir.Run("dnssec-signzone", "-S", "-z", "-o", origin, "zone")
	expectCodes(t, verifyFile(t, dir.Join("zone.signed"), Options{ParentDS: parent}), CodeDeprecatedAlgorithm)
	expectCodes(t, verifyFile(t, dir.Join("zone.signed"), Options{ParentDS: parent[:1]}), CodeDeprecatedAlgorithm, CodeDSInsecure)
}

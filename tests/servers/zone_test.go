// Package servers_test has real name servers load, serve and validate our signed zones.
// They listen on loopback, and are set up to send nothing but their answers.
package servers_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	origin     = "example."
	signedFile = "demo.zone.signed"

	sm2  = "SM2SM3"
	gost = "ECC-GOST12"
	p256 = "ECDSAP256SHA256"
)

// A chain is a kind of denial of existence.
type chain struct {
	name    string
	options []string
}

var (
	nsec   = chain{"NSEC", nil}
	nsec3  = chain{"NSEC3", []string{"-3", "-"}}
	optOut = chain{"opt-out", []string{"-3", "-", "-A"}}
)

// A signedZone is the demo zone, signed in a folder of its own.
type signedZone struct {
	testenv.Dir
	chain   chain
	ksk     map[string]string // the name of each algorithm's key-signing key
	records []dns.RR
}

func sign(t *testing.T, c chain, algorithms ...string) signedZone {
	t.Helper()
	z := signedZone{Dir: testenv.NewDir(t), chain: c, ksk: map[string]string{}}
	z.Copy(testenv.Testdata("zones", "demo.zone"))
	for _, algorithm := range algorithms {
		z.ksk[algorithm] = z.Run("sm-keygen", "-a", algorithm, "-f", "KSK", origin)
		z.Run("sm-keygen", "-a", algorithm, origin)
	}
	z.Run("sm-signzone", slices.Concat(c.options, []string{"-S", "-o", origin, "demo.zone"})...)
	parser := dns.NewZoneParser(strings.NewReader(z.Read(signedFile)), origin, signedFile)
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		z.records = append(z.records, record)
	}
	if err := parser.Err(); err != nil {
		t.Fatal(err)
	}
	return z
}

// ds returns the DS record of an algorithm's key-signing key.
func (z signedZone) ds(algorithm, digest string) string {
	return z.Run("sm-dsfromkey", "-a", digest, z.ksk[algorithm]+".key")
}

// tamper changes the signed file and leaves its signatures as they were.
func (z signedZone) tamper(t *testing.T, from, to string) {
	t.Helper()
	text := z.Read(signedFile)
	if !strings.Contains(text, from) {
		t.Fatalf("the signed zone has no %q", from)
	}
	z.Write(signedFile, strings.Replace(text, from, to, 1))
}

// signatures returns the sorted signature fields of the RRSIG records that cover an RRset.
func signatures(records []dns.RR, owner string, covered uint16) (found []string) {
	for _, record := range records {
		if sig, ok := record.(*dns.RRSIG); ok && sig.TypeCovered == covered && strings.EqualFold(sig.Hdr.Name, owner) {
			found = append(found, sig.Signature)
		}
	}
	slices.Sort(found)
	return found
}

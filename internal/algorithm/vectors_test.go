package algorithm

import (
	"bytes"
	"crypto"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// These tests read DNS data with miekg/dns, so that none of our other code is involved.

func readRecords(t *testing.T, path string) (records []dns.RR) {
	t.Helper()
	parser := dns.NewZoneParser(strings.NewReader(testenv.ReadFile(t, path)), "", path)
	parser.SetDefaultTTL(3600)
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		records = append(records, record)
	}
	if parser.Err() != nil {
		t.Fatal(parser.Err())
	}
	return records
}

func decode(t *testing.T, text string) []byte {
	t.Helper()
	value, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// pack returns a record in canonical form, and its data alone.
func pack(t *testing.T, record dns.RR) (whole, data []byte) {
	t.Helper()
	record.Header().Name = strings.ToLower(record.Header().Name)
	wire := make([]byte, dns.MaxMsgSize)
	end, err := dns.PackRR(record, wire, 0, nil, false)
	if err != nil {
		t.Fatal(err)
	}
	return wire[:end], wire[end-int(record.Header().Rdlength) : end]
}

// signedData returns what an RRSIG signs (RFC 4034 §3.1.8.1).
func signedData(t *testing.T, rrsig dns.RRSIG, records []dns.RR) []byte {
	t.Helper()
	rrset := slices.DeleteFunc(slices.Clone(records), func(record dns.RR) bool {
		return !strings.EqualFold(record.Header().Name, rrsig.Hdr.Name) || record.Header().Rrtype != rrsig.TypeCovered
	})
	slices.SortFunc(rrset, func(a, b dns.RR) int {
		_, dataA := pack(t, a)
		_, dataB := pack(t, b)
		return bytes.Compare(dataA, dataB)
	})
	rrsig.Signature = ""
	_, signed := pack(t, &rrsig)
	for _, record := range rrset {
		whole, _ := pack(t, record)
		signed = append(signed, whole...)
	}
	return signed
}

// readKeyPair checks that a private key file matches its public one, and that
// we would write the same fields.
func readKeyPair(t *testing.T, path string) (tag uint16, key PrivateKey) {
	t.Helper()
	dnskey := readRecords(t, strings.TrimSuffix(path, "private")+"key")[0].(*dns.DNSKEY)
	public := decode(t, dnskey.PublicKey)
	var fields []Field
	for line := range strings.Lines(testenv.ReadFile(t, path)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		if !slices.Contains([]string{"Private-key-format", "Algorithm", "Created", "Publish", "Activate"}, name) {
			fields = append(fields, Field{name, decode(t, value)})
		}
	}
	a := ForKey(dnskey.Algorithm, public)
	key, err := a.ParsePrivate(fields)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(key.Public(), public) || !reflect.DeepEqual(key.Fields(), fields) {
		t.Errorf("%s: the public key or the fields differ", path)
	}
	if line := fmt.Sprintf("Algorithm: %d (%s)", a.FileNumber, a.FileLabel); !strings.Contains(testenv.ReadFile(t, path), line) {
		t.Errorf("%s does not say %q", path, line)
	}
	return dnskey.KeyTag(), key
}

func TestPublishedSignatures(t *testing.T) {
	for _, c := range []struct {
		zone         string
		signatures   int
		reproducible bool // made without a random nonce
	}{
		{"sm2/signatures.zone", 3, false},
		{"gost/signatures.zone", 1, false},
		{"mldsa/signatures.zone", 1, true},
		{"private/RSASHA256OID/example.signed", 15, true},
	} {
		path := testenv.Testdata("vectors", c.zone)
		records, public, private := readRecords(t, path), map[uint16][]byte{}, map[uint16]PrivateKey{}
		for _, file := range testenv.Glob(t, filepath.Join(filepath.Dir(path), "*.private")) {
			tag, key := readKeyPair(t, file)
			private[tag] = key
		}
		var rrsigs []dns.RRSIG
		for _, record := range records {
			switch record := record.(type) {
			case *dns.DNSKEY:
				public[record.KeyTag()] = decode(t, record.PublicKey)
			case *dns.RRSIG:
				rrsigs = append(rrsigs, *record)
			}
		}
		if len(rrsigs) != c.signatures {
			t.Errorf("%s has %d signatures, want %d", c.zone, len(rrsigs), c.signatures)
		}
		for _, rrsig := range rrsigs {
			signature, data := decode(t, rrsig.Signature), signedData(t, rrsig, records)
			verifier, valid := newVerifier(t, ForKey(rrsig.Algorithm, signature), public[rrsig.KeyTag], 0), make([]bool, 2)
			if verifier.VerifyBatch(valid, [][]byte{data, data[1:]}, [][]byte{signature, signature}); !valid[0] || valid[1] {
				t.Errorf("%s: verdicts %v on the true and on other data for %s", c.zone, valid, &rrsig)
			}
			if c.reproducible && !bytes.Equal(sign(t, private[rrsig.KeyTag].NewSigner(nil), [][]byte{data})[0], signature) {
				t.Errorf("%s: we do not reproduce %s", c.zone, &rrsig)
			}
		}
	}
}

func TestPublishedDigests(t *testing.T) {
	for line := range strings.Lines(testenv.ReadFile(t, testenv.Testdata("vectors", "ds.tsv"))) {
		row := strings.Split(strings.TrimSpace(line), "\t")
		dnskey := readRecords(t, testenv.Testdata("vectors", row[0]))[0].(*dns.DNSKEY)
		digest, err := DigestByName(row[1])
		if err != nil {
			t.Fatal(err)
		}
		whole, data := pack(t, dnskey)
		const fixedFields = 10 // type, class, TTL and length
		sum := digest.Sum(slices.Concat(whole[:len(whole)-len(data)-fixedFields], data))
		if len(sum) != digest.Size {
			t.Errorf("%s gives %d octets, not %d", digest.Name, len(sum), digest.Size)
		}
		if identifier, _ := PrivateIdentifier(dnskey.Algorithm, decode(t, dnskey.PublicKey)); digest.Private {
			sum = slices.Concat(identifier, sum)
		}
		if got := fmt.Sprintf(" %d %X", digest.Number, sum); !strings.HasSuffix(row[2], got) {
			t.Errorf("got%s for %s", got, line)
		}
	}
}

func TestMiekgSignaturesVerify(t *testing.T) {
	records := readRecords(t, testenv.Testdata("vectors", "mldsa", "signatures.zone"))[1:2]
	for number, bits := range map[uint8]int{5: 1024, 7: 1024, 8: 1024, 10: 1024, 13: 256, 14: 384, 15: 256} {
		dnskey := &dns.DNSKEY{Hdr: *records[0].Header(), Flags: dns.ZONE, Protocol: 3, Algorithm: number}
		key, err := dnskey.Generate(bits)
		if err != nil {
			t.Fatal(err)
		}
		rrsig := dns.RRSIG{Algorithm: number, KeyTag: 1, SignerName: dnskey.Hdr.Name}
		if err := rrsig.Sign(key.(crypto.Signer), records); err != nil {
			t.Fatal(err)
		}
		a, public, valid := ForKey(number, nil), decode(t, dnskey.PublicKey), make([]bool, 1)
		newVerifier(t, a, public, 1).VerifyBatch(valid, [][]byte{signedData(t, rrsig, records)}, [][]byte{decode(t, rrsig.Signature)})
		if !valid[0] || a.KeyBits(public) != bits {
			t.Errorf("%s: valid = %t, with %d bits", a.Mnemonic, valid[0], a.KeyBits(public))
		}
	}
}

// The first example of RFC 8032 §7.4, as miekg/dns has no Ed448.
func TestEd448Example(t *testing.T) {
	seed, _ := hex.DecodeString("6c82a562cb808d10d632be89c8513ebf6c929f34ddfa8c9f63c9960ef6e348a3528c8a3fcc2f044e39a3fc5b94492f8f032e7549a20098f95b")
	const want = "533a37f6bbe457251f023c0d88f976ae2dfb504a843e34d2074fd823d41a591f2b233f034f628281f2fd7a22ddd47d7828c59bd0a21bfd3980" +
		"ff0d2028d4b18a9df63e006c5d1c2d345b925d8dc00b4104852db99ac5c7cdda8530a113a0f4dbb61149f05a7363268c71d95808ff2e652600"
	key, err := numbered(16).ParsePrivate([]Field{{"PrivateKey", seed}})
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(sign(t, key.NewSigner(nil), [][]byte{nil})[0]); got != want {
		t.Errorf("got %s", got)
	}
}

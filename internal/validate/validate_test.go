package validate_test

import (
	"crypto"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

func parse(t *testing.T, text string) *zone.Zone {
	t.Helper()
	z, err := zonefile.Parse(t.Context(), strings.NewReader(text), "records", zonefile.ReadOptions{Partial: true})
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func keysOf(z *zone.Zone) *validate.KeySet {
	return validate.NewKeySet(z.At(0).Name(), z.Class, z.At(0).RRset(rr.DNSKEY), nil)
}

func TestPublishedSignatures(t *testing.T) {
	signature := regexp.MustCompile(`RRSIG\s+\w+ \d+ \d+ `)
	paths := testenv.Glob(t, testenv.Testdata("vectors", "*", "signatures.zone"))
	for _, path := range append(paths, testenv.Testdata("vectors", "private", "RSASHA256OID", "example.signed")) {
		text := testenv.ReadFile(t, path)
		z, checked := parse(t, text), 0
		var batch validate.Batch
		batch.Start(keysOf(z), z.Len(), func(r *validate.Result) {
			for _, s := range r.Signatures {
				checked++
				if s.Fault != "" {
					t.Errorf("%s: %s %s by key %d: %s", path, r.Owner, r.Type, s.Data.KeyTag(), s.Fault)
				}
			}
		})
		for node := range z.All() {
			for set := range node.RRsets() {
				batch.Add(set, node.Signatures(set.Type))
			}
		}
		batch.Flush()
		if want := len(signature.FindAllString(text, -1)); checked != want || want == 0 {
			t.Errorf("%s: checked %d signatures of %d", path, checked, want)
		}
	}
}

// signedByPeer returns a key and two MX records that miekg/dns has signed for the seconds 1000 to 2000, after edit.
func signedByPeer(t *testing.T, edit func(*dns.DNSKEY, *dns.RRSIG, []dns.RR)) (keys *validate.KeySet, set, rrsigs zone.RRset) {
	t.Helper()
	header := func(name string, rrtype uint16) dns.RR_Header {
		return dns.RR_Header{Name: name, Rrtype: rrtype, Class: dns.ClassINET, Ttl: 60}
	}
	key := &dns.DNSKEY{Hdr: header("example.", dns.TypeDNSKEY), Flags: 256, Protocol: 3, Algorithm: dns.ED25519}
	var private crypto.PrivateKey
	for private == nil || key.KeyTag() == 0 { // the peer refuses the tag 0
		private, _ = key.Generate(256)
	}
	records := []dns.RR{
		&dns.MX{Hdr: header("WWW.example.", dns.TypeMX), Mx: "B.example."},
		&dns.MX{Hdr: header("WWW.example.", dns.TypeMX), Mx: "a.example."},
	}
	sig := &dns.RRSIG{Algorithm: key.Algorithm, KeyTag: key.KeyTag(), SignerName: "example.", Inception: 1000, Expiration: 2000}
	if err := sig.Sign(private.(crypto.Signer), records); err != nil {
		t.Fatal(err)
	}
	edit(key, sig, records)
	z := parse(t, strings.Join([]string{key.String(), sig.String(), records[0].String(), records[1].String()}, "\n"))
	owner, _ := dnsname.Parse("www.example.")
	return keysOf(z), z.Names.Find(owner).RRset(rr.MX), z.Names.Find(owner).Signatures(rr.MX)
}

func TestFaults(t *testing.T) {
	for want, edit := range map[validate.Fault]func(*dns.DNSKEY, *dns.RRSIG, []dns.RR){
		"":                     func(*dns.DNSKEY, *dns.RRSIG, []dns.RR) {},
		validate.BadSignature:  func(_ *dns.DNSKEY, _ *dns.RRSIG, set []dns.RR) { set[0].(*dns.MX).Preference++ },
		validate.UnknownKey:    func(_ *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { sig.KeyTag++ },
		validate.UnusableKey:   func(key *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { key.Flags |= dns.REVOKE; sig.KeyTag = key.KeyTag() },
		validate.SignerName:    func(_ *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { sig.SignerName = "other." },
		validate.Labels:        func(_ *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { sig.Labels-- },
		validate.OriginalTTL:   func(_ *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { sig.OrigTtl++ },
		validate.DatesReversed: func(_ *dns.DNSKEY, sig *dns.RRSIG, _ []dns.RR) { sig.Expiration = 999 },
	} {
		keys, set, rrsigs := signedByPeer(t, edit)
		if got := keys.RRset(set, rrsigs).Signatures[0].FaultAt(1500); got != want {
			t.Errorf("got the fault %q, want %q", got, want)
		}
	}
}

func TestValidityIncludesBothEnds(t *testing.T) {
	keys, set, rrsigs := signedByPeer(t, func(*dns.DNSKEY, *dns.RRSIG, []dns.RR) {})
	result := keys.RRset(set, rrsigs)
	for now, want := range map[rr.Serial]struct {
		fault   validate.Fault
		seconds int64
	}{999: {validate.NotYetValid, -1}, 1000: {"", 1000}, 2000: {"", 0}, 2001: {validate.Expired, -1}} {
		fault, seconds := result.Signatures[0].FaultAt(now), result.ValidFor(now, (*validate.Key).Validates)
		if fault != want.fault || seconds != want.seconds || result.Signatures[0].ValidAt(now) != (fault == "") {
			t.Errorf("at %d: the fault %q, valid for %d seconds", now, fault, seconds)
		}
	}
}

func TestRecordsAreSortedHere(t *testing.T) {
	keys, set, rrsigs := signedByPeer(t, func(*dns.DNSKEY, *dns.RRSIG, []dns.RR) {})
	var w zone.Writer
	w.StartNode(set.Owner)
	w.StartRRset(set.Owner, set.Type, 0, set.TTL)
	for _, data := range slices.Backward(slices.Collect(set.Records())) {
		w.AddRecord(data)
	}
	reversed := zone.NewList([]zone.Segment{w.Finish()}).At(0).RRset(set.Type)
	if fault := keys.RRset(reversed, rrsigs).Signatures[0].Fault; fault != "" {
		t.Errorf("records in reverse order give %q", fault)
	}
}

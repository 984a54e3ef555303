package dnssec_test

import (
	"crypto"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
)

func TestPublishedSignaturesVerify(t *testing.T) {
	for file, count := range map[string]int{"sm2/signatures.zone": 3, "gost/signatures.zone": 1, "mldsa/signatures.zone": 1} {
		text := testenv.ReadFile(t, testenv.Testdata("vectors", file))
		valid := 0
		for _, sig := range recordsOf[*dns.RRSIG](text) {
			rrset := slices.DeleteFunc(records(text), func(r dns.RR) bool {
				return r.Header().Name != sig.Hdr.Name || r.Header().Rrtype != sig.TypeCovered
			})
			for _, key := range recordsOf[*dns.DNSKEY](text) {
				if dnssec.VerifyRRset(rrset, sig, key, time.Unix(int64(sig.Inception), 0)) == nil {
					valid++
				}
			}
		}
		if valid != count {
			t.Errorf("%s: %d signatures verify, want %d", file, valid, count)
		}
	}
}

func TestPublishedDSRecords(t *testing.T) {
	for line := range strings.Lines(testenv.ReadFile(t, testenv.Testdata("vectors", "ds.tsv"))) {
		fields := strings.Split(line, "\t")
		key := recordsOf[*dns.DNSKEY]("$TTL 1\n" + testenv.ReadFile(t, testenv.Testdata("vectors", fields[0])))[0]
		want := recordsOf[*dns.DS]("$TTL 1\n" + fields[2])[0]
		want.Digest = strings.ToLower(want.Digest)
		if got, err := dnssec.DS(key, dnssec.Digest(fields[1])); err != nil || !dns.IsDuplicate(got, want) {
			t.Errorf("%s: got %v, %v", line, got, err)
		}
	}
}

func TestNoDSThatLeadsNowhere(t *testing.T) {
	for want, change := range map[string]func(*dns.DNSKEY){
		"revoked":     func(k *dns.DNSKEY) { k.Flags |= dns.REVOKE },
		"no zone key": func(k *dns.DNSKEY) { k.Flags = 1 },
		"RFC 9906":    func(k *dns.DNSKEY) { k.Algorithm = dns.ECCGOST },
		"damaged":     func(k *dns.DNSKEY) { k.PublicKey = k.PublicKey[4:] },
		"base64":      func(k *dns.DNSKEY) { k.PublicKey = "?" },
		"the type DS": func(k *dns.DNSKEY) { k.Hdr.Rrtype, k.Algorithm = dns.TypeDS, 99 },
	} {
		key := newKey("").DNSKEY()
		change(key)
		_, err := dnssec.DS(key, "")
		wantError(t, err, want)
	}
	_, err := dnssec.DS(newKey("").DNSKEY(), "MD5")
	wantError(t, err, "unknown digest")
	_, err = dnssec.DS(nil, "")
	wantError(t, err, "nil")
}

// Ed25519 has only one signature for a message, so both must have built the same one.
func TestSignedDataIsThatOfMiekg(t *testing.T) {
	key := newKey(dnssec.ED25519)
	private := must(key.DNSKEY().NewPrivateKey(string(filesOf(key)[key.Name()+".private"].Data)))
	for _, text := range []string{
		"WWW.Example. 300 MX 20 B.example.\nwww 300 MX 10 a.EXAMPLE.\nwww 300 MX 20 b.example.",
		"*.a 300 TXT \"b\"\n*.a 300 TXT \"a\" \"long\"\n*.a 300 TXT \"\"",
		"a 60 NSEC Next.example. A NSEC", `a\.b\000 60 TYPE65280 \# 2 ABCD`, "a 0 HTTPS 1 Target.example. alpn=h2", "child 60 DS 1 13 99 AB",
	} {
		rrset := records(text)
		ours := must(key.SignRRset(t.Context(), rrset, dnssec.Validity{}))
		theirs := &dns.RRSIG{Algorithm: dns.ED25519, KeyTag: key.DNSKEY().KeyTag(), SignerName: "example.", Inception: ours.Inception, Expiration: ours.Expiration}
		theirs.Hdr.Ttl = rrset[0].Header().Ttl
		if err := theirs.Sign(private.(crypto.Signer), rrset); err != nil || ours.String() != theirs.String() {
			t.Errorf("got  %v\nwant %v, %v", ours, theirs, err)
		}
	}
}

type answer struct {
	rrset []dns.RR
	sig   *dns.RRSIG
	key   *dns.DNSKEY
	now   time.Time
}

func (a *answer) rename(owner string) {
	for _, record := range append(a.rrset, a.sig) {
		record.Header().Name = owner
	}
}

func TestVerifyRRset(t *testing.T) {
	key := newKey("")
	validity := dnssec.Validity{Inception: in2030, Expiration: in2030.Add(day)}
	for _, c := range []struct {
		name, code string
		change     func(*answer)
	}{
		{"at the inception", "", func(*answer) {}},
		{"at the expiration", "", func(a *answer) { a.now = validity.Expiration }},
		{"from a cache", "", func(a *answer) { a.rrset[0].Header().Ttl, a.sig.Hdr.Ttl = 5, 6; slices.Reverse(a.rrset) }},
		{"expanded", "", func(a *answer) { a.rename("X.y.w.example.") }},
		{"early", "not-yet-valid", func(a *answer) { a.now = in2030.Add(-time.Second) }},
		{"late", "expired", func(a *answer) { a.now = validity.Expiration.Add(time.Second) }},
		{"expanded elsewhere", "bad-signature", func(a *answer) { a.rename("x.v.example.") }},
		{"at the wildcard's parent", "bad-signature", func(a *answer) { a.rename("w.example.") }},
		{"at the apex", "labels", func(a *answer) { a.rename("example.") }},
		{"outside the zone", "not-authoritative", func(a *answer) { a.rename("*.w.test.") }},
		{"a record is missing", "bad-signature", func(a *answer) { a.rrset = a.rrset[1:] }},
		{"another TTL is claimed", "bad-signature", func(a *answer) { a.sig.OrigTtl++ }},
		{"cut short", "bad-signature", func(a *answer) { a.sig.Signature = a.sig.Signature[:40] }},
		{"of another type", "orphan-signature", func(a *answer) { a.sig.TypeCovered = dns.TypeAAAA }},
		{"of another name", "orphan-signature", func(a *answer) { a.sig.Hdr.Name = "example." }},
		{"by another zone", "signer-name", func(a *answer) { a.sig.SignerName = "w.example." }},
		{"by another key", "unknown-key", func(a *answer) { a.sig.KeyTag++ }},
		{"beside a key of an unknown algorithm", "unknown-key", func(a *answer) { a.key.Algorithm = 99 }},
		{"beside such a key of another zone", "not-authoritative", func(a *answer) { a.key.Algorithm, a.key.Hdr.Name = 99, "test." }},
		{"reversed", "dates-reversed", func(a *answer) { a.sig.Expiration = a.sig.Inception - 1 }},
		{"no zone key", "unusable-key", func(a *answer) { a.key.Flags = 1; a.sig.KeyTag = a.key.KeyTag() }},
		{"revoked", "unusable-key", func(a *answer) { a.key.Flags |= dns.REVOKE; a.sig.KeyTag = a.key.KeyTag() }},
	} {
		a := answer{rrset: records("*.w 300 A 192.0.2.1\n*.w 400 A 192.0.2.2"), key: key.DNSKEY(), now: in2030}
		a.sig = must(key.SignRRset(t.Context(), a.rrset, validity))
		if a.sig.OrigTtl != 300 {
			t.Fatalf("the TTL %d is signed", a.sig.OrigTtl)
		}
		c.change(&a)
		if err := dnssec.VerifyRRset(a.rrset, a.sig, a.key, a.now); codeOf(err) != c.code || c.code == "" && err != nil {
			t.Errorf("%s: got %v, want the code %q", c.name, err, c.code)
		}
	}
}

// The signatures are miekg's, which makes them whatever the records are.
func TestAuthenticSignaturesThatProveNothing(t *testing.T) {
	key := newKey(dnssec.ED25519)
	private := must(key.DNSKEY().NewPrivateKey(string(filesOf(key)[key.Name()+".private"].Data)))
	for _, c := range []struct{ text, servedAs, code string }{
		{"* 1 NSEC a A", "*.example.", ""},
		{"* 1 NSEC a A", "b.example.", "labels"},
		{"* 1 NSEC3 1 0 0 - 00000000000000000000000000000000 A", "b.example.", "labels"},
		{"child 1 DS 1 13 99 AB", "child.example.", ""},
		{"child 1 NS ns", "child.example.", "not-authoritative"},
		{"child 1 SOA ns root 1 1 1 1 1", "child.example.", "not-authoritative"},
		{"child." + key.DNSKEY().String(), "child.example.", "not-authoritative"},
	} {
		a := answer{rrset: records(c.text), key: key.DNSKEY(), now: time.Unix(1, 0)}
		a.sig = &dns.RRSIG{Algorithm: dns.ED25519, KeyTag: a.key.KeyTag(), SignerName: "example.", Expiration: 2}
		must(0, a.sig.Sign(private.(crypto.Signer), a.rrset))
		_, signErr := key.SignRRset(t.Context(), a.rrset, dnssec.Validity{})
		a.rename(c.servedAs)
		err := dnssec.VerifyRRset(a.rrset, a.sig, a.key, a.now)
		if codeOf(err) != c.code || c.code == "" && err != nil || (signErr != nil) != (c.code == "not-authoritative") {
			t.Errorf("%s as %s: signing gives %v, and verifying %v", c.text, c.servedAs, signErr, err)
		}
	}
}

func TestUnknownAlgorithmsAreNotBogus(t *testing.T) {
	key := newKey("")
	rrset, record := []dns.RR{key.DNSKEY()}, key.DNSKEY()
	sig := must(key.SignRRset(t.Context(), rrset, dnssec.Validity{}))
	for _, number := range []uint8{dns.DSA, dns.ECCGOST, 99} {
		record.Algorithm, sig.Algorithm = number, number
		sig.KeyTag = record.KeyTag()
		if err := dnssec.VerifyRRset(rrset, sig, record, time.Time{}); !errors.Is(err, errors.ErrUnsupported) || codeOf(err) != "" {
			t.Errorf("algorithm %d: %v", number, err)
		}
	}
}

func TestMalformedRRsetsAreRefused(t *testing.T) {
	key := newKey("")
	sig := must(key.SignRRset(t.Context(), records("www 1 A 192.0.2.1"), dnssec.Validity{}))
	headerOf := func(name string, rrtype uint16) dns.RR_Header {
		return dns.RR_Header{Name: name, Rrtype: rrtype, Class: dns.ClassINET}
	}
	for i, rrset := range [][]dns.RR{
		nil, {nil}, {(*dns.A)(nil)}, {sig}, {&dns.OPT{Hdr: headerOf("example.", dns.TypeOPT)}},
		{&dns.A{Hdr: headerOf("www.example.", dns.TypeA)}}, {&dns.MX{Hdr: headerOf("www.example.", dns.TypeMX)}},
		{&dns.TXT{Hdr: headerOf("www.example", dns.TypeTXT), Txt: []string{"a"}}}, {&dns.TXT{Hdr: headerOf("", dns.TypeTXT), Txt: []string{"a"}}},
		{&dns.RFC3597{Hdr: headerOf("www.example.", dns.TypeNS), Rdata: "3f61"}},
		{&dns.SVCB{Hdr: headerOf("www.example.", dns.TypeSVCB), Priority: 1, Target: ".", Value: []dns.SVCBKeyValue{nil}}},
		records("www 1 A 192.0.2.1\nftp 1 A 192.0.2.1"), records("www 1 A 192.0.2.1\nwww 1 TXT a"), records("www 1 TXT a\nwww 1 CH TXT b"),
		records("www 1 CH TXT a"), records("notexample. 1 TXT a"), records("@ 1 DS 1 13 99 AB"),
	} {
		if made, err := key.SignRRset(t.Context(), rrset, dnssec.Validity{}); err == nil {
			t.Errorf("RRset %d gets %v", i, made)
		}
		if dnssec.VerifyRRset(rrset, sig, key.DNSKEY(), time.Time{}) == nil {
			t.Errorf("RRset %d verifies", i)
		}
	}
	rrset := records("www 1 A 192.0.2.1")
	wantError(t, dnssec.VerifyRRset(rrset, nil, key.DNSKEY(), time.Time{}), "nil")
	wantError(t, dnssec.VerifyRRset(rrset, sig, nil, time.Time{}), "nil")
	sig.Labels = 0 // a wildcard above the zone
	wantError(t, dnssec.VerifyRRset(rrset, sig, key.DNSKEY(), time.Time{}), "labels")
	_, err := key.SignRRset(t.Context(), rrset, dnssec.Validity{Inception: in2030, Expiration: in2030})
	wantError(t, err, "the end must lie after the start")
}

// The race detector is what judges this.
func TestGoroutinesShareKeysAndRecords(t *testing.T) {
	key, rrset := newKey(""), records("www 300 TXT b\nwww 300 TXT a")
	record := key.DNSKEY()
	opts := dnssec.SignOptions{ParentDS: []*dns.DS{must(dnssec.DS(record, ""))}}
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			sig := must(key.SignRRset(t.Context(), rrset, dnssec.Validity{}))
			_, err := dnssec.SignZone(t.Context(), new(strings.Builder), strings.NewReader(exampleZone), []*dnssec.Key{key}, opts)
			if err := errors.Join(err, dnssec.VerifyRRset(rrset, sig, record, time.Time{})); err != nil {
				t.Error(err)
			}
			filesOf(key)
		})
	}
	all.Wait()
	if rrset[0].Header().Rdlength != 0 || rrset[0].(*dns.TXT).Txt[0] != "b" {
		t.Errorf("the caller's records have changed: %#v", rrset[0])
	}
}

func TestExampleServerPassesTheCheck(t *testing.T) {
	key, dir := newKey(dnssec.SM2SM3), testenv.NewDir(t)
	server := must(newSigningServer(key, exampleZone+"deep.down TXT a\n"))
	addr := servers.StandIn(t, servers.Loopback(1, servers.FreePort(t)), server.ServeDNS)
	check := func(trusted *dnssec.Key) testenv.Result {
		dir.Write("parent.ds", must(dnssec.DS(trusted.DNSKEY(), "")).String()+"\n")
		return dir.Try("sm-check", "--strict", "--server", addr.String(), "--ds", "parent.ds",
			"--name", "www", "--name", "www/MX", "--name", "www/NSEC", "--name", "down", "--name", "nowhere", "example.")
	}
	if result := check(key); result.Status != 0 || !strings.Contains(result.Stdout, "protects SM2 resolvers") || !strings.Contains(result.Stdout, "nxdomain") {
		t.Errorf("%+v", result)
	}
	if result := check(newKey(dnssec.SM2SM3)); result.Status != 1 {
		t.Errorf("under another key's DS: %+v", result)
	}
}

func BenchmarkRRset(b *testing.B) {
	rrset := records("www 300 A 192.0.2.1")
	for _, a := range []dnssec.Algorithm{dnssec.SM2SM3, dnssec.ECCGOST12, dnssec.ECDSAP256SHA256} {
		key := newKey(a)
		record, sig := key.DNSKEY(), must(key.SignRRset(b.Context(), rrset, dnssec.Validity{}))
		b.Run("sign/"+string(a), func(b *testing.B) {
			for b.Loop() {
				must(key.SignRRset(b.Context(), rrset, dnssec.Validity{}))
			}
		})
		b.Run("verify/"+string(a), func(b *testing.B) {
			for b.Loop() {
				must(0, dnssec.VerifyRRset(rrset, sig, record, time.Time{}))
			}
		})
	}
}

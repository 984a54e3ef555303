package rdata_test

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// compareWithBIND requires named-compilezone to read texts as want.
func compareWithBIND(t *testing.T, texts []string, want []record) {
	t.Helper()
	dir := testenv.NewDir(t)
	dir.Write("zone", zoneOf(texts))
	dir.Run("named-compilezone", strings.Fields("-i none -k ignore -m ignore -n ignore -F raw -o raw example. zone")...)
	got := byOwner(t, dir.Read("raw"), zonefile.Raw)
	for i, text := range texts {
		if !got[label(i)].equal(want[i]) {
			t.Errorf("%s\nBIND has %s\nwe have  %s", text, got[label(i)], want[i])
		}
	}
}

func TestRandomRecordsAreReadAsByBIND(t *testing.T) {
	texts := newGenerator(1).records(100)
	compareWithBIND(t, texts, mustRead(t, texts...))
}

func TestBINDReadsOurText(t *testing.T) {
	records := mustRead(t, append(newGenerator(2).records(40), trickyRecords...)...)
	compareWithBIND(t, printAll(records, oneLine), records)
	compareWithBIND(t, printAll(records, multiline), records)
}

func TestTemplatesCoverEveryTypeOfBIND(t *testing.T) {
	// No zone may have these below its apex.
	covered := map[string]bool{"SOA": true, "MD": true, "MF": true}
	for _, template := range templates {
		covered[strings.Fields(template)[0]] = true
	}
	for name := range strings.FieldsSeq(testenv.NewDir(t).Run("named-rrchecker", "-T")) {
		if !covered[name] {
			t.Errorf("no template for %s", name)
		}
	}
}

// layoutSamples has the types that we print exactly as BIND does.
var layoutSamples = strings.NewReplacer("B64", strings.Repeat("q83v", 30)+"AA==", "HEX", strings.Repeat("0aF1", 16)).Replace(`
$TTL 300
@ SOA ns a\.b 1 0 60 1209600 4294967295
@ NS ns
ns A 192.0.2.1
ns AAAA ::192.0.2.1
ns AAAA ::ffff:192.0.2.1
ns AAAA 1:0:0:2:0:0:0:3
ns AAAA ::2
c CNAME a\032\(\)\;\"\$\@\200_-*/
d DNAME .
e NS ns
e DS 1 13 2 HEX
a TXT "a;b" "\"\\\009@($ \200" ""
a HINFO a ""
a MX 10 ns
a SRV 1 2 3 ns
a KEY 257 3 13 B64
b CDNSKEY 385 3 8 B64
b CDNSKEY 0 3 0 AA==
b CDNSKEY 256 3 253 AWEAAAAA
b CDNSKEY 256 3 253 AA==
b CDS 1 8 99 HEXHEX
a TLSA 3 1 1 HEX
a SSHFP 4 2 HEX
a ZONEMD 1 1 2 HEXHEX
a CERT 1 2 8 B64
a CERT 99 2 99 AA==
a DHCID B64
a DHCID AA==
a OPENPGPKEY B64
a IPSECKEY 1 1 2 192.0.2.1 AA==
a APL !1:192.0.2.0/24 2:2001:db8::/32
a LOC 1 2 3.4 S 5 W -0.5 15 0.05 0
a NAPTR 1 2 u E2U+sip "!(.*)!\\1!" .
a EUI48 0-1-2-A-B-C
a CSYNC 1 3 A NS CAA
a URI 1 2 "a;b"
a CAA 0 issue "a\"b"
a HTTPS 1 . mandatory=key9,alpn alpn="a b,c\"" port=1 ech=B64 ipv4hint=192.0.2.1,192.0.2.2 dohpath=/{dns} key9
a TYPE999 \# 32 HEX
`)

func TestLayoutIsThatOfBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("zone", layoutSamples)
	dir.Run("dnssec-keygen", "-a", "ED25519", "-f", "KSK", "example.")
	for format, style := range map[string]rdata.Style{"text": multiline, "full": oneLine} {
		for _, chain := range []string{"", "-3 -", "-3 abcd"} {
			dir.Run("dnssec-signzone", strings.Fields("-S -z -o example. -f signed -O "+format+" "+chain+" zone")...)
			signed := dir.Read("signed")
			for _, r := range recordsOf(parseZone(t, signed, zonefile.Text)) {
				text := string(rdata.AppendText(nil, rr.IN, r.rrtype, r.data, style))
				if !strings.Contains(signed, "\t"+text+"\n") && !strings.Contains(signed, " "+text+"\n") {
					t.Errorf("-O %s %s: BIND does not print %s as\n%s", format, chain, r.rrtype, text)
				}
			}
		}
	}
}

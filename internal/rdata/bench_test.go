package rdata_test

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

var key = strings.Repeat("q83v", 9) + " " + strings.Repeat("q83v", 9) + " q83vq83vq83vAA=="

// commonRecords are what large zones are made of.
var commonRecords = []string{
	"NS ns1.hosting.example.net.", "A 192.0.2.100", "AAAA 2001:db8:85a3::8a2e:370:7334", "CNAME www", "MX 10 mail", "SRV 0 5 5060 sip",
	`TXT "v=spf1_include:example.net_-all"`, "DS 12345 13 2 " + strings.Repeat("8aF1", 16), "DNSKEY 256 3 13 " + key,
	"RRSIG NSEC3 13 2 86400 20270124002345 20261225002345 34549 example. " + key, "NSEC next NS DS RRSIG NSEC",
	"NSEC3 1 1 0 - 9VBKFN1TH8DVD4RPJL2IJUKS1J7LHL62 NS DS RRSIG",
}

// operations returns functions that parse and print a record with warm buffers.
func operations(t testing.TB, text string) (parse, format func()) {
	parser := rdata.Parser{Origin: origin, Class: rr.IN}
	rrtype, tokens := words(text)
	var data, out []byte
	parse = func() {
		var err error
		data, err = parser.Append(data[:0], rrtype, tokens)
		if err != nil {
			t.Fatal(err)
		}
	}
	format = func() { out = rdata.AppendText(out[:0], rr.IN, rrtype, data, multiline) }
	parse()
	format()
	return parse, format
}

func TestCommonTypesDoNotAllocate(t *testing.T) {
	for _, text := range commonRecords {
		parse, format := operations(t, text)
		if parsing, printing := testing.AllocsPerRun(20, parse), testing.AllocsPerRun(20, format); parsing+printing > 0 {
			t.Errorf("%s: %v allocations to parse, %v to print", text, parsing, printing)
		}
	}
}

func BenchmarkCommonTypes(b *testing.B) {
	for _, text := range commonRecords {
		parse, format := operations(b, text)
		for i, operation := range []func(){parse, format} {
			b.Run(strings.Fields(text)[0]+[]string{"/parse", "/print"}[i], func(b *testing.B) {
				for b.Loop() {
					operation()
				}
			})
		}
	}
}

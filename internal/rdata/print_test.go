package rdata_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func TestPrintingAndReadingChangesNothing(t *testing.T) {
	records := mustRead(t, newGenerator(4).records(100)...)
	for _, style := range []rdata.Style{oneLine, multiline} {
		texts := printAll(records, style)
		for i, got := range mustRead(t, texts...) {
			if !got.equal(records[i]) {
				t.Errorf("%s\nis printed as %s\nand read as %s", records[i], texts[i], got)
			}
		}
	}
}

func TestCommentOnGenericDataIsTrue(t *testing.T) {
	var readings []string
	var want []record
	for _, r := range mustRead(t, newGenerator(5).records(100)...) {
		text := r.text(rr.IN, multiline)
		if _, reading, ok := strings.Cut(text, " ) ; "); ok && strings.Contains(text, ` \# `) {
			readings, want = append(readings, reading), append(want, r)
		}
	}
	if !slices.ContainsFunc(want, func(r record) bool { return r.rrtype == rr.HIP }) {
		t.Fatal("HIP has no comment")
	}
	compareWithBIND(t, readings, want)
}

func TestText(t *testing.T) {
	long := strings.Repeat("AB", 32)
	for _, c := range []struct {
		in    string
		style rdata.Style
		want  string
	}{
		{"DS 1 SM2SM3 SM3 " + long, oneLine, "DS 1 17 6 " + long[:56] + " " + long[56:]},
		{"DS 1 ECC-GOST12 GOST-2012 " + long, oneLine, "DS 1 23 5 " + long[:56] + " " + long[56:]},
		{"DNSKEY 257 3 17 AA==", rdata.Style{Multiline: true, Indent: " "}, "DNSKEY 257 3 17 (\n AA==\n ) ; KSK; alg = SM2SM3 ; key id = 1042"},
		{"RRSIG WALLET 8 0 1 4294967295 2147483648 1 . AA==", oneLine, "RRSIG TYPE262 8 0 1 21060207062815 20380119031408 1 . AA=="},
		{"WALLET a", oneLine, `TYPE262 \# 2 0161`},
		{"WALLET a", multiline, `TYPE262 \# 2 ( 0161 ) ; WALLET "a"`},
		{"CAA 0 A b", oneLine, `CAA \# 4 00014162`},
		{`NS a\\!\@.`, oneLine, `NS a\092\033\@.`},
		{"NID 1 1:2:3:A", oneLine, "NID 1 0001:0002:0003:000a"},
		{"APL", oneLine, "APL "},
		{`APL \# 5 0003010101`, multiline, `APL \# 5 ( 0003010101 )`},
	} {
		if got := mustRead(t, c.in)[0].text(rr.IN, c.style); got != c.want {
			t.Errorf("%s: got %q, want %q", c.in, got, c.want)
		}
	}
}

func TestMalformedDataIsPrintedInGenericForm(t *testing.T) {
	for data, want := range map[string]string{"\x01": `x \# 1 01`, "\x00\x01\x00\x02": `x \# 4 00010002`} {
		if got := rdata.AppendText([]byte("x "), rr.IN, rr.MX, []byte(data), oneLine); string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

package zonefile

import (
	"bytes"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func TestPastedCharacters(t *testing.T) {
	for _, c := range []struct{ text, clean, warning string }{
		{"a\u3000TXT b", "a TXT b", "z:4: …U+3000…ordinary space"},
		{"a\u00a0\u00a0TXT\u00a0b", "a TXT b", "z:4: the non-breaking space U+00A0"},
		{"a [Aging:3636304] 5 TXT b", "a 5 TXT b", ""},
		{"\u202fTXT b", " TXT b", "z:4: the non-breaking space U+202F"},
		{"\u200b TXT b", " TXT b", "z:4: the zero-width space U+200B"},
		{"w\u00adww TXT b", "www TXT b", "z:4: …U+00AD…left out"},
		{"a\u200c TXT b", "a TXT b", "z:4: …U+200C"},
		{"\ufeff$TTL 5\na TXT b", "a 5 TXT b", "z:4: the byte-order mark"},
		{"a TXT „b (; c“", `a TXT "b (; c"`, "z:4: the curly quote U+201E"},
		{"a TXT ( “b )\"\n c )", `a TXT "b )" c`, "z:4: the curly quote U+201C"},
		{"a HTTPS 1 . alpn=“h2,h3”", "a HTTPS 1 . alpn=h2,h3", "z:4: the curly quote"},
		{"a TXT b’s", `a TXT "b’s"`, "z:4: …U+2019…kept as data"},
		{"a TXT \"“b”\u00a0\u200b\"", `a TXT \226\128\156b\226\128\157\194\160\226\128\139`, ""},
		{"a TXT b ; “c\u00a0\xd6\xd0\\", "a TXT b", ""},
		{"a TXT b\fc", `a TXT b\012c`, "z:4: …U+000C…kept as data"},
		{"a TXT b\x1a", "a TXT b", ""},
		{"\xd6\xd0\xce\xc4 TXT b", `\214\208\206\196 TXT b`, "z:4: …not UTF-8…GBK"},
		{"a TXT \"\xef\xf0\xe8\"", `a TXT \239\240\232`, ""},
		{"пример TXT b", `\208\191\209\128\208\184\208\188\208\181\209\128 TXT b`, "z:4: …xn--e1afmkfd…converted"},
		{"a CNAME 例子", `a CNAME \228\190\139\229\173\144`, "z:4: …xn--fsqu00a"},
		{"ه\u200cی TXT b", `\217\135\226\128\140\219\140 TXT b`, "z:4: …kept as UTF-8"},
	} {
		t.Run(c.text, func(t *testing.T) {
			got := checkBlockSizes(t, preamble+c.text+"\n", example())
			sameLines(t, "the zone", body(got.must(t)), body(readText(preamble+c.clean, example()).must(t)))
			expect(t, got.warnings, nonEmpty(c.warning)...)
		})
	}
	for _, text := range []string{"a TXT «b c»", "a TXT ‘b c’", "a TXT ＂b c＂", "a HTTPS 1 . alpn=«h2»"} {
		expect(t, checkBlockSizes(t, preamble+text+"\n", example()).errors, "z:4: the quotation mark U+…straight quotes")
	}
	expect(t, readText(preamble+"a TXT “b", example()).errors, "z:4: the curly quote U+201C…never closed")
	expect(t, readText(preamble+`a TXT "b”`, example()).errors, "z:4: …never closed…curly quote")
}

func TestIDN(t *testing.T) {
	opts := example()
	opts.IDN = true
	got := readText(preamble+"$ORIGIN 测试。example.\n_Sip.ПРИМЕР MX 1 例子\n$GENERATE 1-1 ü$ TXT ü", opts)
	sameLines(t, "the zone", body(got.must(t)), `xn--1-dha.xn--0zwm56d.example. 300 TXT "\195\188"`+"\n"+
		"_Sip.xn--e1afmkfd.xn--0zwm56d.example. 300 MX 1 xn--fsqu00a.xn--0zwm56d.example.")
	expect(t, got.warnings)
	expect(t, readText(preamble+"\xef\xf0\xe8 TXT b", opts).errors, "z:4: …only names in UTF-8")
}

func TestEncodingsAndLineEnds(t *testing.T) {
	text := preamble + strings.Repeat("; 注释 😀\n", 900) + "a TXT ( \"例\"\n b ) ; c\nd A 1\n"
	want := readText(text, example()).errors
	expect(t, want, "z:906: d.example. A: ")
	for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
		saved := strings.ReplaceAll(text, "\n", end)
		files := []string{saved, byteOrderMark + saved, saved + dosEndOfFile}
		for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
			for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
				wide, err := unicode.UTF16(order, mark).NewEncoder().String(saved)
				if err != nil {
					t.Fatal(err)
				}
				files = append(files, wide)
			}
		}
		for i, file := range files {
			got := readStream(iotest.OneByteReader(strings.NewReader(file)), example(), 100)
			expect(t, append(got.errors, got.warnings...), want...)
			if !bytes.Equal(Decode([]byte(file)), []byte(text)) {
				t.Errorf("Decode changes encoding %d with the line end %q", i, end)
			}
		}
	}
}

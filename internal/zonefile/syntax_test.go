package zonefile

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestSyntax(t *testing.T) {
	for _, c := range []struct{ text, want, warning string }{
		{text: "\"$TTL\" 5\na TXT b", want: `a.example. 5 TXT "b"`},
		{text: `"@" TXT b`, want: `example. 300 TXT "b"`},
		{text: "(\na TXT b)", want: `a.example. 300 TXT "b"`},
		{text: "()\na TXT ((b) c)", want: `a.example. 300 TXT "b" "c"`},
		{text: `a TXT b"c d"e`, want: `a.example. 300 TXT "b" "c d" "e"`},
		{text: "a TXT \"b\\\nc\"", want: `a.example. 300 TXT "b\010c"`},
		{text: "a TXT \"b\rc\x00\"", want: `a.example. 300 TXT "b\013c\000"`},
		{text: `a TXT b\ c\;d\( "(;" ; (`, want: `a.example. 300 TXT "b c;d(" "(;"`},
		{text: "a TXT b\rc TXT d", want: "a.example. 300 TXT \"b\"\nc.example. 300 TXT \"d\""},
		{text: `\$a CLASS0 TXT b`, want: `\$a.example. 300 TXT "b"`},
		{text: "$DATE 20200101000000\na TXT b", want: `a.example. 300 TXT "b"`},
		{text: "a TXT b\n$GENERATE 1-1 g$ TXT c\n TXT d", want: "a.example. 300 TXT \"b\"\na.example. 300 TXT \"d\"\ng1.example. 300 TXT \"c\""},
		{text: "a CNAME b\na CNAME B\na NSEC b A", want: "a.example. 300 CNAME b.example.\na.example. 300 NSEC b.example. A"},
		{text: "$GENERATE 1-1 a TXT ${-5}_${-5,4}_${-5,0,x}_${-5,0,o}", want: `a.example. 300 TXT "-4_-004_fffffffc_37777777774"`},
		{text: "$GENERATE 1-1 a TXT ${0,2,n}_${0,3,n}_${300,2,N}_${-1,0,n}", want: `a.example. 300 TXT "1._1.0_D.2.1_0"`},
		{text: "$generate +2147483647-2147483647/5 a TXT $", want: `a.example. 300 TXT "2147483647"`},
		{"$GENERATE 1-1 a TXT ${1}$", `a.example. 300 TXT "22"`, "z:4: …offset 1…${0}"},
		{"a 2147483648 TXT b", `a.example. 0 TXT "b"`, "z:4: the TTL 2147483648…read as 0"},
		{"a 9 TXT b\na 7 TXT c", "a.example. 7 TXT \"b\"\na.example. 7 TXT \"c\"", "z:5: a.example. TXT…9 and 7…get 7"},
		{"IN TXT b", `IN.example. 300 TXT "b"`, `z:4: "IN" in the first column`},
		{"a.test. TXT b", "", "z:4: a.test. TXT is outside"},
		{"a TXT b ; c\rd TXT e", `a.example. 300 TXT "b"`, "z:4: …carriage return"},
		{"$ORIGIN example\na TXT b", `a.example.example. 300 TXT "b"`, "z:4: …no final dot"},
	} {
		t.Run(c.text, func(t *testing.T) {
			got := checkBlockSizes(t, preamble+c.text+"\n", example())
			sameLines(t, "the zone", body(got.must(t)), c.want)
			expect(t, got.warnings, nonEmpty(c.warning)...)
			if !strings.Contains(c.warning, "get 7") {
				dir := testenv.NewDir(t)
				dir.Write("z", preamble+c.text+"\n")
				sameLines(t, "BIND's zone", canonical(got.zone, false), canonical(asBINDReads(t, dir, "z"), false))
			}
		})
	}
}

func nonEmpty(pattern string) []string {
	if pattern == "" {
		return nil
	}
	return []string{pattern}
}

func TestTTLsWithoutADefault(t *testing.T) {
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	dir.Write("inc", "a 77 TXT b")
	const start = "@ 50 SOA ns.test. hostmaster 1 2 3 4 5\n@ NS ns.test.\n"
	for text, want := range map[string]string{
		start + "z TXT b":                                   "50",
		start + "$INCLUDE inc\nz TXT b":                     "77",
		start + "$GENERATE 1-1 a 9 TXT b\nz TXT b":          "9",
		start + "$GENERATE 1-1 z TXT b":                     "50",
		start + "a.test. 8 TXT b\nz TXT b":                  "8",
		"a 7 TXT b\n@ SOA a. b 1 2 3 4 5\n@ NS a.\nz TXT b": "7",
		"@ SOA a. b 1 2 3 4 5\n@ NS a.\na 7 TXT b\nz TXT b": "5",
	} {
		if got := body(checkBlockSizes(t, text, example()).must(t)); !strings.HasSuffix(got, "z.example. "+want+` TXT "b"`) {
			t.Errorf("%q gives\n%s\nwant the TTL %s", text, got, want)
		}
	}
}

func TestPartialFiles(t *testing.T) {
	const text = "a.test. DS 1 13 200 00\nb. 60 IN CNAME c.\nb. TXT d\nc.test. 5 DS 1 13 200 00\n"
	got := readText(text, ReadOptions{Partial: true})
	sameLines(t, "the records", body(got.must(t)), "b. 60 CNAME c.\nb. 0 TXT \"d\"\na.test. 0 DS 1 13 200 00\nc.test. 5 DS 1 13 200 00")

	got = readText(text, ReadOptions{Partial: true, Origin: mustName("a.test.")})
	sameLines(t, "the records", body(got.must(t)), "a.test. 0 DS 1 13 200 00")
	expect(t, got.warnings)

	if z := readText("; nothing\n", ReadOptions{Partial: true}).must(t); z.Len() != 0 {
		t.Errorf("an empty file has %d names", z.Len())
	}
}

func TestOtherClass(t *testing.T) {
	opts := example()
	opts.Class = rr.CH
	z := readText(preamble+"version CHAOS TXT one\n", opts).must(t)
	sameLines(t, "the zone", body(z), `version.example. 300 TXT "one"`)
	checkRoundTrip(t, z)
}

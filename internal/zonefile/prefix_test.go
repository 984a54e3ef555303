package zonefile

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// prefixLines share their prefixes, and differ in every way that could make a cached prefix wrong.
var prefixLines = []string{
	"a 300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer\n AAAA\n BBBB )",
	"\t300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer\n CCCC ) ; done",
	"b 300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer2 DDDD )",
	"b 300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer\n \\# 1 00 )",
	"b 300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer\n AA*A )",
	"b 300 IN RRSIG A 13 2 300 (\n 20300101000000 20200101000000 1 signer\n )",
	"c RRSIG \\# 20 0001 0d 02 0000012c 00000002 00000001 0001 00 ff",
	"h NSEC3 1 0 0 AB 9BTQ22OI7FGU6V6RMM87HRIUTRT6ERVD A", "i NSEC3 1 0 0 ABCD 9BTQ22OI7FGU6V6RMM87HRIUTRT6ERVD",
	"d A 192.0.2.1", "e A 192.0.2.2", " A 192.0.2.3", "e AAAA ::1", "f A", "f A 192.0.2.300", "f A \\# 4 c0000204", "f..g A 192.0.2.5",
	"IN A 192.0.2.6", "$X A 192.0.2.7", "j 60 A 192.0.2.8", "k 60 A 192.0.2.9 )", "l 4000000000 A 192.0.2.10", "m ( 60 ) A 192.0.2.11",
	"n TXT \"one\"", "n TXT “two”", "n TXT\"three\"", "o NS target", "p NS bücher", "p NS bücher extra", "q MD target",
	"$ORIGIN sub.example.", "$ORIGIN example.", "$TTL 900", "", "; comment",
}

func TestCachedPrefixesChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	good := slices.DeleteFunc(slices.Clone(prefixLines), func(line string) bool {
		return readText(preamble+line+"\n", example()).zone == nil
	})
	for i := range 400 {
		lines, text := good, "@ 1 SOA a. b. 1 1 1 1 1\n@ NS a.\n"
		if i%2 == 0 {
			lines = prefixLines
		}
		for range 24 {
			text += lines[random.IntN(len(lines))] + "\n"
		}
		if with, without := readText(text, example()), readStream(strings.NewReader(text), example(), 1); with.String() != without.String() {
			t.Fatalf("%s\nreads as\n%s\nbut entry by entry as\n%s", text, with, without)
		}
	}
}

package zonefile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A scribe writes a valid zone in random spellings.
type scribe struct {
	*rand.Rand
	dir    testenv.Dir
	serial int // keeps names and types apart, as BIND gives an RRset one TTL in its own way
}

func (s *scribe) pick(choices ...string) string { return choices[s.IntN(len(choices))] }

func (s *scribe) next() int {
	s.serial++
	return s.serial
}

func (s *scribe) label() string {
	return fmt.Sprint(s.pick("a", "WWW", "_x", `\065`, `\.`, `\(`, `\;`, `\ `, `\"`, `\\`, `\$`, "in", "1h", "a-", "*", "é"), s.next())
}

func (s *scribe) name() string {
	return s.label() + s.pick("", "", "."+s.label(), ".example.", ".EXAMPLE.")
}

func (s *scribe) ttl() string { return s.pick("0", "60", "0077", "1h30m", "2W", "2147483647") }

// header has a TTL and a class, or not, in either order.
func (s *scribe) header() []string {
	fields := []string{s.pick("", s.ttl()), s.pick("", "IN", "in", "CLASS1")}
	s.Shuffle(2, func(i, j int) { fields[i], fields[j] = fields[j], fields[i] })
	return strings.Fields(strings.Join(fields, " "))
}

func (s *scribe) data() []string {
	text := func() string {
		return s.pick("a", `"b c"`, `"(;"`, `")"`, `"\""`, `d\)`, `""`, "\"e\\\nf\"", "$TTL", `"“"`, "@")
	}
	return [][]string{
		{"A", "192.0.2.1"}, {"mx", "10", s.name()}, {"PTR", "@"}, {"TXT", text(), text()}, {"TYPE16", text()},
		{"OPENPGPKEY", "AAEC", "AwQ="}, {"SRV", "0", "1", "2", s.name()},
	}[s.IntN(7)]
}

// line joins fields with spaces, parentheses, comments and line ends.
func (s *scribe) line(start string, fields ...string) string {
	depth := 0
	for _, field := range fields {
		switch n := s.IntN(12); {
		case n == 0:
			start += s.pick(" (", " ( ", "\t(\n")
			depth++
		case n == 1 && depth > 0:
			start += s.pick(")", " ) ")
			depth--
		case n < 7 && depth > 0:
			start += s.pick("\n", "\n\t\t", " ; ) \" \n", ";\\\n\n ", "\r\n ")
		default:
			start += s.pick(" ", "\t", "   ")
		}
		start += field
	}
	return start + strings.Repeat(s.pick(")", "\n)"), depth) + s.pick("\n", "\n", "\r\n", " \n", " ; ( \"\n", ";\\\n")
}

func (s *scribe) entries(count, depth int, withDefaultTTL bool) string {
	var text strings.Builder
	for range count {
		switch n := s.IntN(24); {
		case n == 0:
			text.WriteString(s.line(s.pick("$ORIGIN", "$origin"), s.pick("example.", "@", s.label()+".example.", s.label())))
		case n == 1 && withDefaultTTL:
			text.WriteString(s.line("$TTL", s.ttl()))
		case n == 2:
			text.WriteString(s.pick("\n", " \n", "; (\n", "\t; \"\n"))
		case n == 3 && depth < 2:
			file := fmt.Sprint("inc", s.next())
			s.dir.Write(file, s.entries(s.IntN(8), depth+1, withDefaultTTL))
			fmt.Fprintf(&text, "$INCLUDE %s %s\n", s.pick(file, `"`+file+`"`), s.pick("", "sub", "other.example."))
		case n == 4:
			modifier := func() string {
				return s.pick("$", "$$x$", fmt.Sprintf("${%d,%d,%s}", s.IntN(600)-100, s.IntN(9), s.pick("d", "o", "x", "X", "n", "N")))
			}
			fmt.Fprintf(&text, "$GENERATE %d-%d/%d g%d-%sz %s TXT %s\n", s.IntN(20), 20+s.IntN(20), 1+s.IntN(9), s.next(), modifier(),
				strings.Join(s.header(), " "), s.pick(modifier()+modifier(), `"a \"b `+modifier()+`\""`))
		case n < 12:
			text.WriteString(s.line("", append(s.header(), fmt.Sprint("TYPE", 1000+s.next()), `\#`, "1", "00")...))
		default:
			owner := s.name()
			text.WriteString(s.line(s.pick(owner, owner, `"`+owner+`"`), append(s.header(), s.data()...)...))
		}
	}
	return text.String()
}

func rounds(full int) int {
	if testing.Short() {
		return full / 6
	}
	return full
}

// TestJumbledTextIsCutWhereEntriesEnd aims at the splitter's short cuts, which must agree with the lexer on faulty text too.
func TestJumbledTextIsCutWhereEntriesEnd(t *testing.T) {
	s := scribe{Rand: rand.New(rand.NewPCG(1, 1035))}
	for range rounds(1200) {
		text := s.pick("", preamble, "@ 7 SOA a b 1 2 3 4 5\n NS a.\n")
		for range 30 {
			text += s.pick("\n", "\n", " ", "(", ")", `"`, ";", `\`, "\r", "“", "”", "\u00a0", "\u200b", "\x00", "\x1a",
				"a", "b TXT c", "\n TXT d\n", "\ne 9 TXT ", "$TTL 5\n", "$ORIGIN f\n", "$GENERATE 1-2 g$ 8 TXT h\n")
		}
		checkBlockSizes(t, text, example())
	}
}

func TestRandomSyntaxIsReadAsBINDReadsIt(t *testing.T) {
	for seed := range uint64(rounds(24)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := scribe{Rand: rand.New(rand.NewPCG(seed, 1035)), dir: testenv.NewDir(t)}
			t.Chdir(s.dir.Path)
			text := "@ " + s.pick("", "50") + " SOA ns.test. hostmaster 1 2 3 4 5\n NS ns.test.\n" + s.entries(250, 0, seed%2 == 0)
			s.dir.Write("z", text)
			z := checkBlockSizes(t, text, example()).must(t)
			checkRoundTrip(t, z)
			sameLines(t, "the zone", canonical(z, false), canonical(asBINDReads(t, s.dir, "z"), false))
		})
	}
}

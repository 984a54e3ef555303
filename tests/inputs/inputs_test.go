// Package inputs gives the commands the files that other programs write, and follows the hints that they print.
package inputs

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Scripts(t, "testdata", "sm-keygen", "sm-signzone", "sm-dsfromkey", "sm-verify")
}

const (
	apex   = "$TTL 300\n@ SOA ns.test. h.test. 1 2 3 4 5\n@ NS ns.test.\n"
	dnskey = " DNSKEY 257 3 13 JPxPeY9Xsq5svRuQAYJ8rYxKn6gHLMlwoLyhia7LW19U03NFK4QQrUkEe6c57NUYGwA32idlQUXx7OpFA9+llg==\n"
	sign   = "sm-signzone -S -z -f out "
)

// A hintCase is a run that draws a hint, and the way to follow it.
type hintCase struct {
	file, text string // file is "z" by default
	command    string
	// hint matches the hint. Its group "args" is put after the command's own options, and "last" after its operands.
	// Its group "text" replaces old in the file. Text that drop has leaves the command.
	hint, old, drop string
}

var hintCases = []hintCase{
	{text: "$ORIGIN example.\n" + apex, command: sign + "z", hint: `with (?P<args>-o \S+)`},
	{text: "$ORIGIN example.\n" + apex, command: sign + "-o other z", hint: `with (?P<args>-o \S+)`},
	{file: "db.example", text: apex, command: sign + "db.example", hint: `likely (?P<args>-o \S+)`},
	{text: strings.Replace(apex, "@ SOA", "example SOA", 1), command: sign + "-o example z", hint: `write (?P<text>\S+) in the SOA`, old: "example"},
	{text: strings.Replace(apex, "@ SOA", "example SOA", 1), command: sign + "z", hint: `write (?P<text>\S+) and give (?P<args>-o \S+)`, old: "example"},
	{text: strings.Replace(apex, "@ SOA", "www SOA", 1), command: sign + "-o example z", hint: `write (?P<text>@) as the owner`, old: "www"},
	{text: "$ORIGIN example\n" + apex, command: sign + "-o example z", hint: `write (?P<text>\S+) in the SOA`, old: "example"},
	{text: "$ORIGIN example\n" + apex, command: sign + "z", hint: `write (?P<text>\S+) and give (?P<args>-o \S+)`, old: "example"},
	{text: "$ORIGIN 示例.\n" + apex, command: sign + "-o 示例 z", hint: `give (?P<args>--idn) to convert the file`},
	{text: "$ORIGIN 示例.\n" + apex, command: sign + "z", hint: `give (?P<args>--idn -o \S+)`},
	{text: apex + "示例 TXT a\n", command: sign + "-o example z", hint: `give (?P<args>--idn)`},
	{text: apex, command: sign + "-o example -I raw z", hint: `leave out -I raw`, drop: "-I raw"},
	{file: "unused", command: sign + "-o example raw", hint: `with (?P<args>-I raw)`},
	{text: "@ 1 CH" + dnskey, command: "sm-dsfromkey -f z example", hint: `give (?P<args>-c \S+)`},
	{text: "other." + dnskey, command: "sm-dsfromkey -f z example", hint: `keys for (?P<last>\S+);`, drop: "example"},
	{text: "示例." + dnskey, command: "sm-dsfromkey -f z 示例", hint: `give (?P<args>--idn), and (?P<last>\S+)`, drop: "示例"},
	{text: "示例." + dnskey, command: "sm-dsfromkey -f z example", hint: `give (?P<args>--idn), and (?P<last>\S+)`, drop: "example"},
	{text: "@" + strings.Replace(dnskey, "257", "256", 1), command: "sm-dsfromkey -f z example", hint: `(?P<args>-A) includes`},
	{text: apex + `\052 TXT a` + "\n", command: sign + "-o example z", hint: `write (?P<text>\S+) in its place`, old: `\052`},
	{text: apex + `a TXT b\073c` + "\n", command: sign + "-o example z", hint: `write (?P<text>\S+) in its place`, old: `\073`},
	{text: apex + "_sip._tls.@ TXT a\n", command: sign + "-o example z", hint: `write (?P<text>\S+)`, old: "_sip._tls.@"},
	{text: "$TTL 1\n@ NS ns.test.\n;", command: sign + "-o example z", hint: `such as: (?P<text>.*)`, old: ";"},
	{text: "@ 1 SOA ns.test. h 1 2 3 4 5\nns1 A 192.0.2.1\n;", command: sign + "-o example z", hint: `such as: (?P<text>.*)`, old: ";"},
	{text: apex + "$GENERATE 1-2 a${5}-$x TXT b\n", command: sign + "-o example z", hint: `write (?P<text>\S+) for the counter`, old: "$x"},
	{text: apex + "$a TXT b\n", command: sign + "-o example z", hint: `a leading \$ as (?P<text>\S+)`, old: "$a"},
	{text: apex + "# note\n", command: sign + "-o example z", hint: `comment with "(?P<text>;)"`, old: "#"},
	{text: apex + "a 1y TXT b\n", command: sign + "-o example z", hint: `as in (?P<text>\S+)`, old: "1y"},
	{text: apex + "a TXT " + strings.Repeat("x", 256) + "\n", command: sign + "-o example z", hint: `record: (?P<text>".*")`, old: strings.Repeat("x", 256)},
}

// TestHintsHelp requires that a run succeeds without a message once its hint is followed.
func TestHintsHelp(t *testing.T) {
	dir := testenv.NewDir(t)
	for _, zone := range []string{"example", "示例"} {
		dir.Run("sm-keygen", "-a", "ED25519", "-f", "KSK", zone)
	}
	dir.Write("z", apex)
	dir.Run("sm-signzone", strings.Fields("-S -z -o example -O raw -f raw z")...)
	for _, c := range hintCases {
		file, words := cmp.Or(c.file, "z"), strings.Fields(c.command)
		dir.Write(file, c.text)
		first := dir.Try(words[0], words[1:]...)
		pattern := regexp.MustCompile("hint: .*?" + c.hint)
		match := pattern.FindStringSubmatch(first.Stderr)
		if match == nil {
			t.Errorf("%s on\n%s\ndoes not hint %s:\n%s", c.command, c.text, c.hint, first.Stderr)
			continue
		}
		group := func(name string) string {
			if i := pattern.SubexpIndex(name); i > 0 {
				return match[i]
			}
			return ""
		}
		if c.old != "" {
			dir.Write(file, strings.Replace(c.text, c.old, group("text"), 1))
		}
		words = strings.Fields(strings.Replace(c.command, c.drop, "", 1) + " " + group("last"))
		words = slices.Insert(words, len(words)-1, strings.Fields(group("args"))...)
		if second := dir.Try(words[0], words[1:]...); second.Status != 0 || strings.Contains(second.Stderr, words[0]+":") {
			t.Errorf("after\n%s%s on\n%s\nsays:\n%s", first.Stderr, words, dir.Read(file), second.Stderr)
		}
	}
}

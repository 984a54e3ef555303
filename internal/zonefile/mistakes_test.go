package zonefile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		`"" A 192.0.2.1`:              "z:4: bad owner name…empty",
		`a "A" 192.0.2.1`:             `z:4: the quoted text "A"`,
		"a":                           `z:4: …"a" ends before the record's type`,
		"a 1 1 A 192.0.2.1":           `z:4: "1" is not a record type`,
		"a 4294967296 A 192.0.2.1":    `z:4: "4294967296" is not a TTL`,
		"a (\n\n 1y A 192.0.2.1 )":    `z:6: "1y" is not a TTL`,
		"a MX ( 10\n b..c )":          "z:5: a.example. MX: ",
		"a OPT \\# 0":                 "z:4: OPT belongs in DNS messages",
		"\x1b[32ma A 192.0.2.1":       "z:4: …colour codes",
		"a.test. SOA a b 1 2 3 4 5":   "z:4: a.test. has an SOA record, but is outside",
		"@ 0 WINS L2 C900 (10.0.0.1)": `z:4: "WINS"…Windows`,
		"@ ALIAS b.test.":             `z:4: "ALIAS"…provider`,
		"a TXT b\x00c":                "z:4: …NUL",
		"MX 10 mail":                  `z:4: …"MX" in the first column`,
		" www A 192.0.2.1":            `z:4: …remove the space`,
		" $TTL 5":                     "z:4: …first column",
		"// note":                     `z:4: "//" does not start a comment`,
		"<<<<<<< HEAD":                "z:4: …merge conflict",
		"$TTL":                        "z:4: $TTL lacks an argument",
		"$TTL 1 2":                    `z:4: $TTL has the extra argument "2"`,
		"$ORIGIN a..b":                `z:4: bad origin "a..b"`,
		"$DATE today":                 `z:4: "today" is not a date`,
		"$INCLUDE a b c":              `z:4: $INCLUDE has the extra argument "c"`,
		"$INCLUDE .":                  `z:4: $INCLUDE ".": cannot read the file`,

		"$GENERATE 2-1 a$ TXT b":                   `z:4: "2-1" is not a range`,
		"$GENERATE 1-2/0 a$ TXT b":                 `z:4: "1-2/0" is not a range`,
		"$GENERATE 1-2147483648 a$ TXT b":          "z:4: …not a range",
		"$GENERATE 1-2 a$ MX 10 b":                 `z:4: $GENERATE has the extra argument "b"…in quotes`,
		"$GENERATE 1-2 a$ 5 TXT":                   "z:4: $GENERATE lacks an argument",
		"$GENERATE 1-2 a$ CH TXT b":                "z:4: …class CH",
		"$GENERATE 1-2 a${1,2,q} TXT b":            "z:4: …modifier",
		"$GENERATE 1-2 a$ TXT ${0,128}":            "z:4: …modifier",
		"$GENERATE 1-2 a$ TXT ${2147483646}":       "z:4: …modifier",
		"$GENERATE 1-2 a$ TXT \"(b\"":              "z:4: $GENERATE at 1: …never closed",
		"$GENERATE 1-20000 a$ A 192.0.2.$":         `z:4: $GENERATE at 256: a256.example. A: …"192.0.2.256"`,
		"$GENERATE 1-300 a CNAME b$":               "z:4: a.example. has a second CNAME",
		"a DNAME b\na DNAME c":                     "z:5: …second DNAME…z:4",
		"a CNAME b\nb TXT c\nA TXT c":              "z:6: a.example. has a CNAME record and other data (TXT)…z:4",
		"a CNAME b\na NXT a A":                     "z:5: …other data (NXT)",
		"@ CNAME b":                                "z:4: …the apex cannot be an alias",
		"a SOA a b 1 2 3 4 5":                      "z:4: a.example. has an SOA record",
		"@ DS 1 13 200 00":                         "z:4: …DS record at the zone's apex",
		"a DS 1 13 200 00":                         "z:4: a.example. has a DS record but no NS",
		"*.a NS b.":                                "z:4: *.a.example. is a wildcard",
		"a NS b..\na DS 1 13 200 00":               "z:4: a.example. NS: ",
		"a CNAME b\nc..d TXT e\n TXT f":            "z:5: bad owner name",
		"a TXT (\n \"b\" ; c )\nd TXT e":           `z:4: the "(" is never closed`,
		"a SOA b c\n 1 ; serial\n 2\n 3\n 4\n 5 )": "z:4: a.example. SOA: ",
	} {
		t.Run(text, func(t *testing.T) {
			expect(t, checkBlockSizes(t, preamble+text+"\n", example()).errors, want)
		})
	}
}

func TestMistakesAtTheStart(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "z: …no records…empty",
		"; a comment\n\n$TTL 5\n":               "z: …no records",
		"$TTL 5\n@ SOA a. b 1 2 3 4 5":          "z: the zone example. has no NS records",
		"$TTL 5\n SOA a. b 1 2 3 4 5\n NS a.":   "z:2: …no owner name",
		"a TXT b\nc TXT d\n" + preamble:         "z:1: a.example. TXT has no TTL (add a $TTL",
		"$GENERATE 1-2 a$ TXT b\n" + preamble:   "z:1: …no TTL",
		"$TTL 1y\n@ SOA a. b 1 2 3 4 5\n NS a.": `z:1: "1y" is not a TTL`,
		"@ SOA a. b 1 2 3 4\n NS a.":            "z:1: example. SOA: ",
		"$TTL 5\n@ SOA a. b 1 2 3 4 5\n NS a..": "z:3: example. NS: ",
		strings.Repeat("\x00", 5000):            "z: the file is not text",
		"\x1f\x8b\x08\x00":                      "z: the file is compressed",
	} {
		t.Run(text[:min(len(text), 40)], func(t *testing.T) { expect(t, checkBlockSizes(t, text, example()).errors, want) })
	}
}

func TestMistakesComeInTheOrderOfTheInput(t *testing.T) {
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	dir.Write("inc", "\n\n\n\n\n\n\n\ny CNAME a\ny CNAME b\nx A 1\n")
	text := preamble + "z A 1\nz CNAME a\nz TXT b\n$INCLUDE inc\n"
	want := []string{"z:4: ", "z:6: ", "inc:10: ", "inc:11: "}
	for i := range 30 {
		// The names descend, so that the order of the zone is not that of the file.
		text += fmt.Sprintf([]string{"a%d A 1\n", "*.a%d NS b.\n"}[i%2], 99-i)
		want = append(want, fmt.Sprintf("z:%d: ", 8+i))
	}
	expect(t, checkBlockSizes(t, text, example()).errors, append(want[:20], "and 14 more")...)
}

func TestFilesThatCannotBeRead(t *testing.T) {
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	dir.Write("zones/z", preamble+"$INCLUDE hosts\n")
	dir.Write("zones/hosts", "")
	expect(t, readFile("none", example()).errors, "none: cannot read the file: ")
	expect(t, readFile("zones", example()).errors, "zones: cannot read the file: ")
	expect(t, readFile("zones/z", example()).errors, `zones/z:4: $INCLUDE "hosts"…run the command in zones`)
}

func TestNoMessageShowsAKey(t *testing.T) {
	const secret = "kHb2p0Zq8yWm4TnVx7Lc1RfG5sJd9AeU3oXiB6wQtYE="
	dir := testenv.NewDir(t)
	t.Chdir(dir.Path)
	for _, key := range []string{
		"Private-key-format: v1.3\nAlgorithm: 13 (ECDSAP256SHA256)\nPrivateKey: " + secret + "\n",
		"PrivateKey: " + secret + "\n",
		"PrivateKey:" + secret + "\n",
		"  Prime1: 1" + secret + "\n",
		"Key: 1" + secret + "\n",
		"-----BEGIN PRIVATE KEY-----\n" + secret + secret + "\n",
		secret + "\n",
		secret + secret + "\n",
		"key \"a\" {\n\tsecret \"" + secret + "\";\n};\n",
		"secret \"" + secret + "\n",
	} {
		dir.Write("key", key)
		for _, text := range []string{key, preamble + key, preamble + "$INCLUDE key\n"} {
			got := readText(text, example())
			if messages := got.String(); got.zone != nil || strings.Contains(strings.ToLower(messages), strings.ToLower(secret[:8])) {
				t.Errorf("%q gives:\n%s", text, messages)
			}
		}
	}
	expect(t, readText("Private-key-format: v1.3\nAlgorithm: 13\n", example()).errors, "z:1: …private key….key file")
}

func TestWarningsOfWhatNamedRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"@ NS a":                              "a.example. has no address",
		"@ NS a\na TXT b":                     "a.example. has no address",
		"@ NS a\na CNAME b\nb A 192.0.2.1":    "a.example. is an alias",
		"@ NS a.b\nb DNAME c.\na.b AAAA ::1":  "a.b.example. is below the DNAME at b.example.",
		"@ NS a.b\n* AAAA ::1\nc.b TXT d":     "a.b.example. has no address",
		"@ NS a.b\n* AAAA ::1":                "",
		"a MD b":                              "z:4: MD records are obsolete…MX",
		"a NS b.\nx.a DS 1 13 200 00":         "",
		"@ NS a.b\nb NS c.":                   "",
		"@ NS a\na AAAA ::1\na DNAME b.test.": "",
	} {
		t.Run(text[:min(len(text), 40)], func(t *testing.T) {
			got := readText(preamble+text+"\n", example())
			got.must(t)
			expect(t, got.warnings, nonEmpty(want)...)
			dir := testenv.NewDir(t)
			dir.Write("z", preamble+text+"\n")
			if result := dir.Try("named-checkzone", "-i", "none", "example.", "z"); (result.Status == 0) != (want == "") {
				t.Errorf("named-checkzone disagrees: %s", result.Stdout)
			}
		})
	}
}

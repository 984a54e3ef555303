package rdata_test

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// words returns the type of "TYPE data", and each further word as a token on a line of its own.
func words(text string) (rr.Type, []rdata.Token) {
	var tokens []rdata.Token
	for i, word := range strings.Split(text, " ") {
		tokens = append(tokens, rdata.Token{Text: []byte(strings.Trim(word, `"`)), Quoted: word[0] == '"', Line: i})
	}
	t, _ := rr.ParseType(tokens[0].Text)
	return t, tokens[1:]
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		in            string
		line          int
		message, hint string
	}{
		{"A", 0, "the address field is missing", "A takes: address"},
		{"MX 10", 1, "the host field is missing", "MX takes: preference, host"},
		{"SSHFP 1 1", 2, "the fingerprint field is missing", ""},
		{"MX 65536 a", 1, `bad preference "65536": it must be a number from 0 to 65535`, ""},
		{"MX 1 a..b", 2, `bad host "a..b": the name has an empty label`, ""},
		{`MX 1 "a"`, 2, `bad host "a": it must not be in quotes`, ""},
		{"A 192.0.2.1 # note", 2, `unexpected "#" after the last field`, "a comment starts with a semicolon"},
		{"A 192.0.2.300", 1, `bad address "192.0.2.300": an IPv4 address is four numbers from 0 to 255`, ""},
		{"A ::1", 1, "it is an IPv6 address", "AAAA"},
		{"AAAA 192.0.2.1", 1, "it is an IPv4 address", "is A"},
		{"A \x1b[2J\n", 1, `bad address "\x1b[2J\n"`, ""},
		{`TXT a b\351 c`, 2, `bad text "b\351": the escape \351 is over 255`, ""},
		{"TXT " + strings.Repeat("a", 256), 1, `a...": it is 256 octets long, and the limit is 255`, "several strings"},
		{"TXT" + strings.Repeat(" "+strings.Repeat("a", 255), 256), 256, "the data is 65536 octets long", ""},
		{"DNSKEY 256 3 8 AAAA A*AA AAAA", 5, `bad public key "A*AA": "*" is not a base64 character`, ""},
		{"DNSKEY 256 3 8 AAAA AAA", 5, "cut short or wrongly padded", ""},
		{"DS 1 8 2 0Д0", 4, `"Д" is not a hex digit`, ""},
		{"DS 1 8 2 ABCD", 4, "it is 2 octets long, but type 2 has 32", "64 hex digits"},
		{"DS 1 RSA 2 ABCD", 2, `bad algorithm "RSA": it is neither a number`, ""},
		{"RRSIG A 8 1 1 20230229000000 1 1 . AA==", 5, `bad expiration "20230229000000": there is no such date`, ""},
		{"SOA a b 1 1x 1 1 1", 4, `bad refresh "1x": it must be a number of seconds`, ""},
		{"NSEC a A B", 3, `bad type "B": there is no such record type`, "TYPE"},
		{"SVCB 1 . alpn port=1", 3, "alpn takes a list of protocols", ""},
		{`A \# 4 0102`, 3, "announces 4 octets, but 2 follow", ""},
		{`A \# 2 0102`, 3, "does not fit the type: bad address: the data ends too early", ""},
		{`A \# 5 0102030405`, 3, "has 5 octets, but its last field ends after 4", ""},
		{"TYPE999 00", 1, "no text form", `\# LENGTH HEX`},
		{`ANY \# 0`, 2, "belongs in messages", ""},
	} {
		parser := rdata.Parser{Origin: origin, Class: rr.IN}
		rrtype, tokens := words(c.in)
		out, err := parser.Append([]byte("kept"), rrtype, tokens)
		if err == nil || string(out) != "kept" {
			t.Errorf("%.40s: got %q, %v", c.in, out, err)
			continue
		}
		if p := diag.From(err); p.Line != c.line || !strings.Contains(p.Message, c.message) || !strings.Contains(p.Hint, c.hint) {
			t.Errorf("%.40s: got line %d, %q, hint %q", c.in, p.Line, p.Message, p.Hint)
		}
	}
}

func TestLongestData(t *testing.T) {
	longest := []record{{rr.OPENPGPKEY, make([]byte, rdata.MaxLength)}}
	compareWithBIND(t, printAll(longest, multiline), longest)
	if rdata.Check(rr.IN, rr.OPENPGPKEY, make([]byte, rdata.MaxLength)) != nil || rdata.Check(rr.IN, rr.NULL, make([]byte, 65511)) == nil {
		t.Error("the limit is not 65510 octets")
	}
}

func TestParseNameSeesEveryName(t *testing.T) {
	parser := rdata.Parser{Origin: origin, Class: rr.IN, ParseName: func(dst, _ []byte, _ dnsname.Name) ([]byte, error) {
		return append(dst, "\x03idn\x00"...), nil
	}}
	rrtype, tokens := words(`RP пример. \200.`)
	if got, err := parser.Append(nil, rrtype, tokens); err != nil || string(got) != "\x03idn\x00\x03idn\x00" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestParseTTL(t *testing.T) {
	for text, want := range map[string]uint32{"0": 0, "4294967295": 1<<32 - 1, "1W2d3H4m5s": 788645, "1h1h": 7200, "0w5": 5, "7101w": 4294684800} {
		if got, err := rdata.ParseTTL([]byte(text)); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "w", "1x", "1h30", "1hh", "-1", "+1", "1.5h", "4294967296", "7102w", "7101w1w"} {
		if got, err := rdata.ParseTTL([]byte(text)); err == nil {
			t.Errorf("%q is read as %d", text, got)
		}
	}
}

func TestEveryAlgorithmAndDigestHasItsMnemonic(t *testing.T) {
	for n := range 256 {
		if got := mustRead(t, "DS 0 "+algorithm.Name(uint8(n))+" 0 00")[0]; int(rr.DSData(got.data).Algorithm()) != n {
			t.Errorf("algorithm %d is read as %s", n, got)
		}
		if digest := algorithm.DigestByNumber(uint8(n)); digest != nil {
			if got := mustRead(t, "DS 0 0 "+digest.Name+" "+strings.Repeat("00", digest.Size))[0]; int(rr.DSData(got.data).DigestType()) != n {
				t.Errorf("digest %d is read as %s", n, got)
			}
		}
	}
}

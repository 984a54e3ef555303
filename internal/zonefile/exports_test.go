package zonefile

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	soaLine  = "example. 300 IN SOA ns.test. h.test. 1 2 3 4 5\n"
	nsLine   = "example. 300 IN NS ns.test.\n"
	tsigLine = "xfr.\t0\tANY\tTSIG\thmac-sha256. 1798175902 300 32 AAAA 21786 NOERROR 0\n"
)

func TestTSIGLinesAreSkippedWithoutATrace(t *testing.T) {
	multiline := "xfr. 0 ANY TSIG hmac-sha256. 1798175902 300 32 (\n AAAA ) 21786 NOERROR 0\n"
	withoutTTL := strings.Replace(tsigLine, "\t0", "", 1)
	got := checkBlockSizes(t, tsigLine+soaLine+nsLine+"a 60 TXT a\n"+tsigLine+multiline+withoutTTL+" A 192.0.2.1\n", example())
	sameLines(t, "the zone", body(got.must(t)), "a.example. 60 A 192.0.2.1\na.example. 60 TXT \"a\"")
	expect(t, got.warnings)
	// These are ordinary records.
	got = readText(preamble+"a TXT ANY TSIG b\n TXT ANY TSIG c\n", example())
	sameLines(t, "the zone", body(got.must(t)), "a.example. 300 TXT \"ANY\" \"TSIG\" \"b\"\na.example. 300 TXT \"ANY\" \"TSIG\" \"c\"")
}

func TestAFailedTransferIsRefused(t *testing.T) {
	const failed, refused = "; Transfer failed.\n", ";; Connection to ::1#53(::1) for example. failed: connection refused.\n"
	for text, want := range map[string]string{
		"\n; <<>> DiG 9.18 <<>> axfr example.\n" + failed: `z:3: the transfer…"; Transfer failed."`,
		refused + ";; no servers could be reached\n":      "z:1: the transfer…connection refused",
		";; ERROR: server replied with error 'NOTAUTH'\n": "z:1: the transfer…NOTAUTH",
		soaLine + failed:                     "z:2: the transfer",
		soaLine + nsLine + tsigLine + failed: "z:4: the transfer",
		soaLine + nsLine + ";; communications error to 192.0.2.1#53: end of file\n\n": "z:3: the transfer…end of file",
		refused + soaLine + nsLine:                    "",
		soaLine + failed + soaLine + nsLine + soaLine: "",
		soaLine + nsLine + soaLine + failed:           "",
		soaLine + nsLine + "a TXT b " + failed:        "",
	} {
		expect(t, checkBlockSizes(t, text, example()).errors, nonEmpty(want)...)
	}
}

func TestProvidersRecordsAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"@ 60 IN ALIAS lb.test.":             `"ALIAS"…alias record`,
		"@ aname lb.test.":                   `"ANAME"…alias record`,
		" ALIAS A lb.test.":                  `"ALIAS"…alias record (the answers`,
		"a 60 AWS ALIAS A lb.test. Z1 false": `"AWS ALIAS"…alias record`,
		"a 60 IN AZURE ALIAS A /groups/g":    `"AZURE ALIAS"…alias record`,
		"a 60 IN A ALIAS lb.test.":           `"A ALIAS"…alias record`,
		"a CNAME ALIAS lb.test.":             `"CNAME ALIAS"…alias record`,
		`a LUA A "pickrandom({})"`:           `"LUA"…for each query`,
		"a URL301 https://a.test/":           `"URL301"…web redirect`,
		"a 显性URL https://a.test/":            `"显性URL"…web redirect`,
		"a AWS A 192.0.2.1":                  "spelling",
	} {
		expect(t, readText(preamble+line, example()).errors, "z:4: …"+want)
	}
}

func TestNamesThatAreUnlikelyToBeMeantGetANote(t *testing.T) {
	for lines, want := range map[string]string{
		"a.example TXT b":                          "z:4: …stands for a.example.example.",
		"EXAMPLE TXT b":                            "stands for EXAMPLE.example.",
		"a MX 1 mail.test.\nb MX 1 mail.example":   "z:5: …stands for mail.example.example.",
		"a HTTPS 1 example":                        "stands for example.example.",
		"$ORIGIN sub.example.\na CNAME b.example":  "stands for b.example.sub.example.",
		"$ORIGIN sub.example":                      "stands for sub.example.example.",
		"$GENERATE 1-9 a$ CNAME b$.example":        "stands for b1.example.example.",
		"a CNAME www.@":                            `the label "@"…(write www)`,
		`\052.a TXT b`:                             `\052…"4"…"*"`,
		`0\05725 NS ns.test.`:                      `\057…"9"…"/"`,
		`my\040printer TXT b`:                      `\040…"("…" "…write \032 in`,
		`a TXT "v=DKIM1\073 p="`:                   `\073…"I"…";"`,
		`a TYPE65401 \# 1 00`:                      "PowerDNS",
		"a.example.example. TXT b":                 "",
		"myexample TXT b\nexample.a TXT b":         "",
		`a\007example TXT b`:                       "",
		"$ORIGIN .\na.example TXT b":               "",
		`a\.\@ TXT "\065\032\\052\043" \049 \200a`: "",
	} {
		var notes []string
		opts := example()
		checkBlockSizes(t, preamble+lines, opts).must(t)
		opts.Warn = func(p *diag.Problem) {
			notes = append(notes, describe(p))
			if !p.IsNote {
				t.Errorf("%s is no note", p)
			}
		}
		if _, err := Parse(t.Context(), strings.NewReader(preamble+lines), "z", opts); err != nil {
			t.Fatal(err)
		}
		expect(t, notes, nonEmpty(want)...)
	}
}

func TestAnSOAOwnerWithoutItsDotIsNamed(t *testing.T) {
	for _, start := range []string{"example SOA", "$ORIGIN example.\nexample SOA", "Example 1 IN SOA"} {
		got := checkBlockSizes(t, start+" a. b. 1 2 3 4 5\nexample. NS a.\n", example())
		expect(t, got.errors, "xample lacks its final dot")
		expect(t, got.warnings)
	}
}

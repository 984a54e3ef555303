package verify

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
)

// replacing replaces the signature of www's address with one that is authentic but for edit.
func replacing(edit func(*dns.RRSIG)) func(*draft) {
	return func(d *draft) {
		d.unsign("www", dns.TypeA)
		d.signWith(d.key("zsk"), "www", dns.TypeA, edit)
	}
}

func redating(start, end time.Duration) func(*draft) {
	return func(d *draft) { replacing(d.dated(start, end))(d) }
}

func flipBit(sig *dns.RRSIG) {
	signature := must(base64.StdEncoding.DecodeString(sig.Signature))
	signature[len(signature)/2] ^= 1
	sig.Signature = base64.StdEncoding.EncodeToString(signature)
}

func at(year int, month time.Month, dayOfMonth int) func(*draft) {
	return func(d *draft) { d.opts.Now = time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC) }
}

func signatureFaults() []fault {
	const www = "www.example. A: "
	return []fault{
		{name: "none"},
		{name: "no signature", signed: func(d *draft) { d.unsign("www", dns.TypeA) }, want: codes(CodeUnsigned), says: www},
		{name: "unsigned DS", signed: func(d *draft) { d.unsign("safe", dns.TypeDS) }, want: codes(CodeUnsigned), says: "safe.example. DS"},
		{name: "flipped bit", signed: func(d *draft) { flipBit(d.signature("www", dns.TypeA)) }, want: codes(CodeBadSignature), says: www},
		{name: "short signature", signed: func(d *draft) { d.signature("www", dns.TypeA).Signature = "AAAA" }, chains: anyChain, only: "SM2SM3", want: codes(CodeBadSignature)},
		{name: "added record", signed: adding("www A 192.0.2.99"), want: codes(CodeBadSignature), says: www},
		{
			name: "bad NSEC3 signature", chains: hashedChains, signed: func(d *draft) { flipBit(d.signature("lab", dns.TypeNSEC3)) },
			want: codes(CodeBadSignature), says: "lab.example. NSEC3 (at ",
		},
		{
			name: "bad signature beside a good one", chains: anyChain, want: codes(CodeBadSignature),
			signed: func(d *draft) {
				flipBit(d.signature("www", dns.TypeA))
				d.signWith(d.key("ksk"), "www", dns.TypeA, nil)
			},
		},
		{name: "expired", signed: redating(-day, -time.Second), want: codes(CodeExpired), says: "expired at 2030-05-31T23:59:59Z"},
		{name: "not yet valid", signed: redating(time.Second, day), want: codes(CodeNotYetValid), says: www},
		{name: "valid for this second", chains: anyChain, signed: redating(0, 0)},
		{name: "dates reversed", chains: anyChain, signed: redating(day, -day), want: codes(CodeDatesReversed)},
		{name: "valid for 80 years", chains: anyChain, signed: redating(-40*365*day, 40*365*day), want: codes(CodeDatesReversed)},
		{name: "across 2038", chains: anyChain, data: at(2038, 1, 10)},
		{name: "across 2106", chains: anyChain, data: at(2106, 2, 1)},
		{name: "expired in 2106", chains: anyChain, data: at(2106, 2, 9), signed: redating(-9*day, -5*day), want: codes(CodeExpired), says: "2106-02-04"},
		{name: "labels too many", signed: replacing(func(s *dns.RRSIG) { s.Labels++ }), want: codes(CodeLabels), says: www},
		{name: "labels too few", chains: anyChain, signed: replacing(func(s *dns.RRSIG) { s.Labels-- }), want: codes(CodeLabels)},
		{name: "original TTL", signed: replacing(func(s *dns.RRSIG) { s.OrigTtl = 60 }), want: codes(CodeOriginalTTL), says: www},
		{name: "signer", signed: replacing(func(s *dns.RRSIG) { s.SignerName = "www.example." }), want: codes(CodeSignerName), says: www},
		{name: "signer in capitals", chains: anyChain, signed: replacing(func(s *dns.RRSIG) { s.SignerName = "EXAMPLE." })},
		{name: "key tag", signed: replacing(func(s *dns.RRSIG) { s.KeyTag++ }), want: codes(CodeUnknownKey), says: www},
		{name: "algorithm field", signed: replacing(func(s *dns.RRSIG) { s.Algorithm = 200 }), want: codes(CodeMissingAlgorithm, CodeSpareSignature)},
		{name: "RRSIG TTL", chains: anyChain, signed: replacing(func(s *dns.RRSIG) { s.Hdr.Ttl = 5 }), want: codes(CodeSignatureTTL)},
		{
			name: "RRSIG TTL cut to the validity", chains: anyChain,
			signed: func(d *draft) { redating(-time.Minute, time.Minute)(d); d.signature("www", dns.TypeA).Hdr.Ttl = 120 },
		},
		{
			name: "signature of a removed key", chains: anyChain, want: codes(CodeSpareSignature), says: www,
			signed: func(d *draft) { d.signWith(d.key("zsk2"), "www", dns.TypeA, nil) },
		},
		{
			name: "expired beside a good one", chains: anyChain, want: codes(CodeSpareSignature),
			signed: func(d *draft) { d.signWith(d.key("zsk"), "www", dns.TypeA, d.dated(-2*day, -day)) },
		},
		{
			name: "signature without records", chains: anyChain, want: codes(CodeOrphanSignature), says: "www.example. MX",
			signed: func(d *draft) { d.signWith(d.key("zsk"), "www", dns.TypeMX, nil) },
		},
		{
			name: "signed glue", want: codes(CodeNotAuthoritative), says: "ns.safe.example. A",
			signed: func(d *draft) { d.signWith(d.key("zsk"), "ns.safe", dns.TypeA, nil) },
		},
		{
			name: "signed delegation", want: codes(CodeNotAuthoritative), says: "open.example. NS",
			signed: func(d *draft) { d.signWith(d.key("zsk"), "open", dns.TypeNS, nil) },
		},
		{
			name: "signatures piled up", chains: anyChain, only: "SM2SM3", want: codes(CodeTooManySignatures), says: "has 71 signatures",
			signed: func(d *draft) {
				for i := range 70 {
					d.signWith(d.key("zsk"), "www", dns.TypeA, d.dated(-day, time.Duration(i)*time.Hour))
				}
			},
		},
		{name: "8 signatures made ahead", chains: anyChain, only: "SM2SM3", signed: signingAhead(8)},
		{
			name: "9 signatures made ahead", chains: anyChain, only: "SM2SM3", want: codes(CodeTooManySignatures),
			says: "may give up after 8", signed: signingAhead(9),
		},
		{
			name: "too large for a message", chains: anyChain, only: "SM2SM3", want: codes(CodeOversized),
			data: adding(fmt.Sprintf("$GENERATE 1-260 big TXT $%s", strings.Repeat("x", 240))),
		},
		{
			name: "just fits in a message", chains: anyChain, only: "SM2SM3",
			data: adding(fmt.Sprintf("$GENERATE 1-255 big TXT $%s", strings.Repeat("x", 240))),
		},
		{
			name: "retired DS of a child", chains: anyChain, only: "SM2SM3", want: codes(CodeRetiredDS), says: "safe.example. DS",
			data: adding("safe DS 2 12 2 " + strings.Repeat("ab", 32)),
		},
		{name: "valid for long enough", chains: anyChain, data: func(d *draft) { d.opts.ValidFor = 30 * day }},
		{
			name: "expires soon", data: func(d *draft) { d.opts.ValidFor = 7 * day }, signed: redating(-day, 7*day-time.Second),
			want: codes(CodeExpiresSoon), says: www,
		},
	}
}

func TestEarliestExpiry(t *testing.T) {
	type window struct {
		key        string
		start, end time.Duration
	}
	for name, test := range map[string]struct {
		rrtype  uint16
		windows []window
		want    time.Duration
	}{
		"one signature":             {dns.TypeNS, []window{{"zsk", -day, 3 * day}}, 3 * day},
		"the later of two":          {dns.TypeNS, []window{{"zsk", -day, 3 * day}, {"ksk", -day, 5 * day}}, 5 * day},
		"made ahead, without a gap": {dns.TypeDNSKEY, []window{{"ksk", -day, day}, {"ksk", day + time.Second, 9 * day}}, 9 * day},
		"made ahead, with a gap":    {dns.TypeDNSKEY, []window{{"ksk", -day, day}, {"ksk", 2 * day, 9 * day}}, day},
		"the KSK's, for the keys":   {dns.TypeDNSKEY, []window{{"ksk", -day, day}, {"zsk", -day, 9 * day}}, day},
	} {
		d := newDraft("SM2", withNSEC)
		d.signed()
		d.unsign("@", test.rrtype)
		for _, w := range test.windows {
			d.signWith(d.key(w.key), "@", test.rrtype, d.dated(w.start, w.end))
		}
		want := Expiry{now.Add(test.want), Place{Owner: origin, Type: dns.TypeToString[test.rrtype]}}
		if report := check(d.zone(), d.opts); report.Failed() || *report.EarliestExpiry != want {
			t.Errorf("%s: got %v, want %v\n%s", name, report.EarliestExpiry.Time, want.Time, text(report))
		}
	}
}

// signingAhead adds n signatures over the keys, which start on the days to come.
func signingAhead(n int) func(*draft) {
	return func(d *draft) {
		for i := range n {
			d.signWith(d.key("ksk"), "@", dns.TypeDNSKEY, d.dated(time.Duration(i+1)*day, 60*day))
		}
	}
}

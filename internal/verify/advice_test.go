package verify

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
)

// rsaKey returns a DNSKEY line with the given exponent, and a modulus of so many octets.
func rsaKey(exponent string, octets int) string {
	public := string(rune(len(exponent))) + exponent + strings.Repeat("\xff", octets)
	return "@ DNSKEY 256 3 8 " + base64.StdEncoding.EncodeToString([]byte(public))
}

func adviceFaults() []fault {
	p256 := func(label string) testKey { return keyFor("ECDSAP256SHA256", label) }
	dual := func(more func(*draft)) func(*draft) {
		return func(d *draft) {
			d.use([]testKey{d.key("ksk"), p256("ksk")}, []testKey{d.key("zsk"), p256("zsk")})
			more(d)
		}
	}
	parent := func(sm2Digest, p256Digest string) func(*draft) {
		return dual(func(d *draft) {
			d.opts.ParentDS = append(d.opts.ParentDS, d.key("ksk").ds(sm2Digest))
			if p256Digest != "" {
				d.opts.ParentDS = append(d.opts.ParentDS, p256("ksk").ds(p256Digest))
			}
		})
	}
	const bareHash = " 1 254 7 abababababababababababababababababababababababababababababababab"
	faults := []fault{
		{name: "a DS for each algorithm", data: parent("SM3", "SHA-256")},
		{name: "a DS for SM2 alone", data: parent("SHA-256", ""), want: codes(CodeDSLacksAlgorithm)},
		{name: "P-256 under GOST alone", data: parent("SM3", "GOST-2012"), want: codes(CodeDSUncommonDigest)},
		{name: "CDS for each algorithm", data: dual(func(d *draft) { d.add(d.key("ksk").cds() + "\n" + p256("ksk").cds()) })},
		{name: "CDNSKEY for SM2 alone", data: dual(func(d *draft) { d.add(d.key("ksk").text("CDNSKEY")) }), want: codes(CodeCDSLacksAlgorithm), says: "unsigns"},
		{name: "CDS for P-256 alone", data: dual(func(d *draft) { d.add(p256("ksk").cds()) }), want: codes(CodeCDSLacksAlgorithm), says: "no DS of that"},
		{name: "CDS under SM3 alone", data: dual(func(d *draft) { d.add("@ CDS " + ds.Text(p256("ksk").ds("SM3"))) }), want: codes(CodeCDSUncommonDigest)},
		{name: "child's DS without identifier", data: adding("safe DS" + bareHash), want: codes(CodeDSNoIdentifier)},
		{name: "CDS without identifier", data: adding("@ CDS" + bareHash), want: codes(CodeCDSNoKey), says: "without the algorithm's identifier"},
		{name: "512 bits", only: "RSASHA256", data: adding(rsaKey("\x03", 64)), want: codes(CodeWeakKey)},
		{name: "largest exponent", only: "RSASHA256", data: adding(rsaKey("\x01\x00\x00\x00\x01", 128))},
		{name: "exponent too large", only: "RSASHA256", data: adding(rsaKey("\x01\x00\x00\x00\x03", 128)), want: codes(CodeMalformedKey), says: "exponent"},
		{name: "50 iterations", only: "ED25519", data: func(d *draft) { d.iterations = 50 }, want: codes(CodeNSEC3Costly)},
		{name: "51 iterations", only: "ED25519", data: func(d *draft) { d.iterations = 51 }, want: codes(CodeNSEC3Costly, CodeNSEC3Insecure)},
	}
	for i := range faults {
		faults[i].chains, faults[i].only = anyChain, cmp.Or(faults[i].only, "SM2SM3")
	}
	return faults
}

// withParentAndCDS returns a signed zone for which every check of the apex has something to look at.
func withParentAndCDS() *draft {
	d := newDraft("SM2SM3", withNSEC)
	d.add(d.key("ksk").cds())
	d.opts.ParentDS = append(d.opts.ParentDS, d.key("ksk").ds("SM3"))
	d.link()
	d.sign()
	return d
}

func TestOneFaultOfTheKeysSignatureIsToldOnce(t *testing.T) {
	for want, damage := range map[Code]func(*draft){
		CodeExpired:      at(2040, 1, 1),
		CodeNotYetValid:  at(2020, 1, 1),
		CodeBadSignature: func(d *draft) { flipBit(d.signature("@", dns.TypeDNSKEY)) },
	} {
		d := withParentAndCDS()
		damage(d)
		expectCodes(t, check(d.zone(), d.opts), want)
	}
}

func TestExpiredZoneTellsWhenItExpired(t *testing.T) {
	d := withParentAndCDS()
	want := *check(d.zone(), d.opts).EarliestExpiry
	d.opts.Now = want.Time.Add(time.Second)
	if got := check(d.zone(), d.opts).EarliestExpiry; got == nil || *got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestConsequencesAreFoldedUnlessTheCauseIsAllowed(t *testing.T) {
	for _, chain := range allChains {
		d := newDraft("SM2SM3", chain)
		d.link()
		d.sign()
		d.add("new A 192.0.2.1\nns1 TXT added")
		report := check(d.zone(), d.opts)
		if said := text(report); strings.Contains(said, "[nsec") || report.Findings[0].Code != CodeUnsigned || report.Findings[2].CausedBy != CodeUnsigned {
			t.Errorf("%s: %+v", chain, report.Findings)
		}
		d.opts.Allow = codes(CodeUnsigned)
		if report := check(d.zone(), d.opts); !report.Failed() || !strings.Contains(report.Err().Error(), "[nsec") {
			t.Errorf("%s: allowing the cause hides the broken chain", chain)
		}
	}
}

func TestKeySetSignedAheadLastsToItsEnd(t *testing.T) {
	for name, c := range map[string]struct {
		later  string
		parent []string
		want   []Code
	}{
		"by the same key":            {"ksk", nil, nil},
		"by the next key":            {"ksk2", nil, nil},
		"by one with a DS":           {"ksk2", []string{"ksk", "ksk2"}, codes(CodeDSSpare)},
		"by one that still lacks it": {"ksk2", []string{"ksk"}, codes(CodeExpiresSoon)},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDraft("SM2SM3", withNSEC)
			d.publish(d.key("ksk2"))
			d.link()
			d.sign()
			d.unsign("@", dns.TypeDNSKEY)
			d.signWith(d.key("ksk"), "@", dns.TypeDNSKEY, d.dated(-day, day))
			d.signWith(d.key(c.later), "@", dns.TypeDNSKEY, d.dated(day, 20*day))
			for _, label := range c.parent {
				d.opts.ParentDS = append(d.opts.ParentDS, d.key(label).ds("SM3"))
			}
			d.opts.ValidFor = 5 * day
			expectCodes(t, check(d.zone(), d.opts), slices.Clone(c.want)...)
		})
	}
}

package verify

import (
	"encoding/base64"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func keys(list ...testKey) []testKey { return list }

// other returns a key of another algorithm than the draft's.
func (d *draft) other(label string) testKey {
	switch d.algorithm {
	case "RSASHA256OID":
		return keyFor("RSASHA512OID", label) // which has the same number
	case "SM2SM3":
		return keyFor("ECC-GOST12", label)
	}
	return keyFor("SM2SM3", label)
}

func twoAlgorithms(d *draft) {
	d.use(keys(d.key("ksk"), d.other("ksk")), keys(d.key("zsk"), d.other("zsk")))
}

// withTag gives a key some tag by way of its reserved flags, which validators ignore. Not every key can have every tag.
func (k testKey) withTag(tag uint16) (testKey, bool) {
	for flags := range 1 << 16 {
		if flags&(rr.FlagZone|rr.FlagRevoke|rr.FlagSEP) == rr.FlagZone && k.data.WithFlags(uint16(flags)).Tag() == tag {
			return k.withFlags(uint16(flags)), true
		}
	}
	return k, false
}

// twins returns n other zone-signing keys with the tag of k.
func (d *draft) twins(k testKey, n int) (found []testKey) {
	for label := "twin"; len(found) < n; label += "+" {
		if twin, ok := d.key(label).withTag(k.data.Tag()); ok {
			found = append(found, twin)
		}
	}
	return found
}

// pretending returns a key that claims to be of another algorithm.
func (d *draft) pretending(number uint8, label string) testKey {
	k := d.key(label)
	k.data = rr.NewKeyData(k.data.Flags(), rr.ProtocolDNSSEC, number, k.data.Public())
	return k
}

func keyFaults() []fault {
	faults := []fault{
		{name: "one KSK alone", data: func(d *draft) { d.use(keys(d.key("ksk")), keys(d.key("ksk"))) }},
		{name: "one ZSK alone", data: func(d *draft) { d.use(keys(d.key("zsk")), keys(d.key("zsk"))) }},
		{name: "stand-by keys", data: func(d *draft) { d.publish(d.key("ksk2"), d.key("zsk2")) }},
		{name: "two algorithms", data: twoAlgorithms},
		{name: "revoked KSK", data: func(d *draft) { d.use(keys(d.key("ksk"), d.key("ksk2").revoked()), d.zsks) }},
		{name: "silent revoked KSK", data: func(d *draft) { d.publish(d.key("ksk2").revoked()) }, want: codes(CodeRevocationUnsigned)},
		{
			name: "only a revoked KSK", data: func(d *draft) { d.use(keys(d.key("ksk").revoked(), d.key("zsk")), d.zsks) },
			want: codes(CodeKSKNotSigning),
		},
		{
			name: "revoked ZSK signs", want: codes(CodeUnusableKey), says: "revoked key",
			data: func(d *draft) { d.use(keys(d.key("ksk"), d.key("zsk").revoked()), keys(d.key("zsk").revoked())) },
		},
		{name: "no zone flag", data: func(d *draft) { d.use(d.ksks, keys(d.key("zsk").withFlags(0))) }, want: codes(CodeUnusableKey), says: "zone flag"},
		{name: "KSK signs nothing", data: func(d *draft) { d.ksks = d.zsks }, want: codes(CodeKSKNotSigning), says: "example. DNSKEY"},
		{name: "KSK signs nothing, -z", data: func(d *draft) { d.ksks, d.opts.IgnoreKSKFlag = d.zsks, true }},
		{
			name: "one of two KSKs has expired", data: func(d *draft) { d.publish(d.key("ksk2")) }, want: codes(CodeExpired),
			signed: func(d *draft) { d.signWith(d.key("ksk2"), "@", dns.TypeDNSKEY, d.dated(-2*day, -day)) },
		},
		{
			name: "the KSK without a DS has expired", want: codes(CodeSpareSignature),
			data:   func(d *draft) { d.publish(d.key("ksk2")); d.parentHas(d.key("ksk").ds("SHA-256")) },
			signed: func(d *draft) { d.signWith(d.key("ksk2"), "@", dns.TypeDNSKEY, d.dated(-2*day, -day)) },
		},
		{
			name: "the next KSK has signed ahead", data: func(d *draft) { d.publish(d.key("ksk2")) },
			signed: func(d *draft) { d.signWith(d.key("ksk2"), "@", dns.TypeDNSKEY, d.dated(day, 2*day)) },
		},
		{
			name: "one algorithm missing", data: twoAlgorithms, signed: replacing(nil),
			want: codes(CodeMissingAlgorithm), says: "www.example. A",
		},
		{name: "spare ZSK of another algorithm", data: func(d *draft) { d.publish(d.other("zsk")) }, want: codes(CodeIdleAlgorithm)},
		{name: "spare KSK of another algorithm", data: func(d *draft) { d.publish(d.other("ksk")) }, want: codes(CodeIdleKSKAlgorithm)},
		{name: "no keys", data: func(d *draft) { d.use(nil, nil) }, want: codes(CodeNotSigned)},
		{name: "keys but no signatures", data: func(d *draft) { d.ksks, d.zsks = nil, nil }, want: codes(CodeNotSigned)},
		{
			name: "key off its curve", only: "SM2SM3", want: codes(CodeMalformedKey),
			data: adding("@ DNSKEY 256 3 17 " + base64.StdEncoding.EncodeToString([]byte(strings.Repeat("x", 64)))),
		},
		{
			name: "two keys with one tag", only: "SM2SM3", want: codes(CodeTagCollision),
			data: func(d *draft) { d.use(d.ksks, slices.Concat(d.zsks, d.twins(d.key("zsk"), 1))) },
		},
		{
			name: "five keys with one tag", only: "SM2SM3", want: codes(CodeTooManyKeys),
			data: func(d *draft) { d.publish(d.twins(d.key("zsk2"), 5)...) },
		},
		{
			name: "only retired GOST", only: "ECC-GOST12", want: codes(CodeNotSigned, CodeRetiredAlgorithm), says: "RFC 9906",
			data: func(d *draft) { d.use(keys(d.pretending(12, "ksk")), keys(d.pretending(12, "zsk"))) },
		},
		{
			name: "retired GOST beside another", only: "ECC-GOST12", want: codes(CodeRetiredAlgorithm),
			data: func(d *draft) {
				d.use(append(d.ksks, d.pretending(12, "ksk")), append(d.zsks, d.pretending(12, "zsk")))
			},
		},
		{
			name: "one RRset with only retired GOST", only: "ECC-GOST12", want: codes(CodeMissingAlgorithm, CodeRetiredAlgorithm),
			data: func(d *draft) { d.publish(d.pretending(12, "zsk")) },
			signed: func(d *draft) {
				d.unsign("www", dns.TypeA)
				d.signWith(d.pretending(12, "zsk"), "www", dns.TypeA, nil)
			},
		},
		{
			name: "only an unknown algorithm", only: "SM2SM3", want: codes(CodeNotSigned, CodeUnsupportedAlgorithm),
			data: func(d *draft) { d.use(keys(d.pretending(200, "ksk")), keys(d.pretending(200, "zsk"))) },
		},
	}
	return underAnyChain(faults)
}

func underAnyChain(faults []fault) []fault {
	for i := range faults {
		faults[i].chains = anyChain
	}
	return faults
}

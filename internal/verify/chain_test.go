package verify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

func (d *draft) nsec(name string) *dns.NSEC { return d.find(name, dns.TypeNSEC).(*dns.NSEC) }

func (d *draft) nsec3(name string) *dns.NSEC3 { return d.find(name, dns.TypeNSEC3).(*dns.NSEC3) }

func (d *draft) param() *dns.NSEC3PARAM { return d.find("@", dns.TypeNSEC3PARAM).(*dns.NSEC3PARAM) }

func (d *draft) dropAll(rrtype uint16) {
	d.records = slices.DeleteFunc(d.records, func(r dns.RR) bool { return r.Header().Rrtype == rrtype })
}

func (d *draft) flagAll() {
	for _, r := range d.records {
		if record, ok := r.(*dns.NSEC3); ok {
			record.Flags = rr.FlagOptOut
		}
	}
}

func chainFaults() []fault {
	long := strings.Repeat(strings.Repeat("x", 63)+".", 3) + strings.Repeat("y", 53)
	return slices.Concat(nsecFaults(), nsec3Faults(), optOutFaults(), []fault{
		{name: "occluded names", data: adding("old DNAME new.example.net.\nx.y.old A 192.0.2.1\nsafe TXT hidden\nsub.safe NS ns1")},
		{name: "DNAME at the apex", only: "SM2SM3", data: adding("@ DNAME example.net.")},
		{name: "owner of 255 octets", only: "SM2SM3", data: adding(long + " A 192.0.2.1")},
		{name: "name without a record", linked: adding("new A 192.0.2.1"), chains: hashedChains, want: codes(CodeNSEC3Missing), says: "new.example."},
		{
			name: "no chain", chains: allChains[:1], linked: func(d *draft) { d.dropAll(dns.TypeNSEC) }, want: codes(CodeNoChain),
		},
		{
			name: "signature at a name that is gone", want: codes(CodeEmptyName, CodeOrphanSignature), says: "gone.example.",
			signed: func(d *draft) { d.signWith(d.key("zsk"), "gone", dns.TypeA, nil) },
		},
	})
}

func nsecFaults() []fault {
	const www = "www.example. NSEC: "
	faults := []fault{
		{name: "NSEC missing", linked: func(d *draft) { d.drop("www", dns.TypeNSEC) }, want: codes(CodeNSECMissing), says: www},
		{name: "apex NSEC missing", linked: func(d *draft) { d.drop("@", dns.TypeNSEC) }, want: codes(CodeNSECMissing)},
		{name: "NSEC next", linked: func(d *draft) { d.nsec("www").NextDomain = "zz.example." }, want: codes(CodeNSECNext), says: www},
		{name: "NSEC next in capitals", linked: func(d *draft) { d.nsec("www").NextDomain = "EXAMPLE." }},
		{name: "NSEC denies a type", linked: adding("www AAAA ::1"), want: codes(CodeNSECTypes), says: www + "denies AAAA"},
		{name: "NSEC lists a type", linked: func(d *draft) { d.drop("www", dns.TypeTXT) }, want: codes(CodeNSECTypes), says: www + "lists TXT"},
		{name: "NSEC denies a DS", linked: adding("open DS 1 13 1 " + strings.Repeat("ab", 20)), want: codes(CodeNSECTypes), says: "denies DS"},
		{name: "NSEC at glue", linked: adding("ns.safe NSEC www A RRSIG NSEC"), want: codes(CodeNSECExtra), says: "ns.safe.example."},
		{name: "two NSEC records", linked: adding("www NSEC EXAMPLE. A TXT RRSIG NSEC"), want: codes(CodeNSECExtra)},
		{name: "NSEC alone", linked: adding("lab NSEC host.lab RRSIG NSEC"), want: codes(CodeEmptyName), says: "lab.example. NSEC"},
		{name: "NSEC3 chain being built", linked: adding(strings.Repeat("0", 32) + " NSEC3 1 0 0 - " + strings.Repeat("1", 32)), want: codes(CodeNSEC3Unused)},
	}
	for i := range faults {
		faults[i].chains = allChains[:1]
	}
	return faults
}

func nsec3Faults() []fault {
	const www = "www.example. NSEC3"
	salted := func(d *draft) { d.salt, d.iterations = "ABCD", 5 }
	faults := []fault{
		{name: "NSEC3 missing", linked: func(d *draft) { d.unlink("www") }, want: codes(CodeNSEC3Missing), says: www},
		{name: "NSEC3 dropped", linked: func(d *draft) { d.drop("www", dns.TypeNSEC3) }, want: codes(CodeNSEC3Missing, CodeNSEC3Next)},
		{name: "empty non-terminal missing", linked: func(d *draft) { d.unlink("lab") }, want: codes(CodeNSEC3Missing), says: "lab.example."},
		{name: "secure delegation missing", linked: func(d *draft) { d.unlink("safe") }, want: codes(CodeNSEC3Missing), says: "safe.example."},
		{name: "NSEC3 next", linked: func(d *draft) { d.nsec3("www").NextDomain = strings.Repeat("0", 32) }, want: codes(CodeNSEC3Next), says: www},
		{name: "NSEC3 denies a type", linked: adding("www AAAA ::1"), want: codes(CodeNSEC3Types), says: www},
		{name: "empty non-terminal lists a type", linked: func(d *draft) { d.nsec3("lab").TypeBitMap = []uint16{dns.TypeRRSIG} }, want: codes(CodeNSEC3Types)},
		{name: "NSEC3 of no name", linked: func(d *draft) { d.drop("ns1", dns.TypeA) }, want: codes(CodeNSEC3Extra)},
		{name: "NSEC3 flags", linked: func(d *draft) { d.nsec3("www").Flags = 2 }, want: codes(CodeNSEC3Malformed, CodeNSEC3Missing, CodeNSEC3Next)},
		{
			name: "NSEC3 dropped after signing", only: "SM2SM3", signed: func(d *draft) { d.drop("www", dns.TypeNSEC3) },
			want: codes(CodeNSEC3Missing, CodeNSEC3Next, CodeOrphanSignature),
		},
		{
			name: "two NSEC3 records", only: "SM2SM3", want: codes(CodeNSEC3Extra), says: www,
			linked: func(d *draft) {
				d.records = append(d.records, dns.Copy(d.nsec3("www")))
				d.nsec3("www").NextDomain = strings.Repeat("V", 32)
			},
		},
		{name: "NSEC3 owner", linked: adding("nohash NSEC3 1 0 0 - " + strings.Repeat("1", 32)), want: codes(CodeNSEC3Malformed)},
		{name: "NSEC left over", linked: adding("www NSEC example. A TXT RRSIG NSEC"), want: codes(CodeNSECExtra)},
		{name: "NSEC3PARAM missing", linked: func(d *draft) { d.dropAll(dns.TypeNSEC3PARAM) }, want: codes(CodeNSEC3Param, CodeNSEC3Types)},
		{name: "NSEC3PARAM flags", linked: func(d *draft) { d.param().Flags = 1 }, want: codes(CodeNSEC3Param, CodeNSEC3Unused)},
		{name: "NSEC3PARAM without a chain", linked: func(d *draft) { d.dropAll(dns.TypeNSEC3) }, want: codes(CodeNSEC3Param)},
		{name: "salt with SM2", only: "SM2SM3", data: salted, want: codes(CodeNSEC3Algorithm), says: "RFC 9563"},
		{name: "salt", only: "ECC-GOST12", data: salted, want: codes(CodeNSEC3Costly)},
		{name: "two chains", only: "ECC-GOST12", linked: func(d *draft) { salted(d); d.link() }, want: codes(CodeNSEC3Costly)},
		{
			name: "second chain broken", only: "ECC-GOST12", linked: func(d *draft) { salted(d); d.link(); d.unlink("www") },
			want: codes(CodeNSEC3Costly, CodeNSEC3Missing),
		},
		{
			name: "five chains", only: "ECC-GOST12", want: codes(CodeNSEC3Costly, CodeNSEC3Param, CodeNSEC3Unused),
			linked: func(d *draft) {
				for d.iterations < maxChains {
					d.iterations++
					d.link()
				}
			},
		},
		{name: "151 iterations", only: "ECC-GOST12", data: func(d *draft) { d.iterations = 151 }, want: codes(CodeNSEC3Iterations)},
	}
	for i := range faults {
		faults[i].chains = hashedChains
	}
	return faults
}

// optOutFaults start from a full chain.
func optOutFaults() []fault {
	faults := []fault{
		{name: "delegation skipped without opt-out", linked: func(d *draft) { d.unlink("open") }, want: codes(CodeNSEC3Missing), says: "open.example."},
		{name: "opt-out that skips nothing", linked: (*draft).flagAll},
		{name: "opt-out in one span", linked: func(d *draft) { d.unlink("open").Flags = rr.FlagOptOut }},
		{name: "opt-out in all other spans", linked: func(d *draft) { d.flagAll(); d.unlink("open").Flags = 0 }, want: codes(CodeNSEC3Missing)},
		{name: "opt-out that keeps the empty non-terminal", linked: func(d *draft) { d.unlink("deep.void").Flags = rr.FlagOptOut }},
		{name: "opt-out over the next closer name", linked: func(d *draft) { d.unlink("deep.void"); d.unlink("void").Flags = rr.FlagOptOut }},
		{
			name: "no opt-out over the next closer name", want: codes(CodeNSEC3Missing), says: "void.example.",
			linked: func(d *draft) { d.flagAll(); d.unlink("deep.void"); d.unlink("void").Flags = 0 },
		},
		{
			name: "opt-out above a delegation that has a record", want: codes(CodeNSEC3Missing), says: "void.example.",
			linked: func(d *draft) { d.flagAll(); d.unlink("void") },
		},
		{
			name: "opt-out above a later secure name", data: adding("z.void A 192.0.2.1"), want: codes(CodeNSEC3Missing), says: "void.example.",
			linked: func(d *draft) { d.flagAll(); d.unlink("deep.void"); d.unlink("void") },
		},
	}
	for i := range faults {
		faults[i].chains = []chainKind{withNSEC3}
	}
	return faults
}

func zonemdFaults() []fault {
	placeholder := func(serial, hash int, octet string) string {
		return fmt.Sprintf("@ ZONEMD %d 1 %d %s\n", serial, hash, strings.Repeat(octet, 48))
	}
	digest := func(d *draft) {
		d.find("@", dns.TypeZONEMD).(*dns.ZONEMD).Digest = fmt.Sprintf("%x", zonemd.Digest(d.zone(), zonemd.SHA384))
		d.unsign("@", dns.TypeZONEMD)
		d.signWith(d.key("zsk"), "@", dns.TypeZONEMD, nil)
	}
	sound := adding(placeholder(1, 1, "00"))
	return []fault{
		{name: "ZONEMD", data: sound, signed: digest},
		{name: "ZONEMD misses glue", data: sound, signed: func(d *draft) { digest(d); d.add("ns.safe AAAA ::1") }, want: codes(CodeZONEMDDigest)},
		{name: "ZONEMD serial", chains: anyChain, data: adding(placeholder(2, 1, "00")), signed: digest, want: codes(CodeZONEMDSerial)},
		{
			name: "ZONEMD twice", chains: anyChain, data: adding(placeholder(1, 1, "00") + placeholder(1, 1, "ff")), signed: digest,
			want: codes(CodeZONEMDDuplicate),
		},
		{name: "ZONEMD unknown", chains: anyChain, data: adding(placeholder(1, 240, "00")), want: codes(CodeZONEMDUnsupported)},
	}
}

package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func (k testKey) ds(digest string) rr.DSData {
	var numbering ds.Numbering
	return must(numbering.Make(must(dnsname.Parse(origin)), k.data, must(numbering.ByName(digest))))
}

func (k testKey) cds() string { return "@ CDS " + ds.Text(k.ds("SHA-256")) + "\n" }

func (d *draft) parentHas(records ...rr.DSData) { d.opts.ParentDS = records }

// relabelled returns a copy with another algorithm and digest type.
func relabelled(record rr.DSData, algorithm, digest uint8) rr.DSData {
	return slices.Concat(record[:2], rr.DSData{algorithm, digest}, record[4:])
}

func parentFaults() []fault {
	const sha256 = "SHA-256"
	return underAnyChain([]fault{
		{name: "DS", data: func(d *draft) { d.parentHas(d.key("ksk").ds(sha256), d.key("ksk").ds("SM3-PRIVATE")) }},
		{name: "DS of no key", data: func(d *draft) { d.parentHas(d.key("ksk2").ds(sha256)) }, want: codes(CodeDSNoKey), says: "matches no key"},
		{name: "DS of a key that does not sign the keys", data: func(d *draft) { d.parentHas(d.key("zsk").ds(sha256)) }, want: codes(CodeDSNoKey)},
		{name: "spare DS", data: func(d *draft) { d.parentHas(d.key("ksk").ds(sha256), d.key("ksk2").ds(sha256)) }, want: codes(CodeDSSpare)},
		{
			name: "DS of another algorithm", want: codes(CodeDSNoKey),
			data: func(d *draft) { d.parentHas(d.key("ksk").ds("SHA-256-PRIVATE"), d.other("ksk").ds("SHA-256-PRIVATE")) },
		},
		{
			name: "stale DS with a preferred digest", only: "ECDSAP256SHA256", want: codes(CodeDSNoKey),
			data: func(d *draft) { d.parentHas(d.key("ksk").ds("SHA-1"), d.key("ksk2").ds(sha256)) },
		},
		{
			name: "stale DS with a lesser digest", only: "ECDSAP256SHA256", want: codes(CodeDSSpare),
			data: func(d *draft) { d.parentHas(d.key("ksk").ds(sha256), d.key("ksk2").ds("SHA-1")) },
		},
		{
			name: "DS of a revoked key", only: "SM2SM3", want: codes(CodeDSNoKey), says: "revoked",
			data: func(d *draft) {
				d.use(keys(d.key("ksk"), d.key("ksk2").revoked()), d.zsks)
				d.parentHas(d.key("ksk2").revoked().ds("SM3"))
			},
		},
		{
			name: "DS names a private algorithm ahead of its key", only: "RSASHA256OID", want: codes(CodeDSNoKey), says: "(RSASHA512OID)",
			data: func(d *draft) { d.parentHas(d.other("ksk").ds("SHA-256-PRIVATE")) },
		},
		{
			name: "DS names an unknown private algorithm", only: "RSASHA256OID", want: codes(CodeDSIgnored, CodeDSInsecure), says: "PRIVATEDNS alg.test.",
			data: func(d *draft) {
				d.parentHas(testKey{data: rr.NewKeyData(257, 3, 253, []byte("\x03alg\x04test\x00key"))}.ds("SHA-256-PRIVATE"))
			},
		},
		{
			name: "idle algorithm without a DS", only: "SM2SM3", want: codes(CodeIdleAlgorithm),
			data: func(d *draft) { d.publish(d.other("ksk")); d.parentHas(d.key("ksk").ds("SM3")) },
		},
		{
			name: "only retired DS", only: "ECC-GOST12", want: codes(CodeDSIgnored, CodeDSInsecure), says: "insecure",
			data: func(d *draft) {
				d.parentHas(relabelled(d.key("ksk").ds(sha256), 12, 2), relabelled(d.key("ksk").ds(sha256), 23, 3))
			},
		},
		{
			name: "unknown DS beside a good one", only: "SM2SM3", want: codes(CodeDSIgnored),
			data: func(d *draft) {
				good := d.key("ksk").ds("SM3")
				d.parentHas(good, relabelled(good, 17, 200), relabelled(good, 200, 2))
			},
		},
	})
}

func cdsFaults() []fault {
	const deleteBoth = "@ CDS 0 0 0 00\n@ CDNSKEY 0 3 0 AA==\n"
	return underAnyChain([]fault{
		{name: "CDS and CDNSKEY", data: func(d *draft) { d.add(d.key("ksk").cds() + d.key("ksk").text("CDNSKEY")) }},
		{name: "CDS of no key", data: func(d *draft) { d.add(d.key("ksk2").cds()) }, want: codes(CodeCDSNoKey), says: "example. CDS"},
		{name: "CDNSKEY of no key", data: func(d *draft) { d.add(d.key("ksk2").text("CDNSKEY")) }, want: codes(CodeCDSNoKey), says: "example. CDNSKEY"},
		{name: "CDS of the ZSK", data: func(d *draft) { d.add(d.key("zsk").cds()) }, want: codes(CodeCDSNoKey)},
		{name: "CDS of another algorithm", only: "SM2SM3", data: func(d *draft) { d.add(d.key("ksk").cds() + d.other("ksk").cds()) }, want: codes(CodeCDSNoKey)},
		{name: "CDS of a stand-by key too", data: func(d *draft) { d.publish(d.key("ksk2")); d.add(d.key("ksk").cds() + d.key("ksk2").cds()) }},
		{name: "CDS of a stand-by key alone", data: func(d *draft) { d.publish(d.key("ksk2")); d.add(d.key("ksk2").cds()) }, want: codes(CodeCDSEarly)},
		{name: "spare CDS", data: func(d *draft) { d.add(d.key("ksk").cds() + d.key("ksk2").cds()) }, want: codes(CodeCDSSpare)},
		{
			name: "CDS and CDNSKEY for different keys", want: codes(CodeCDSMismatch),
			data: func(d *draft) {
				d.use(keys(d.key("ksk"), d.key("ksk2")), d.zsks)
				d.add(d.key("ksk").cds() + d.key("ksk2").text("CDNSKEY"))
			},
		},
		{name: "delete", only: "SM2SM3", data: adding(deleteBoth)},
		{name: "delete among others", only: "SM2SM3", data: func(d *draft) { d.add(deleteBoth + d.key("ksk").cds()) }, want: codes(CodeCDSDelete)},
		{name: "delete misspelt", only: "SM2SM3", data: adding("@ CDS 1 0 0 00"), want: codes(CodeCDSDelete)},
		{name: "delete in one type", only: "SM2SM3", data: func(d *draft) { d.add(d.key("ksk").cds() + "@ CDNSKEY 0 3 0 AA==") }, want: codes(CodeCDSMismatch)},
		{
			name: "retired CDS", only: "ECC-GOST12", want: codes(CodeCDSIgnored),
			data: func(d *draft) { d.add("@ CDS " + ds.Text(relabelled(d.key("ksk").ds("SHA-256"), 23, 3))) },
		},
		{
			name: "CDS signed by the ZSK", only: "SM2SM3", data: func(d *draft) { d.add(d.key("ksk").cds()) }, want: codes(CodeCDSSigner),
			signed: func(d *draft) { d.unsign("@", uint16(rr.CDS)); d.signWith(d.key("zsk"), "@", uint16(rr.CDS), nil) },
		},
	})
}

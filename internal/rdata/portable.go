package rdata

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file has what NSD, Knot and ldns cannot read. Such records are printed in the generic form.

// isCommon reports whether BIND 9.18, NSD 4.6, Knot 3.2 and ldns 1.8 all know the type's name.
func isCommon(t rr.Type) bool {
	switch t {
	case rr.A, rr.NS, rr.CNAME, rr.SOA, rr.PTR, rr.HINFO, rr.MINFO, rr.MX, rr.TXT, rr.RP, rr.AFSDB, rr.RT, rr.KEY,
		rr.AAAA, rr.LOC, rr.SRV, rr.NAPTR, rr.KX, rr.CERT, rr.DNAME, rr.APL, rr.DS, rr.SSHFP, rr.IPSECKEY, rr.RRSIG,
		rr.NSEC, rr.DNSKEY, rr.DHCID, rr.NSEC3, rr.NSEC3PARAM, rr.TLSA, rr.SMIMEA, rr.CDS, rr.CDNSKEY, rr.OPENPGPKEY,
		rr.CSYNC, rr.ZONEMD, rr.SVCB, rr.HTTPS, rr.SPF, rr.NID, rr.L32, rr.L64, rr.LP, rr.EUI48, rr.EUI64, rr.URI, rr.CAA:
		return true
	}
	return false
}

// isPresent is for last fields that only BIND can do without.
func isPresent(v *value) bool { return len(v.data) > 0 }

// portableName excludes a first label of "@", which ldns takes for the origin however it is escaped.
func portableName(v *value) bool { return v.data[0] != 1 || v.data[1] != '@' }

// portableGateway excludes escapes, which NSD decodes twice, and algorithm 0, with which Knot expects no key.
func portableGateway(v *value) bool {
	return v.record[2] != 0 && (gateways[v.record[1]] != &domain || !bytes.ContainsRune(printName(nil, v), '\\'))
}

// portableCertificateType excludes 0, which ldns refuses.
func portableCertificateType(v *value) bool { return bigEndian(v.data) != 0 }

// portableTTL excludes values with the top bit set, which NSD replaces.
func portableTTL(v *value) bool { return v.data[0] < 0x80 }

// portableType excludes TYPE0, which NSD refuses.
func portableType(v *value) bool { return v.data[0]|v.data[1] != 0 }

// portableBitmap excludes TYPE0 too.
func portableBitmap(v *value) bool { return len(v.data) == 0 || v.data[0] != 0 || v.data[2] < 0x80 }

func portableSyncBitmap(v *value) bool { return isPresent(v) && portableBitmap(v) }

// portableHash admits only whole groups of base32, as the others need padding or misread the rest.
func portableHash(v *value) bool { return v.data[0]%5 == 0 }

// portableTag admits what NSD does: up to 15 digits and small letters.
func portableTag(v *value) bool {
	return v.data[0] <= 15 && all(v.data, func(c byte) bool { return c-'A' >= 26 })
}

// portableParams excludes protocol names that need the escapes of a list, which ldns
// does not know, and an empty ech, which Knot refuses.
func portableParams(v *value) bool {
	for key, value := range paramsIn(v.data) {
		if key == keyALPN && bytes.ContainsAny(value, `,\`) || key == keyECH && len(value) == 0 {
			return false
		}
	}
	return true
}

// portableLength excludes text over the limit of ldns, if hex would be shorter.
func portableLength(text, data []byte) bool { return len(text) <= max(60_000, 3*len(data)) }

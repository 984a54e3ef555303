// Package rr has record types and classes, and the wire form of the records that DNSSEC is made of.
package rr

import (
	"strconv"
	"strings"
	"sync"
)

// A Type is a record type.
type Type uint16

// The types that have a name.
const (
	A          Type = 1
	NS         Type = 2
	MD         Type = 3
	MF         Type = 4
	CNAME      Type = 5
	SOA        Type = 6
	MB         Type = 7
	MG         Type = 8
	MR         Type = 9
	NULL       Type = 10
	WKS        Type = 11
	PTR        Type = 12
	HINFO      Type = 13
	MINFO      Type = 14
	MX         Type = 15
	TXT        Type = 16
	RP         Type = 17
	AFSDB      Type = 18
	X25        Type = 19
	ISDN       Type = 20
	RT         Type = 21
	NSAP       Type = 22
	NSAPPTR    Type = 23
	SIG        Type = 24
	KEY        Type = 25
	PX         Type = 26
	GPOS       Type = 27
	AAAA       Type = 28
	LOC        Type = 29
	NXT        Type = 30
	EID        Type = 31
	NIMLOC     Type = 32
	SRV        Type = 33
	ATMA       Type = 34
	NAPTR      Type = 35
	KX         Type = 36
	CERT       Type = 37
	A6         Type = 38
	DNAME      Type = 39
	SINK       Type = 40
	OPT        Type = 41
	APL        Type = 42
	DS         Type = 43
	SSHFP      Type = 44
	IPSECKEY   Type = 45
	RRSIG      Type = 46
	NSEC       Type = 47
	DNSKEY     Type = 48
	DHCID      Type = 49
	NSEC3      Type = 50
	NSEC3PARAM Type = 51
	TLSA       Type = 52
	SMIMEA     Type = 53
	HIP        Type = 55
	NINFO      Type = 56
	RKEY       Type = 57
	TALINK     Type = 58
	CDS        Type = 59
	CDNSKEY    Type = 60
	OPENPGPKEY Type = 61
	CSYNC      Type = 62
	ZONEMD     Type = 63
	SVCB       Type = 64
	HTTPS      Type = 65
	DSYNC      Type = 66
	HHIT       Type = 67
	BRID       Type = 68
	SPF        Type = 99
	UINFO      Type = 100
	UID        Type = 101
	GID        Type = 102
	UNSPEC     Type = 103
	NID        Type = 104
	L32        Type = 105
	L64        Type = 106
	LP         Type = 107
	EUI48      Type = 108
	EUI64      Type = 109
	TKEY       Type = 249
	TSIG       Type = 250
	IXFR       Type = 251
	AXFR       Type = 252
	MAILB      Type = 253
	MAILA      Type = 254
	ANY        Type = 255
	URI        Type = 256
	CAA        Type = 257
	AVC        Type = 258
	DOA        Type = 259
	AMTRELAY   Type = 260
	RESINFO    Type = 261
	WALLET     Type = 262
	TA         Type = 32768
	DLV        Type = 32769
)

// The types that are younger than BIND 9.18. Their names are read, but they are written as TYPEn, which all servers take.
const (
	UNECE  Type = 69
	ISO    Type = 70
	NXNAME Type = 128
	CLA    Type = 263
	IPN    Type = 264
)

// typeNames leaves out TA and DLV, whose numbers lie far from the rest.
var typeNames = [...]string{
	A: "A", NS: "NS", MD: "MD", MF: "MF", CNAME: "CNAME", SOA: "SOA",
	MB: "MB", MG: "MG", MR: "MR", NULL: "NULL", WKS: "WKS", PTR: "PTR",
	HINFO: "HINFO", MINFO: "MINFO", MX: "MX", TXT: "TXT", RP: "RP", AFSDB: "AFSDB",
	X25: "X25", ISDN: "ISDN", RT: "RT", NSAP: "NSAP", NSAPPTR: "NSAP-PTR", SIG: "SIG",
	KEY: "KEY", PX: "PX", GPOS: "GPOS", AAAA: "AAAA", LOC: "LOC", NXT: "NXT",
	EID: "EID", NIMLOC: "NIMLOC", SRV: "SRV", ATMA: "ATMA", NAPTR: "NAPTR", KX: "KX",
	CERT: "CERT", A6: "A6", DNAME: "DNAME", SINK: "SINK", OPT: "OPT", APL: "APL",
	DS: "DS", SSHFP: "SSHFP", IPSECKEY: "IPSECKEY", RRSIG: "RRSIG", NSEC: "NSEC", DNSKEY: "DNSKEY",
	DHCID: "DHCID", NSEC3: "NSEC3", NSEC3PARAM: "NSEC3PARAM", TLSA: "TLSA", SMIMEA: "SMIMEA", HIP: "HIP",
	NINFO: "NINFO", RKEY: "RKEY", TALINK: "TALINK", CDS: "CDS", CDNSKEY: "CDNSKEY", OPENPGPKEY: "OPENPGPKEY",
	CSYNC: "CSYNC", ZONEMD: "ZONEMD", SVCB: "SVCB", HTTPS: "HTTPS", DSYNC: "DSYNC", HHIT: "HHIT",
	BRID: "BRID", SPF: "SPF", UINFO: "UINFO", UID: "UID", GID: "GID", UNSPEC: "UNSPEC",
	NID: "NID", L32: "L32", L64: "L64", LP: "LP", EUI48: "EUI48", EUI64: "EUI64",
	TKEY: "TKEY", TSIG: "TSIG", IXFR: "IXFR", AXFR: "AXFR", MAILB: "MAILB", MAILA: "MAILA",
	ANY: "ANY", URI: "URI", CAA: "CAA", AVC: "AVC", DOA: "DOA", AMTRELAY: "AMTRELAY",
	RESINFO: "RESINFO", WALLET: "WALLET",
}

var typesByName = sync.OnceValue(func() map[string]Type {
	types := map[string]Type{"TA": TA, "DLV": DLV, "UNECE": UNECE, "ISO": ISO, "NXNAME": NXNAME, "CLA": CLA, "IPN": IPN}
	for t, name := range typeNames {
		if name != "" {
			types[name] = Type(t)
		}
	}
	return types
})

// String returns the type's name, or TYPEn (RFC 3597).
func (t Type) String() string {
	switch {
	case int(t) < len(typeNames) && typeNames[t] != "":
		return typeNames[t]
	case t == TA:
		return "TA"
	case t == DLV:
		return "DLV"
	}
	return "TYPE" + strconv.Itoa(int(t))
}

// ParseType reads a type's name, in any case, or TYPEn.
func ParseType(text []byte) (Type, bool) {
	// A large zone has little but these, and comparing is quicker than hashing.
	for _, t := range [...]Type{NS, RRSIG, DS, NSEC3, A, AAAA, NSEC} {
		if name := typeNames[t]; len(text) == len(name) && text[0] == name[0] && string(text) == name {
			return t, true
		}
	}
	var upper [len("NSEC3PARAM")]byte
	if len(text) <= len(upper) {
		for i, c := range text {
			upper[i] = c
			if c-'a' < 26 {
				upper[i] -= 'a' - 'A'
			}
		}
		if t, ok := typesByName()[string(upper[:len(text)])]; ok {
			return t, true
		}
	}
	number, ok := parseGeneric(text, "TYPE")
	return Type(number), ok
}

// IsMeta reports whether the type belongs in messages only, never in a zone (RFC 6895 section 3.1).
func (t Type) IsMeta() bool { return t == 0 || t == OPT || t >= 128 && t <= 255 }

func parseGeneric(text []byte, prefix string) (uint16, bool) {
	if len(text) <= len(prefix) || !strings.EqualFold(string(text[:len(prefix)]), prefix) {
		return 0, false
	}
	number, err := strconv.ParseUint(strings.TrimPrefix(string(text[len(prefix):]), "+"), 10, 16)
	return uint16(number), err == nil
}

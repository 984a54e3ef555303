package rr

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// foldedNames returns the offset and the number of the names in rdata that are put in lower
// case for signing: the list of RFC 4034 section 6.2, without NSEC (RFC 6840 section 5.1).
func foldedNames(t Type, rdata []byte) (offset, count int) {
	switch t {
	case NS, MD, MF, CNAME, MB, MG, MR, PTR, NXT, DNAME:
		return 0, 1
	case SOA, MINFO, RP:
		return 0, 2
	case MX, AFSDB, RT, KX:
		return 2, 1
	case PX:
		return 2, 2
	case SRV:
		return 6, 1
	case SIG, RRSIG:
		return signerOffset, 1
	case NAPTR:
		offset = 4
		for i := 0; i < 3 && offset < len(rdata); i++ {
			offset += 1 + int(rdata[offset])
		}
		return offset, 1
	case A6:
		if len(rdata) > 0 && rdata[0] > 0 && rdata[0] <= 128 {
			return 1 + 16 - int(rdata[0])/8, 1
		}
	}
	return 0, 0
}

// AppendCanonical appends the canonical form of rdata, which has the same length.
func AppendCanonical(dst []byte, t Type, rdata []byte) []byte {
	dst = append(dst, rdata...)
	offset, count := foldedNames(t, rdata)
	rest := dst[len(dst)-len(rdata)+min(offset, len(rdata)):]
	for range count {
		var name dnsname.Name
		name, rest, _ = dnsname.Cut(rest)
		name.Fold()
	}
	return dst
}

// Compare orders two records of one type canonically (RFC 4034 section 6.3).
func Compare(t Type, a, b []byte) int {
	at := 0
	for at < len(a) && at < len(b) && a[at] == b[at] {
		at++
	}
	// Case can matter only if the records first differ in a capital letter.
	if at == len(a) || at == len(b) || a[at]-'A' >= 26 && b[at]-'A' >= 26 {
		return bytes.Compare(a[at:], b[at:])
	}
	if _, count := foldedNames(t, a); count == 0 {
		return bytes.Compare(a[at:], b[at:])
	}
	var bufferA, bufferB [160]byte
	return bytes.Compare(AppendCanonical(bufferA[:0], t, a), AppendCanonical(bufferB[:0], t, b))
}

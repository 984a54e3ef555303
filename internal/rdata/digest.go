package rdata

import (
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/base32hex"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

var (
	dsDigest       = kind{parse: parseHex, measure: measureDSDigest, print: printHex}
	sshFingerprint = kind{parse: parseOptionalHex, measure: measureFingerprint, print: printHex, portable: isPresent}
	zoneDigest     = kind{parse: parseHex, measure: measureZoneDigest, print: printHex}
	salt           = kind{parse: parseSalt, measure: measureCounted, print: printSalt}
	nextHash       = kind{parse: parseNextHash, measure: measureNextHash, print: printNextHash, portable: portableHash}
)

// The sizes of digests in octets, by the number of their type; 0 if not fixed.
var (
	dsDigestSizes    = []int{1: 20, 2: 32, 4: 48, 5: 32, 6: 32}
	fingerprintSizes = []int{1: 20, 2: 32}
	zoneDigestSizes  = []int{1: 48, 2: 64}
)

// measureDigest measures a digest that follows the octet with its type, and ends the record.
func measureDigest(record []byte, at int, sizes []int, least int) (int, error) {
	digestType, length := int(record[at-1]), len(record)-at
	switch {
	case digestType < len(sizes) && sizes[digestType] != 0 && length != sizes[digestType]:
		return 0, diag.Newf("it is %d octets long, but type %d has %d", length, digestType, sizes[digestType]).
			Hintf("check that all %d hex digits were copied, and that the type is the right one", 2*sizes[digestType])
	case length < least:
		return 0, fmt.Errorf("it is %d octets long, and needs at least %d", length, least)
	}
	return length, nil
}

func measureDSDigest(record []byte, at int) (int, error) {
	return measureDigest(record, at, dsDigestSizes, 1)
}

func measureFingerprint(record []byte, at int) (int, error) {
	return measureDigest(record, at, fingerprintSizes, 0)
}

func measureZoneDigest(record []byte, at int) (int, error) {
	const least = 12 // RFC 8976 section 2.2.4
	return measureDigest(record, at, zoneDigestSizes, least)
}

// endDHCID adds the identifier type, the digest type and the digest's length.
func endDHCID(dst, record []byte, _ Style) []byte {
	dst = append(dst, " )"...)
	if len(record) < 3 {
		return dst
	}
	return fmt.Appendf(dst, " ; %d %d %d", bigEndian(record[:2]), record[2], len(record)-3)
}

func parseSalt(p *Parser) error {
	if p.skip("-") {
		p.out = append(p.out, 0)
		return nil
	}
	return p.counted(func(p *Parser) error { return p.decodeWord(appendFromHex) })
}

func printSalt(dst []byte, v *value) []byte {
	if len(v.data) == 1 {
		return append(dst, '-')
	}
	return appendHex(dst, v.data[1:])
}

func parseNextHash(p *Parser) error {
	return p.counted(func(p *Parser) error { return p.decodeWord(appendFromBase32) })
}

func appendFromBase32(dst, text []byte) ([]byte, error) {
	dst, ok := base32hex.AppendDecode(dst, text)
	if !ok {
		return dst, encodingError(text, base32hex.IsDigit, "a base32hex character", "the base32hex text is cut short")
	}
	return dst, nil
}

func measureNextHash(record []byte, at int) (int, error) {
	const sha1, sha1Size, mostInALabel = 1, 20, 39
	length, err := measureCounted(record, at)
	switch size := length - 1; {
	case err != nil:
		return 0, err
	case rr.NSEC3Data(record).HashAlgorithm() == sha1 && size != sha1Size:
		return 0, fmt.Errorf("it is %d octets long, but SHA-1 has %d", size, sha1Size)
	case size == 0 || size > mostInALabel:
		return 0, fmt.Errorf("it is %d octets long, and must have 1 to %d", size, mostInALabel)
	}
	return length, nil
}

func printNextHash(dst []byte, v *value) []byte { return base32hex.AppendEncode(dst, v.data[1:]) }

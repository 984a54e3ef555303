package rdata

import (
	"encoding/base32"
	"errors"
	"fmt"
	"strings"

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
	if dst = append(dst, " )"...); len(record) < 3 {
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

// base32Values has the value of each base32hex digit. Tests of ranges would be mispredicted on every other digit of a hash.
var base32Values = octetTable(func(c byte) byte {
	if c-'A' < 26 {
		c |= 0x20
	}
	return byte(strings.IndexByte("0123456789abcdefghijklmnopqrstuv", c))
})

// appendFromBase32 decodes unpadded base32hex. Unlike encoding/base32 it takes
// either case, refuses stray bits at the end, and does not allocate.
func appendFromBase32(dst, text []byte) ([]byte, error) {
	var pending, bits uint
	for i, c := range text {
		digit := base32Values[c]
		if digit > 31 {
			return dst, fmt.Errorf("%s is not a base32hex character", Quote(text[i:i+1]))
		}
		if pending, bits = pending<<5|uint(digit), bits+5; bits >= 8 {
			bits -= 8
			dst = append(dst, byte(pending>>(bits&7)))
		}
	}
	if bits >= 5 || pending&(1<<bits-1) != 0 {
		return dst, errors.New("the base32hex text is cut short")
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

var base32Hex = base32.HexEncoding.WithPadding(base32.NoPadding)

func printNextHash(dst []byte, v *value) []byte { return base32Hex.AppendEncode(dst, v.data[1:]) }

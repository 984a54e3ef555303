package rdata

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
)

// The addresses of NSAP (RFC 1706), ATMA (ATM Forum af-dans-0152) and A6 (RFC 2874) records.
var (
	nsapAddress = kind{parse: func(p *Parser) error { return p.decodeWord(appendFromNSAP) }, measure: measureNonEmptyRest, print: printNSAP}
	atmAddress  = kind{parse: func(p *Parser) error { return p.decodeWord(appendFromATM) }, measure: measureATM, print: printATM}
	a6Suffix    = kind{parse: parseA6Suffix, measure: measureA6Suffix, print: printA6Suffix}
	a6Prefix    = kind{parse: parseA6Prefix, measure: measureA6Prefix, print: printNames}
)

func withoutDots(text []byte) []byte { return bytes.ReplaceAll(text, []byte("."), nil) }

func appendFromNSAP(dst, text []byte) ([]byte, error) {
	if len(text) < 2 || !equalFold(text[:2], "0x") {
		return dst, errors.New("it must start with 0x")
	}
	return appendFromHex(dst, withoutDots(text[2:]))
}

func printNSAP(dst []byte, v *value) []byte { return hex.AppendEncode(append(dst, "0x"...), v.data) }

// The first octet of an ATM address gives its format.
const atmEndSystem, atmE164 = 0, 1

func appendFromATM(dst, text []byte) ([]byte, error) {
	text, isE164 := bytes.CutPrefix(text, []byte("+"))
	for group := range bytes.SplitSeq(text, []byte(".")) {
		if len(group) == 0 {
			return dst, errors.New("it must be hex digits, or + and decimal digits, with dots only between digits")
		}
	}
	if isE164 {
		return append(append(dst, atmE164), withoutDots(text)...), nil
	}
	return appendFromHex(append(dst, atmEndSystem), withoutDots(text))
}

func measureATM(record []byte, at int) (int, error) {
	length, err := within(record, at, max(2, len(record)-at))
	if err == nil && record[at] == atmE164 && !isNumber(record[at+1:]) {
		return 0, errors.New("an E.164 address must be decimal digits")
	}
	return length, err
}

func printATM(dst []byte, v *value) []byte {
	switch v.data[0] {
	case atmEndSystem:
		return hex.AppendEncode(dst, v.data[1:])
	case atmE164:
		return append(append(dst, '+'), v.data[1:]...)
	}
	return nil
}

const ipv6Bits = 8 * ipv6Size

// parseA6Suffix reads the prefix length, and the bits of the address that the prefix leaves.
func parseA6Suffix(p *Parser) error {
	prefix, err := p.number(ipv6Bits)
	p.put(prefix, 1)
	if err != nil || prefix == ipv6Bits {
		return err
	}
	start := len(p.out)
	if err := p.decodeWord(appendFromIPv6); err != nil {
		return err
	}
	p.out = append(p.out[:start], p.out[start+int(prefix/8):]...)
	p.out[start] &= 0xFF >> (prefix % 8)
	return nil
}

func measureA6Suffix(record []byte, at int) (int, error) {
	if at == len(record) || record[at] > ipv6Bits {
		return 0, errors.New("it must start with a prefix length from 0 to 128")
	}
	prefix := int(record[at])
	length, err := within(record, at, 1+ipv6Size-prefix/8)
	if err == nil && length > 1 && record[at+1] > 0xFF>>(prefix%8) {
		return 0, errors.New("bits of the prefix are set")
	}
	return length, err
}

func printA6Suffix(dst []byte, v *value) []byte {
	prefix, suffix := v.data[0], v.data[1:]
	if prefix == ipv6Bits {
		return appendNumber(dst, ipv6Bits)
	}
	return appendIP(fmt.Appendf(dst, "%d ", prefix), append(make([]byte, prefix/8), suffix...))
}

func parseA6Prefix(p *Parser) error {
	if p.record()[0] == 0 {
		return nil
	}
	return parseName(p)
}

func measureA6Prefix(record []byte, at int) (int, error) {
	if record[0] == 0 {
		return 0, nil
	}
	return measureName(record, at)
}

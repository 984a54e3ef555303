package rdata

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"unsafe"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const ipv4Size, ipv6Size = 4, 16

var (
	ipv4      = kind{size: ipv4Size, parse: func(p *Parser) error { return p.decodeWord(appendFromIPv4) }, print: printIP}
	ipv6      = kind{size: ipv6Size, parse: func(p *Parser) error { return p.decodeWord(appendFromIPv6) }, print: printIP}
	eui48     = kind{size: 6, parse: func(p *Parser) error { return p.hexGroups(6, 1, "-") }, print: printEUI}
	eui64     = kind{size: 8, parse: func(p *Parser) error { return p.hexGroups(8, 1, "-") }, print: printEUI}
	locator64 = kind{size: 8, parse: func(p *Parser) error { return p.hexGroups(4, 2, ":") }, print: printLocator}
)

// parseIP returns the zero address if text is none.
func parseIP(text []byte) netip.Addr {
	// Only the error and a zone refer to the string, and neither is kept.
	address, err := netip.ParseAddr(unsafe.String(unsafe.SliceData(text), len(text)))
	if err != nil || address.Zone() != "" {
		return netip.Addr{}
	}
	return address
}

func appendFromIPv4(dst, text []byte) ([]byte, error) {
	switch address := parseIP(text); {
	case address.Is4():
		octets := address.As4()
		return append(dst, octets[:]...), nil
	case address.Is6():
		return dst, diag.Newf("it is an IPv6 address, where IPv4 is needed").Hintf("the record type for IPv6 addresses is AAAA")
	}
	return dst, errors.New("an IPv4 address is four numbers from 0 to 255, without leading zeros, joined by dots")
}

func appendFromIPv6(dst, text []byte) ([]byte, error) {
	switch address := parseIP(text); {
	case address.Is6():
		octets := address.As16()
		return append(dst, octets[:]...), nil
	case address.Is4():
		return dst, diag.Newf("it is an IPv4 address, where IPv6 is needed").Hintf("the record type for IPv4 addresses is A")
	}
	return dst, errors.New("an IPv6 address is eight groups of up to four hex digits, joined by colons, with :: at most once")
}

func appendIP(dst, octets []byte) []byte {
	// BIND writes the IPv4-compatible addresses of RFC 4291 section 2.5.5.1 with dots.
	var zeros [ipv6Size - ipv4Size]byte
	if rest, ok := bytes.CutPrefix(octets, zeros[:]); ok && rest[0]|rest[1] != 0 {
		dst, octets = append(dst, "::"...), rest
	}
	address, _ := netip.AddrFromSlice(octets)
	return address.AppendTo(dst)
}

func printIP(dst []byte, v *value) []byte { return appendIP(dst, v.data) }

// hexGroups reads count numbers in hex, each of size octets.
func (p *Parser) hexGroups(count, size int, separator string) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	groups := bytes.SplitN(word, []byte(separator), count)
	for _, group := range groups {
		n, err := strconv.ParseUint(string(group), 16, 8*size)
		if err != nil || len(group) > 2*size || len(groups) < count {
			return fmt.Errorf("it must be %d groups of up to %d hex digits, joined by %q", count, 2*size, separator)
		}
		p.put(uint32(n), size)
	}
	return nil
}

func printEUI(dst []byte, v *value) []byte {
	start := len(dst)
	for i := range v.data {
		dst = hex.AppendEncode(separate(dst, start, '-'), v.data[i:i+1])
	}
	return dst
}

// printLocator keeps leading zeros, which BIND drops, since Knot and ldns need them.
func printLocator(dst []byte, v *value) []byte {
	for start, i := len(dst), 0; i < len(v.data); i += 2 {
		dst = hex.AppendEncode(separate(dst, start, ':'), v.data[i:i+2])
	}
	return dst
}

package rdata

import (
	"bytes"
	"errors"
	"fmt"
)

// prefixList is the data of an APL record (RFC 3123). An item is the family in two octets, the
// prefix length, an octet with the negation flag and the address's length, and the address.
var prefixList = kind{
	parse:   func(p *Parser) error { return p.each(parsePrefix) },
	measure: func(record []byte, at int) (int, error) { return measureList(record, at, measurePrefix) },
	print:   printPrefixes,
}

const prefixHeader, prefixNegated = 4, 0x80

// addressSize returns 0 for an unknown family.
func addressSize(family uint32) int {
	switch family {
	case 1:
		return ipv4Size
	case 2:
		return ipv6Size
	}
	return 0
}

func parsePrefix(p *Parser) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	word, negated := bytes.CutPrefix(word, []byte("!"))
	familyText, word, _ := bytes.Cut(word, []byte(":"))
	addressText, lengthText, ok := bytes.Cut(word, []byte("/"))
	family, _ := decimal(familyText, 2)
	size := addressSize(family)
	if !ok || size == 0 {
		return errors.New("it must be 1:ADDRESS/LENGTH for IPv4 or 2:ADDRESS/LENGTH for IPv6, with or without ! in front")
	}
	decode := appendFromIPv4
	if size == ipv6Size {
		decode = appendFromIPv6
	}
	p.scratch, err = decode(p.scratch[:0], addressText)
	if err != nil {
		return err
	}
	length, err := decimal(lengthText, uint32(8*size))
	if err != nil {
		return fmt.Errorf("the length must be a number from 0 to %d", 8*size)
	}
	address := bytes.TrimRight(p.scratch, "\x00")
	flags := byte(len(address))
	if negated {
		flags |= prefixNegated
	}
	p.out = append(append(p.out, 0, byte(family), byte(length), flags), address...)
	return nil
}

func measurePrefix(record []byte, at int) (int, error) {
	if _, err := within(record, at, prefixHeader); err != nil {
		return 0, err
	}
	item := record[at:]
	size, used := addressSize(bigEndian(item[:2])), int(item[3]&^prefixNegated)
	length, err := within(record, at, prefixHeader+used)
	switch {
	case err != nil:
		return 0, err
	case size > 0 && (used > size || int(item[2]) > 8*size):
		return 0, errors.New("it is too long for its address family")
	case used > 0 && item[length-1] == 0:
		return 0, errors.New("the address ends in a zero octet")
	}
	return length, nil
}

func printPrefixes(dst []byte, v *value) []byte {
	for start, item := len(dst), v.data; len(item) > 0; {
		family, end := bigEndian(item[:2]), prefixHeader+int(item[3]&^prefixNegated)
		address := make([]byte, addressSize(family))
		if len(address) == 0 {
			return nil
		}
		copy(address, item[prefixHeader:end])
		dst = separate(dst, start, ' ')
		if item[3]&prefixNegated != 0 {
			dst = append(dst, '!')
		}
		dst = fmt.Appendf(dst, "%d:%s/%d", family, appendIP(nil, address), item[2])
		item = item[end:]
	}
	return dst
}

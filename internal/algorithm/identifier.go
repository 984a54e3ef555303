package algorithm

import (
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// PrivateIdentifier returns the octets at the start of a key, signature or
// -PRIVATE digest that name its private algorithm: a wire-form name for
// PRIVATEDNS, a length octet and an OID for PRIVATEOID. Other algorithms have none.
func PrivateIdentifier(number uint8, data []byte) ([]byte, error) {
	size, _, err := readIdentifier(number, data)
	if err != nil {
		return nil, fmt.Errorf("malformed %s identifier: %w", Name(number), err)
	}
	if size == 0 {
		return nil, nil
	}
	return data[:size:size], nil
}

// IdentifierText returns an identifier as a domain name or a dotted OID, or in
// hexadecimal if it is malformed.
func IdentifierText(number uint8, identifier []byte) string {
	_, text, err := readIdentifier(number, identifier)
	if err != nil {
		return fmt.Sprintf("%X", identifier)
	}
	return text
}

func readIdentifier(number uint8, data []byte) (size int, text string, err error) {
	switch number {
	case PrivateDNS:
		return readName(data)
	case PrivateOID:
		return readOID(data)
	}
	return 0, "", nil
}

func readName(data []byte) (size int, text string, err error) {
	for size < len(data) {
		length := int(data[size])
		size += 1 + length
		switch {
		case length > dnsname.MaxLabelLength:
			return 0, "", errors.New("the name is compressed or has a label of over 63 octets")
		case size > dnsname.MaxLength:
			return 0, "", errors.New("the name is longer than 255 octets")
		case length == 0:
			return size, dnsname.Name(data[:size]).String(), nil
		}
	}
	return 0, "", errors.New("the name is cut short")
}

func readOID(data []byte) (size int, text string, err error) {
	if len(data) == 0 || int(data[0]) >= len(data) {
		return 0, "", errors.New("the OID is cut short")
	}
	size = 1 + int(data[0])
	// asn1.ObjectIdentifier would refuse the 128-bit arcs of OIDs made from a UUID.
	var value asn1.RawValue
	rest, err := asn1.Unmarshal(data[1:size], &value)
	if err != nil || len(rest) != 0 || data[1] != asn1.TagOID {
		return 0, "", errors.New("the length octet is not followed by one OID of that length")
	}
	text, err = dottedOID(value.Bytes)
	return size, text, err
}

// dottedOID decodes the contents of an OID (X.690 §8.19): numbers in base 128,
// of which the first holds two arcs.
func dottedOID(contents []byte) (string, error) {
	const more = 0x80
	if len(contents) == 0 || contents[len(contents)-1]&more != 0 {
		return "", errors.New("the OID ends before its last number does")
	}
	var arcs []string
	arc := new(big.Int)
	for _, c := range contents {
		if c == more && arc.Sign() == 0 {
			return "", errors.New("a number in the OID has a leading zero")
		}
		arc.Lsh(arc, 7).Add(arc, big.NewInt(int64(c&^more)))
		if c&more != 0 {
			continue
		}
		if arcs == nil {
			root := min(contents[0]/40, 2)
			arcs = append(arcs, strconv.Itoa(int(root)))
			arc.Sub(arc, big.NewInt(40*int64(root)))
		}
		arcs = append(arcs, arc.String())
		arc.SetInt64(0)
	}
	return strings.Join(arcs, "."), nil
}

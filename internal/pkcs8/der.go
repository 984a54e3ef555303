package pkcs8

import (
	encoding "encoding/asn1"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// An oid is an object identifier in dotted form.
type oid string

func readOID(s *cryptobyte.String) (oid, bool) {
	const longest = 16 // so that a message may name it
	var id encoding.ObjectIdentifier
	if !s.ReadASN1ObjectIdentifier(&id) || len(id) > longest {
		return "", false
	}
	return oid(id.String()), true
}

// readIdentifier reads an AlgorithmIdentifier.
func readIdentifier(s *cryptobyte.String) (id oid, parameters cryptobyte.String, ok bool) {
	if !s.ReadASN1(&parameters, asn1.SEQUENCE) {
		return "", nil, false
	}
	id, ok = readOID(&parameters)
	return id, parameters, ok
}

func explicit(number uint8) asn1.Tag { return asn1.Tag(number).ContextSpecific().Constructed() }

// der is for this package's constants.
func (id oid) der() []byte {
	var arcs encoding.ObjectIdentifier
	for text := range strings.SplitSeq(string(id), ".") {
		arc, _ := strconv.Atoi(text)
		arcs = append(arcs, arc)
	}
	var b cryptobyte.Builder
	b.AddASN1ObjectIdentifier(arcs)
	return b.BytesOrPanic()
}

func element(tag asn1.Tag, parts ...[]byte) []byte {
	var b cryptobyte.Builder
	b.AddASN1(tag, func(b *cryptobyte.Builder) { b.AddBytes(slices.Concat(parts...)) })
	return b.BytesOrPanic()
}

func sequence(parts ...[]byte) []byte { return element(asn1.SEQUENCE, parts...) }

func bitString(octets []byte) []byte { return element(asn1.BIT_STRING, []byte{0}, octets) }

func integer(n int64) []byte {
	var b cryptobyte.Builder
	b.AddASN1Int64(n)
	return b.BytesOrPanic()
}

// unsigned writes a big-endian number. It shows the number's length in octets, as the result does anyway.
func unsigned(number []byte) []byte {
	number = slices.Concat([]byte{0}, number)
	for len(number) > 1 && number[0]|number[1]>>7 == 0 {
		number = number[1:]
	}
	return element(asn1.INTEGER, number)
}

// readUnsigned reads a number as unsigned, as some writers leave out the zero before a high bit.
func readUnsigned(s *cryptobyte.String) ([]byte, bool) {
	var number cryptobyte.String
	if !s.ReadASN1(&number, asn1.INTEGER) || len(number) == 0 {
		return nil, false
	}
	for len(number) > 1 && number[0] == 0 {
		number = number[1:]
	}
	return number, true
}

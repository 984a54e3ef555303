// Package rdata converts the data of records between text and wire form, as BIND 9.18 does.
//
// Each record type is a list of fields in the table of types.go. Each field is of a
// kind, which knows how to read it, check it and print it.
package rdata

import (
	"errors"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// MaxLength is the most octets that the data of one record can have. It is BIND's limit,
// which leaves room for the headers of a message.
const MaxLength = 65510

// A format describes the data of one record type.
type format struct {
	fields []field
	// onlyIN marks a type that has this format in class IN only.
	onlyIN bool
	// end, if set, takes the place of the closing parenthesis of the multi-line form.
	end func(dst, record []byte, style Style) []byte
}

type field struct {
	name  string
	kind  *kind
	place place
}

// A place says where a field stands in the multi-line form.
type place uint8

const (
	inline place = iota // after a space
	opens               // on a new line, after an opening parenthesis
	hangs               // after an opening parenthesis, on the same line
	breaks              // on a new line
)

// A kind is a sort of field.
type kind struct {
	// parse takes the field's tokens and appends its wire form to p.out.
	parse func(p *Parser) error
	// size is the length of a field in which any octets are valid.
	size int
	// measure, for other fields, checks the field at record[at:] and returns its length.
	measure func(record []byte, at int) (int, error)
	// print appends the text of a valid field, or returns nil if it has none.
	print func(dst []byte, v *value) []byte
	// portable, if set, reports whether NSD, Knot and ldns all read that text correctly.
	portable func(v *value) bool
}

var errCutShort = errors.New("the data ends too early")

func (k *kind) length(record []byte, at int) (int, error) {
	if k.measure != nil {
		return k.measure(record, at)
	}
	return within(record, at, k.size)
}

// within returns size if record has that many octets from at on.
func within(record []byte, at, size int) (int, error) {
	if at+size > len(record) {
		return 0, errCutShort
	}
	return size, nil
}

func measureRest(record []byte, at int) (int, error) { return len(record) - at, nil }

func measureNonEmptyRest(record []byte, at int) (int, error) {
	return within(record, at, max(1, len(record)-at))
}

// measureCounted measures a length octet and the octets that it counts.
func measureCounted(record []byte, at int) (int, error) {
	if at == len(record) {
		return 0, errCutShort
	}
	return within(record, at, 1+int(record[at]))
}

func measureName(record []byte, at int) (int, error) {
	name, _, ok := dnsname.Cut(record[at:])
	if !ok {
		return 0, errors.New("it is not a complete, uncompressed name")
	}
	return len(name), nil
}

// formatOf returns nil if the data has only the generic form of RFC 3597.
func formatOf(class rr.Class, t rr.Type) *format {
	switch {
	case t == rr.TA || t == rr.DLV:
		return &trustAnchor
	case int(t) >= len(formats) || formats[t].fields == nil:
		return nil
	case class == rr.IN || !formats[t].onlyIN:
		return &formats[t]
	case t == rr.A && class == rr.CH:
		return &chaosAddress
	case t == rr.A && class == rr.HS:
		return &hesiodAddress
	}
	return nil
}

// Check reports whether data is the well-formed, uncompressed data of a record.
func Check(class rr.Class, t rr.Type, data []byte) error {
	if err := checkRecord(t, len(data)); err != nil {
		return err
	}
	f := formatOf(class, t)
	if f == nil {
		return nil
	}
	at := 0
	for _, field := range f.fields {
		length, err := field.kind.length(data, at)
		if err != nil {
			return fmt.Errorf("bad %s: %w", field.name, err)
		}
		at += length
	}
	if at < len(data) {
		return fmt.Errorf("the data has %d octets, but its last field ends after %d", len(data), at)
	}
	return nil
}

func checkRecord(t rr.Type, length int) error {
	switch {
	case t.IsMeta():
		return fmt.Errorf("the type %s belongs in messages, not in a zone", t)
	case length > MaxLength:
		return fmt.Errorf("the data is %d octets long, and the limit is %d", length, MaxLength)
	}
	return nil
}

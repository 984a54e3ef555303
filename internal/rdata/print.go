package rdata

import (
	"strconv"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Style says how to lay data out. The zero value is one line, as in BIND's full format.
type Style struct {
	// Multiline selects the layout of dnssec-signzone, with parentheses and comments.
	Multiline bool
	// Indent starts each further line; BIND has five tabs.
	Indent string
}

// appendBreak starts a new line or, in the one-line form, a new word.
func (s Style) appendBreak(dst []byte) []byte {
	if !s.Multiline {
		return append(dst, ' ')
	}
	return append(append(dst, '\n'), s.Indent...)
}

// A value is one field of a record that is being printed.
type value struct {
	data   []byte
	record []byte
	name   string
	style  Style
}

// values spares each record an allocation, and each field a copy.
var values = sync.Pool{New: func() any { return new(value) }}

// TypeText returns the type as a zone file should spell it: TYPEn if one of BIND,
// NSD, Knot and ldns does not know its name.
func TypeText(t rr.Type) string {
	if isCommon(t) {
		return t.String()
	}
	return string(appendType(nil, t))
}

func appendType(dst []byte, t rr.Type) []byte {
	if isCommon(t) {
		return append(dst, t.String()...)
	}
	return appendNumber(append(dst, "TYPE"...), uint32(t))
}

// AppendText appends the text form of data. That is the generic form of RFC 3597 if one of
// BIND, NSD, Knot and ldns would not read the type's own form, or if the data is malformed.
func AppendText(dst []byte, class rr.Class, t rr.Type, data []byte, style Style) []byte {
	f := formatOf(class, t)
	if f != nil && isCommon(t) {
		if text, portable := f.appendText(dst, data, style); portable && portableLength(text[len(dst):], data) {
			return text
		}
	}
	dst = appendGeneric(dst, data, style)
	if f != nil && style.Multiline {
		dst = f.appendReading(dst, t, data)
	}
	return dst
}

// appendText returns nil if the record has no text form but the generic one.
func (f *format) appendText(dst, record []byte, style Style) (text []byte, portable bool) {
	if dst == nil {
		dst = []byte{}
	}
	v := values.Get().(*value)
	defer values.Put(v)
	v.record, v.style = record, style
	at, open := 0, false
	portable = true
	for i := range f.fields {
		field := &f.fields[i]
		length, err := field.kind.length(record, at)
		if err != nil {
			return nil, false
		}
		v.data, v.name = record[at:at+length], field.name
		at += length
		portable = portable && (field.kind.portable == nil || field.kind.portable(v))

		before := len(dst)
		if field.place != inline {
			dst = appendSeparator(dst, i == 0, field.place, style)
		} else if i > 0 {
			dst = append(dst, ' ')
		}
		start := len(dst)
		dst = field.kind.print(dst, v)
		switch {
		case dst == nil:
			return nil, false
		case len(dst) == start:
			dst = dst[:before]
		case field.place == opens || field.place == hangs:
			open = style.Multiline
		}
	}
	switch {
	case at < len(record):
		return nil, false
	case open && f.end != nil:
		dst = f.end(dst, record, style)
	case open:
		dst = append(dst, " )"...)
	}
	return dst, portable
}

func appendSeparator(dst []byte, first bool, place place, style Style) []byte {
	if !style.Multiline {
		place = inline
	}
	if !first && place != breaks {
		dst = append(dst, ' ')
	}
	switch place {
	case opens:
		return style.appendBreak(append(dst, '('))
	case hangs:
		return append(dst, "( "...)
	case breaks:
		return style.appendBreak(dst)
	}
	return dst
}

func appendGeneric(dst, data []byte, style Style) []byte {
	dst = strconv.AppendInt(append(dst, `\# `...), int64(len(data)), 10)
	if len(data) == 0 {
		return dst
	}
	dst = style.appendWords(appendSeparator(dst, false, hangs, style), data, hexGroup, appendHex)
	if style.Multiline {
		dst = append(dst, " )"...)
	}
	return dst
}

// appendReading adds a comment that tells people what generic data says, unless that is long.
func (f *format) appendReading(dst []byte, t rr.Type, data []byte) []byte {
	const limit = 500
	text, _ := f.appendText(nil, data, Style{})
	if len(text) == 0 || len(text) > limit {
		return dst
	}
	return append(append(dst, " ; "+t.String()+" "...), text...)
}

// separate starts a new word, unless the list that began at start is still empty.
func separate(dst []byte, start int, separator byte) []byte {
	if len(dst) > start {
		return append(dst, separator)
	}
	return dst
}

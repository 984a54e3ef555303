package rdata

import (
	"bytes"
	"errors"
	"math"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

var (
	text         = kind{parse: parseText, measure: measureCounted, print: printTexts}
	optionalText = kind{parse: parseOptionalText, measure: measureOptionalText, print: printTexts}
	textList     = kind{parse: parseTexts, measure: measureTexts, print: printTexts}
	x25Address   = kind{parse: parseX25, measure: measureX25, print: printTexts}
	caaTag       = kind{parse: parseTag, measure: measureTag, print: printTag, portable: portableTag}

	// These two have no length octet, and fill the rest of the record.
	longText = kind{parse: parseLongText, measure: measureRest, print: printLongText}
	uri      = kind{parse: parseURI, measure: measureRest, print: printLongText}
)

func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		at := bytes.IndexByte(text, '\\')
		if at < 0 {
			return append(dst, text...), nil
		}
		octet, size, err := dnsname.Unescape(text[at:])
		if err != nil {
			return dst, err
		}
		dst, text = append(append(dst, text[:at]...), octet), text[at+size:]
	}
}

// counted appends a length octet and then what parse appends.
func (p *Parser) counted(parse func(*Parser) error) error {
	head := len(p.out)
	p.out = append(p.out, 0)
	if err := parse(p); err != nil {
		return err
	}
	return p.setLength(head)
}

// setLength stores in p.out[head] how many octets follow it.
func (p *Parser) setLength(head int) error {
	length := len(p.out) - head - 1
	if length > math.MaxUint8 {
		return diag.Newf("it is %d octets long, and the limit is 255", length)
	}
	p.out[head] = byte(length)
	return nil
}

func parseLongText(p *Parser) error {
	token, err := p.next()
	if err == nil {
		p.out, err = appendUnescaped(p.out, token.Text)
	}
	return err
}

func parseText(p *Parser) error { return p.counted(parseLongText) }

func parseOptionalText(p *Parser) error {
	if !p.more() {
		return nil
	}
	return parseText(p)
}

func measureOptionalText(record []byte, at int) (int, error) {
	if at == len(record) {
		return 0, nil
	}
	return measureCounted(record, at)
}

func parseTexts(p *Parser) error {
	for first := true; first || p.more(); first = false {
		head := len(p.out)
		p.out = append(p.out, 0)
		if err := parseLongText(p); err != nil {
			return err
		}
		if err := p.setLength(head); err != nil {
			return diag.From(err).Hintf(`split it into several strings in the one record: "first part" "second part"`)
		}
	}
	return nil
}

func measureTexts(record []byte, at int) (int, error) {
	if at == len(record) {
		return 0, errCutShort
	}
	return measureList(record, at, measureCounted)
}

// cutCounted splits valid data after its first length octet and the octets that this counts.
func cutCounted(data []byte) (item, rest []byte) {
	end := 1 + int(data[0])
	return data[1:end], data[end:]
}

func printTexts(dst []byte, v *value) []byte {
	for start, rest := len(dst), v.data; len(rest) > 0; {
		var item []byte
		item, rest = cutCounted(rest)
		dst = appendQuoted(separate(dst, start, ' '), item)
	}
	return dst
}

func printLongText(dst []byte, v *value) []byte { return appendQuoted(dst, v.data) }

func appendQuoted(dst, data []byte) []byte {
	dst = append(dst, '"')
	for _, c := range data {
		dst = appendInQuotes(dst, c)
	}
	return append(dst, '"')
}

func appendInQuotes(dst []byte, c byte) []byte {
	switch {
	case c < ' ' || c > '~':
		return appendDecimalEscape(dst, c)
	case c == '"' || c == '\\':
		return append(dst, '\\', c)
	}
	return append(dst, c)
}

func appendDecimalEscape(dst []byte, c byte) []byte {
	return append(dst, '\\', '0'+c/100, '0'+c/10%10, '0'+c%10)
}

func parseURI(p *Parser) error {
	if err := parseLongText(p); err != nil {
		return err
	}
	if !p.tokens[p.taken-1].Quoted {
		return errors.New("it must be in quotes")
	}
	return nil
}

// parseLiteral appends a token in which a backslash escapes nothing.
func parseLiteral(p *Parser) error {
	token, err := p.next()
	if err == nil {
		p.out = append(p.out, token.Text...)
	}
	return err
}

func parseX25(p *Parser) error { return p.counted(parseLiteral) }

func measureX25(record []byte, at int) (int, error) {
	length, err := measureCounted(record, at)
	if err == nil && (length <= 4 || !isNumber(record[at+1:at+length])) {
		return 0, errors.New("it must be four or more digits")
	}
	return length, err
}

func parseTag(p *Parser) error {
	if err := p.counted(parseLiteral); err != nil {
		return err
	}
	if p.tokens[p.taken-1].Quoted {
		return errQuoted
	}
	return nil
}

func measureTag(record []byte, at int) (int, error) {
	length, err := measureCounted(record, at)
	if err == nil && (length == 1 || !all(record[at+1:at+length], isAlphanumeric)) {
		return 0, errors.New("it must be letters and digits only")
	}
	return length, err
}

func printTag(dst []byte, v *value) []byte { return append(dst, v.data[1:]...) }

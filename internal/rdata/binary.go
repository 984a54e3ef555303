package rdata

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"
)

// These kinds fill the rest of the record, and their text may be split into any number of words.
var (
	hexData        = kind{parse: parseHex, measure: measureNonEmptyRest, print: printHex}
	base64Data     = kind{parse: parseBase64, measure: measureNonEmptyRest, print: printBase64}
	optionalBase64 = kind{parse: parseOptionalBase64, measure: measureRest, print: printBase64}
	base64OrDash   = kind{parse: parseBase64OrDash, measure: measureRest, print: printBase64OrDash}
)

var strictBase64 = base64.StdEncoding.Strict()

func isHex(c byte) bool { return isDigit(c) || (c|0x20)-'a' < 6 }

func isBase64(c byte) bool { return isAlphanumeric(c) || c == '+' || c == '/' || c == '=' }

func appendFromHex(dst, text []byte) ([]byte, error) {
	dst, err := hex.AppendDecode(dst, text)
	if err != nil {
		return dst, encodingError(text, isHex, "a hex digit", "the number of hex digits is odd")
	}
	return dst, nil
}

func appendFromBase64(dst, text []byte) ([]byte, error) {
	dst, err := strictBase64.AppendDecode(dst, text)
	if err != nil {
		return dst, encodingError(text, isBase64, "a base64 character", "the base64 text is cut short or wrongly padded")
	}
	return dst, nil
}

// encodingError names the first character that is not valid, if there is one.
func encodingError(text []byte, valid func(byte) bool, expected, otherwise string) error {
	if at := slices.IndexFunc(text, func(c byte) bool { return !valid(c) }); at >= 0 {
		_, size := utf8.DecodeRune(text[at:])
		return fmt.Errorf("%s is not %s", Quote(text[at:at+size]), expected)
	}
	return errors.New(otherwise)
}

// decodeWord decodes one token.
func (p *Parser) decodeWord(decode func(dst, text []byte) ([]byte, error)) error {
	word, err := p.word()
	if err == nil {
		p.out, err = decode(p.out, word)
	}
	return err
}

// decodeRest decodes all remaining tokens as one. It blames the first that has an invalid character.
func (p *Parser) decodeRest(decode func(dst, text []byte) ([]byte, error), valid func(byte) bool) error {
	first := p.taken
	p.scratch = p.scratch[:0]
	for p.taken == first || p.more() {
		word, err := p.word()
		if err != nil {
			return err
		}
		p.scratch = append(p.scratch, word...)
	}
	var err error
	p.out, err = decode(p.out, p.scratch)
	if err != nil {
		if i := slices.IndexFunc(p.tokens[first:], func(t Token) bool { return !all(t.Text, valid) }); i >= 0 {
			p.taken = first + i + 1
		}
	}
	return err
}

func parseHex(p *Parser) error { return p.decodeRest(appendFromHex, isHex) }

func parseBase64(p *Parser) error { return p.decodeRest(appendFromBase64, isBase64) }

func parseOptionalHex(p *Parser) error { return p.each(parseHex) }

func parseOptionalBase64(p *Parser) error { return p.each(parseBase64) }

func parseBase64OrDash(p *Parser) error {
	if p.skip("-") {
		return nil
	}
	return parseBase64(p)
}

func appendHex(dst, data []byte) []byte {
	const digits = "0123456789ABCDEF"
	for _, octet := range data {
		dst = append(dst, digits[octet>>4], digits[octet&15])
	}
	return dst
}

func appendBase64(dst, data []byte) []byte { return base64.StdEncoding.AppendEncode(dst, data) }

// How many octets four characters encode.
const hexGroup, base64Group = 2, 3

// appendWords splits encoded data as BIND does.
func (s Style) appendWords(dst, data []byte, group int, encode func(dst, data []byte) []byte) []byte {
	width := 56
	if s.Multiline {
		width = 36
	}
	for step := width / 4 * group; len(data) > step; data = data[step:] {
		dst = s.appendBreak(encode(dst, data[:step]))
	}
	return encode(dst, data)
}

func printHex(dst []byte, v *value) []byte {
	return v.style.appendWords(dst, v.data, hexGroup, appendHex)
}

func printBase64(dst []byte, v *value) []byte {
	return v.style.appendWords(dst, v.data, base64Group, appendBase64)
}

func printBase64Word(dst []byte, v *value) []byte { return appendBase64(dst, v.data) }

func printBase64OrDash(dst []byte, v *value) []byte {
	if len(v.data) == 0 {
		return append(dst, '-')
	}
	return printBase64Word(dst, v)
}

package rdata

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

var (
	uint8Field  = kind{size: 1, print: printNumber, parse: func(p *Parser) error { return p.unsigned(1) }}
	uint16Field = kind{size: 2, print: printNumber, parse: func(p *Parser) error { return p.unsigned(2) }}
	uint32Field = kind{size: 4, print: printNumber, parse: func(p *Parser) error { return p.unsigned(4) }}
	octal16     = kind{size: 2, print: printOctal, parse: parseOctal}
)

func isDigit(c byte) bool { return c-'0' < 10 }

func isAlphanumeric(c byte) bool { return isDigit(c) || (c|0x20)-'a' < 26 }

func all(text []byte, test func(byte) bool) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return !test(c) })
}

func isNumber(text []byte) bool { return len(text) > 0 && all(text, isDigit) }

// countDigits returns how many digits text starts with.
func countDigits(text []byte) int {
	count := 0
	for count < len(text) && isDigit(text[count]) {
		count++
	}
	return count
}

// decimal reads a number that is nothing but digits.
func decimal(text []byte, limit uint32) (uint32, error) {
	var n uint64
	valid := len(text) > 0
	for _, c := range text {
		n = n*10 + uint64(c-'0')
		if !isDigit(c) || n > uint64(limit) {
			valid = false
			break
		}
	}
	if !valid {
		return 0, fmt.Errorf("it must be a number from 0 to %d", limit)
	}
	return uint32(n), nil
}

// signedDecimal is decimal for the few places in which BIND allows a plus sign, or minus zero.
func signedDecimal(text []byte, limit uint32) (uint32, error) {
	if len(text) > 1 && text[0] == '-' && all(text[1:], func(c byte) bool { return c == '0' }) {
		return 0, nil
	}
	if len(text) > 1 && text[0] == '+' {
		text = text[1:]
	}
	return decimal(text, limit)
}

func (p *Parser) number(limit uint32) (uint32, error) {
	word, err := p.word()
	if err != nil {
		return 0, err
	}
	return decimal(word, limit)
}

// largest returns the highest number that fits in size octets.
func largest(size int) uint32 { return math.MaxUint32 >> (32 - 8*size) }

func (p *Parser) unsigned(size int) error {
	n, err := p.number(largest(size))
	p.put(n, size)
	return err
}

// put appends n as size octets, big-endian.
func (p *Parser) put(n uint32, size int) {
	out := p.out
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		out = append(out, byte(n>>shift))
	}
	p.out = out
}

func bigEndian(data []byte) uint32 {
	var n uint32
	for _, octet := range data {
		n = n<<8 | uint32(octet)
	}
	return n
}

func appendNumber(dst []byte, n uint32) []byte {
	if n < 10 {
		return append(dst, '0'+byte(n))
	}
	return strconv.AppendUint(dst, uint64(n), 10)
}

func printNumber(dst []byte, v *value) []byte { return appendNumber(dst, bigEndian(v.data)) }

func parseOctal(p *Parser) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	n, err := strconv.ParseUint(string(word), 8, 16)
	if err != nil {
		return errors.New("it must be an octal number from 0 to 177777")
	}
	p.put(uint32(n), 2)
	return nil
}

func printOctal(dst []byte, v *value) []byte {
	return strconv.AppendUint(dst, uint64(bigEndian(v.data)), 8)
}

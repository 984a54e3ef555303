// Package base32hex is the unpadded encoding of NSEC3 hashes (RFC 5155 section 3.3).
package base32hex

import (
	"encoding/base32"
	"unicode"
)

var encoding = base32.HexEncoding.WithPadding(base32.NoPadding)

// AppendEncode appends the text of data, in upper case.
func AppendEncode(dst, data []byte) []byte { return encoding.AppendEncode(dst, data) }

const notADigit = 0xFF

// digitValues has the value of each digit, in either case. A table has no branches to mispredict on a hash.
var digitValues = func() (values [256]byte) {
	for c := range values {
		values[c] = notADigit
	}
	for value, c := range "0123456789abcdefghijklmnopqrstuv" {
		values[c], values[unicode.ToUpper(c)] = byte(value), byte(value)
	}
	return values
}()

// IsDigit reports whether c is a digit of the encoding, in either case.
func IsDigit(c byte) bool { return digitValues[c] != notADigit }

// AppendDecode appends the octets that text stands for. Unlike encoding/base32 it takes either
// case, refuses leftover bits at the end, and is fast enough for three calls on each NSEC3 record.
func AppendDecode(dst, text []byte) (_ []byte, ok bool) {
	var seen byte // all values, ORed
	for ; len(text) >= 8; text = text[8:] {
		var bits uint64
		for _, c := range (*[8]byte)(text) {
			bits, seen = bits<<5|uint64(digitValues[c]), seen|digitValues[c]
		}
		dst = append(dst, byte(bits>>32), byte(bits>>24), byte(bits>>16), byte(bits>>8), byte(bits))
	}
	var bits, count uint
	for _, c := range text {
		bits, count, seen = bits<<5|uint(digitValues[c]), count+5, seen|digitValues[c]
		if count >= 8 {
			count -= 8
			dst = append(dst, byte(bits>>count))
		}
	}
	return dst, seen != notADigit && count < 5 && bits&(1<<count-1) == 0
}

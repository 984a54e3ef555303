package rdata

import (
	"errors"
	"math"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

var (
	recordType  = kind{parse: parseRecordType, size: 2, print: printRecordType, portable: portableType}
	syncBitmap  = kind{parse: parseBitmap, measure: measureBitmap, print: printBitmap, portable: portableSyncBitmap}
	nsecBitmap  = kind{parse: parseBitmap, measure: measureNSECBitmap, print: printBitmap, portable: portableBitmap}
	nsec3Bitmap = kind{parse: parseBitmap, measure: measureBitmap, print: printBitmapByWindow, portable: portableBitmap}
	nxtBitmap   = kind{parse: parseNXTBitmap, measure: measureNXTBitmap, print: printNXTBitmap}
)

func (p *Parser) typeName() (rr.Type, error) {
	word, err := p.word()
	if err != nil {
		return 0, err
	}
	t, ok := rr.ParseType(word)
	if !ok {
		return 0, diag.Newf("there is no such record type").Hintf("write a type that has no name as TYPE and its number")
	}
	return t, nil
}

func (p *Parser) typeNameOrNumber() (rr.Type, error) {
	if p.more() && !p.tokens[p.taken].Quoted {
		if text := p.tokens[p.taken].Text; len(text) > 0 && text[0] <= '9' {
			p.taken++
			n, err := signedDecimal(text, math.MaxUint16)
			return rr.Type(n), err
		}
	}
	return p.typeName()
}

func parseRecordType(p *Parser) error {
	t, err := p.typeNameOrNumber()
	p.put(uint32(t), 2)
	return err
}

func printRecordType(dst []byte, v *value) []byte { return appendType(dst, rr.Type(bigEndian(v.data))) }

func parseBitmap(p *Parser) error {
	p.types = p.types[:0]
	for p.more() {
		t, err := p.typeName()
		if err != nil {
			return err
		}
		p.types = append(p.types, t)
	}
	slices.Sort(p.types)
	p.out = rr.AppendBitmap(p.out, p.types)
	return nil
}

// measureBitmap checks the rules of RFC 4034 section 4.1.2.
func measureBitmap(record []byte, at int) (int, error) {
	for previous, rest := -1, record[at:]; len(rest) > 0; rest = rest[2+rest[1]:] {
		switch {
		case len(rest) < 2 || len(rest) < 2+int(rest[1]):
			return 0, errCutShort
		case int(rest[0]) <= previous:
			return 0, errors.New("the windows of the bitmap are out of order")
		case rest[1] == 0 || rest[1] > 32 || rest[1+rest[1]] == 0:
			return 0, errors.New("a window of the bitmap must have 1 to 32 octets, the last not zero")
		}
		previous = int(rest[0])
	}
	return len(record) - at, nil
}

func measureNSECBitmap(record []byte, at int) (int, error) {
	if at == len(record) {
		return 0, errCutShort
	}
	return measureBitmap(record, at)
}

func printBitmap(dst []byte, v *value) []byte { return appendTypes(dst, v.data) }

func appendTypes(dst []byte, bitmap rr.Bitmap) []byte {
	start := len(dst)
	for t := range bitmap.Types() {
		dst = appendType(separate(dst, start, ' '), t)
	}
	return dst
}

func printBitmapByWindow(dst []byte, v *value) []byte {
	for rest := v.data; len(rest) > 0; {
		dst = appendTypes(dst, rest[:2+rest[1]])
		rest = rest[2+rest[1]:]
		if len(rest) > 0 {
			dst = v.style.appendBreak(dst)
		}
	}
	return dst
}

// plainBitmap appends a bitmap without windows, which has a bit for each remaining token.
func (p *Parser) plainBitmap(bit func(*Parser) (uint32, error)) error {
	start := len(p.out)
	for p.more() {
		n, err := bit(p)
		if err != nil {
			return err
		}
		at := start + int(n/8)
		p.out = append(p.out, make([]byte, max(0, at+1-len(p.out)))...)
		p.out[at] |= 0x80 >> (n % 8)
	}
	return nil
}

func measurePlainBitmap(record []byte, at, bits int) (int, error) {
	length := len(record) - at
	if length > bits/8 || length > 0 && record[len(record)-1] == 0 {
		return 0, errors.New("the bitmap is too long or ends in a zero octet")
	}
	return length, nil
}

func appendPlainBitmap(dst, bitmap []byte, appendBit func([]byte, uint32) []byte) []byte {
	start := len(dst)
	for n := range uint32(8 * len(bitmap)) {
		if bitmap[n/8]&(0x80>>(n%8)) != 0 {
			dst = appendBit(separate(dst, start, ' '), n)
		}
	}
	return dst
}

// nxtTypes is how many types the bitmap of RFC 2535 section 5.2 has room for.
const nxtTypes = 128

var errNXTType = errors.New("NXT can list only the types 1 to 127")

func parseNXTBitmap(p *Parser) error {
	return p.plainBitmap(func(p *Parser) (uint32, error) {
		t, err := p.typeNameOrNumber()
		if err == nil && (t == 0 || t >= nxtTypes) {
			err = errNXTType
		}
		return uint32(t), err
	})
}

func measureNXTBitmap(record []byte, at int) (int, error) {
	if at < len(record) && record[at]&0x80 != 0 {
		return 0, errNXTType
	}
	return measurePlainBitmap(record, at, nxtTypes)
}

func printNXTBitmap(dst []byte, v *value) []byte {
	return appendPlainBitmap(dst, v.data, func(dst []byte, n uint32) []byte { return appendType(dst, rr.Type(n)) })
}

package rdata

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

var (
	originalTTL   = kind{size: 4, parse: func(p *Parser) error { return p.unsigned(4) }, print: printNumber, portable: portableTTL}
	soaSerial     = kind{size: 4, parse: func(p *Parser) error { return p.unsigned(4) }, print: printSOANumber}
	soaTimer      = kind{size: 4, parse: parseTimer, print: printTimer}
	date          = kind{size: 4, parse: func(p *Parser) error { return p.time(parseDate) }, print: printDate}
	dateOrSeconds = kind{size: 4, parse: func(p *Parser) error { return p.time(parseDateOrSeconds) }, print: printDate}
)

type unit struct {
	name    string
	seconds uint32
}

var units = []unit{{"week", 604800}, {"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}}

var (
	errDuration = errors.New("it must be a number of seconds, or numbers that each have a unit (w, d, h, m or s), as in 1h30m")
	errTooLong  = errors.New("it is over 4294967295 seconds")
)

// ParseTTL reads a number of seconds, or a sum of numbers with units such as 1w2d.
func ParseTTL(text []byte) (uint32, error) {
	var total uint64
	for {
		digits := countDigits(text)
		// As in BIND, a number needs no unit as long as nothing has been counted.
		if digits == 0 || digits == len(text) && total > 0 {
			return 0, errDuration
		}
		count, err := decimal(text[:digits], math.MaxUint32)
		if err != nil {
			return 0, errTooLong
		}
		if digits == len(text) {
			return count, nil
		}
		i := slices.IndexFunc(units, func(u unit) bool { return u.name[0] == text[digits]|0x20 })
		if i < 0 {
			return 0, errDuration
		}
		total += uint64(count) * uint64(units[i].seconds)
		if total > math.MaxUint32 {
			return 0, errTooLong
		}
		text = text[digits+1:]
		if len(text) == 0 {
			return uint32(total), nil
		}
	}
}

func (p *Parser) time(parse func([]byte) (uint32, error)) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	seconds, err := parse(word)
	p.put(seconds, 4)
	return err
}

func parseTimer(p *Parser) error { return p.time(ParseTTL) }

func printSOANumber(dst []byte, v *value) []byte {
	if !v.style.Multiline {
		return printNumber(dst, v)
	}
	return fmt.Appendf(dst, "%-10d ; %s", bigEndian(v.data), v.name)
}

func printTimer(dst []byte, v *value) []byte {
	dst = printSOANumber(dst, v)
	if !v.style.Multiline {
		return dst
	}
	dst = append(dst, " ("...)
	start, left := len(dst), bigEndian(v.data)
	for _, u := range units {
		count := left / u.seconds
		left %= u.seconds
		if count > 0 || u.seconds == 1 && len(dst) == start {
			dst = fmt.Appendf(separate(dst, start, ' '), "%d %s", count, u.name)
			if count != 1 {
				dst = append(dst, 's')
			}
		}
	}
	return append(dst, ')')
}

func endSOA(dst, _ []byte, style Style) []byte { return append(style.appendBreak(dst), ')') }

// parseDateOrSeconds reads either form of RFC 4034 section 3.2.
func parseDateOrSeconds(text []byte) (uint32, error) {
	if len(text) <= len("4294967295") && isNumber(text) {
		return decimal(text, math.MaxUint32)
	}
	return parseDate(text)
}

// parseDate returns the seconds since 1970, modulo 2³².
func parseDate(text []byte) (uint32, error) {
	if len(text) != len("YYYYMMDDHHMMSS") || countDigits(text) < len(text) {
		return 0, errors.New("it must be a date in the form YYYYMMDDHHMMSS")
	}
	pair := func(at int) int { return int(text[at]-'0')*10 + int(text[at+1]-'0') }
	year, month, day := pair(0)*100+pair(2), pair(4), pair(6)
	hour, minute, second := pair(8), pair(10), pair(12)
	if month < 1 || month > 12 || day < 1 || day > daysIn(year, month) || hour > 23 || minute > 59 || second > 60 {
		return 0, errors.New("there is no such date or time of day")
	}
	return uint32(time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC).Unix()), nil
}

func daysIn(year, month int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

// printDate prints a date from 1970 to 2106, so that the text does not depend on the clock.
func printDate(dst []byte, v *value) []byte {
	seconds := bigEndian(v.data)
	year, month, day := time.Unix(int64(seconds), 0).UTC().Date()
	clock := int(seconds % 86400)
	for _, n := range [...]int{year / 100, year % 100, int(month), day, clock / 3600, clock / 60 % 60, clock % 60} {
		dst = append(dst, '0'+byte(n)/10, '0'+byte(n)%10)
	}
	return dst
}

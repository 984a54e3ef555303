package rdata

import (
	"bytes"
	"errors"
	"fmt"
	"math"
)

// location is the data of a LOC record (RFC 1876): the version, three lengths of one
// octet each, and then latitude, longitude and altitude in four octets each.
var location = kind{parse: parseLocation, measure: measureLocation, print: printLocation}

const (
	locationSize = 16
	equator      = 1 << 31 // and the prime meridian
	arcMinute    = 60_000  // angles count thousandths of a second
	arcDegree    = 3_600_000
	seaLevel     = 10_000_000 // altitudes count centimetres
)

type axis struct {
	offset             int
	degrees            uint32
	positive, negative string
}

var axes = [...]axis{{4, 90, "N", "S"}, {8, 180, "E", "W"}}

func parseLocation(p *Parser) error {
	lengths := len(p.out) + 1
	p.out = append(p.out, 0, 0x12, 0x16, 0x13) // by default 1 m, 10 km and 10 m
	for _, axis := range axes {
		if err := p.angle(axis); err != nil {
			return err
		}
	}
	if err := p.altitude(); err != nil {
		return err
	}
	for i := 0; i < 3 && p.more(); i++ {
		word, err := p.word()
		if err != nil {
			return err
		}
		centimetres, ok := metres(word)
		if !ok || centimetres/100 > 90_000_000 {
			return errors.New("a size or precision must be from 0 to 90000000 metres, with at most two decimals")
		}
		var exponent byte
		for ; centimetres > 9; centimetres /= 10 {
			exponent++
		}
		p.out[lengths+i] = byte(centimetres)<<4 | exponent
	}
	return nil
}

// fixedPoint reads a number with up to so many decimals, in units of the last of them.
func fixedPoint(text []byte, decimals int) (n int64, ok bool) {
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	if len(whole)+len(fraction) == 0 || len(fraction) > decimals || !all(fraction, isDigit) {
		return 0, false
	}
	if len(whole) > 0 {
		count, err := signedDecimal(whole, math.MaxUint32)
		if err != nil {
			return 0, false
		}
		n = int64(count)
	}
	for i := range decimals {
		n *= 10
		if i < len(fraction) {
			n += int64(fraction[i] - '0')
		}
	}
	return n, true
}

func metres(text []byte) (centimetres int64, ok bool) {
	return fixedPoint(bytes.TrimSuffix(text, []byte("m")), 2)
}

// angle reads degrees, perhaps minutes and seconds, and the hemisphere.
func (p *Parser) angle(a axis) error {
	var total int64
	for part := 0; ; part++ {
		word, err := p.word()
		if err != nil {
			return err
		}
		if part > 0 && string(word) == a.negative {
			total = -total
		}
		if part > 0 && (string(word) == a.positive || string(word) == a.negative) {
			p.put(uint32(equator+total), 4)
			return nil
		}
		amount, ok := anglePart(word, part)
		total += amount
		if !ok || total > int64(a.degrees)*arcDegree {
			return fmt.Errorf("expected degrees (at most %d in all), optional minutes and seconds, and then %s or %s",
				a.degrees, a.positive, a.negative)
		}
	}
}

func anglePart(text []byte, part int) (amount int64, ok bool) {
	switch part {
	case 0:
		degrees, err := decimal(text, math.MaxUint8)
		return int64(degrees) * arcDegree, err == nil
	case 1:
		minutes, err := decimal(text, 59)
		return int64(minutes) * arcMinute, err == nil
	}
	amount, ok = fixedPoint(text, 3)
	return amount, ok && part == 2 && amount < arcMinute
}

func (p *Parser) altitude() error {
	word, err := p.word()
	if err != nil {
		return err
	}
	word, below := bytes.CutPrefix(word, []byte("-"))
	centimetres, ok := metres(word)
	if below {
		centimetres = -centimetres
	}
	if !ok || centimetres < -seaLevel || centimetres > math.MaxUint32-seaLevel {
		return errors.New("the altitude must be from -100000 to 42849672.95 metres, with at most two decimals")
	}
	p.put(uint32(seaLevel+centimetres), 4)
	return nil
}

// angle returns the distance from the equator or the prime meridian, and its direction.
func (a axis) angle(data []byte) (uint32, string) {
	angle := bigEndian(data[a.offset : a.offset+4])
	if angle < equator {
		return equator - angle, a.negative
	}
	return angle - equator, a.positive
}

func measureLocation(record []byte, at int) (int, error) {
	data := record[at:]
	if len(data) > 0 && data[0] != 0 {
		return len(data), nil // nothing is known of other versions
	}
	if len(data) < locationSize {
		return 0, errCutShort
	}
	for _, length := range data[1:4] {
		if length != 0 && (length>>4 == 0 || length>>4 > 9 || length&15 > 9) {
			return 0, errors.New("a size or precision is not a digit times a power of ten")
		}
	}
	for _, axis := range axes {
		if angle, _ := axis.angle(data); angle > axis.degrees*arcDegree {
			return 0, fmt.Errorf("an angle is over %d degrees", axis.degrees)
		}
	}
	return locationSize, nil
}

func printLocation(dst []byte, v *value) []byte {
	if v.data[0] != 0 {
		return nil
	}
	for _, axis := range axes {
		angle, direction := axis.angle(v.data)
		dst = fmt.Appendf(dst, "%d %d %d.%03d %s ", angle/arcDegree, angle/arcMinute%60, angle/1000%60, angle%1000, direction)
	}
	altitude := int64(bigEndian(v.data[12:])) - seaLevel
	if altitude < 0 {
		dst, altitude = append(dst, '-'), -altitude
	}
	dst = fmt.Appendf(dst, "%d.%02dm", altitude/100, altitude%100)
	for _, length := range v.data[1:4] {
		centimetres := int64(length>>4) * int64(math.Pow10(int(length&15)))
		if centimetres < 100 {
			dst = fmt.Appendf(dst, " 0.%02dm", centimetres)
		} else {
			dst = fmt.Appendf(dst, " %dm", centimetres/100)
		}
	}
	return dst
}

package zonefile

import (
	"bytes"
	"cmp"
	"math"
	"regexp"
	"strconv"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A template is the name or the data of a $GENERATE line: text with places for the counter.
type template []segment

// A segment is some text, and then the counter unless base is 0.
type segment struct {
	text   []byte
	offset int64
	width  int
	base   byte // one of "doxXnN"
}

const maxWidth = 127

var modifierPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\{\s*([-+]?\d+)(?:,\s*\+?(\d+)(?:,([doxXnN]))?)?\}`)
})

// parseTemplate reads a template for a counter that rises to last.
func (p *parser) parseTemplate(text []byte, last int64) (template, *diag.Problem) {
	var t template
	var current segment
	for rest := text; len(rest) > 0; {
		if size := escapedLength(rest); rest[0] != '$' {
			current.text, rest = append(current.text, rest[:size]...), rest[size:]
			continue
		}
		rest = rest[1:]
		switch {
		case bytes.HasPrefix(rest, []byte("$")):
			current.text, rest = append(current.text, '$'), rest[1:]
			continue
		case bytes.HasPrefix(rest, []byte("{")):
			size, ok := current.setModifier(rest, last)
			if !ok {
				return nil, diag.Newf("%s has a bad ${...} modifier", show(text)).Hintf("write ${OFFSET[,WIDTH[,BASE]]}, "+
					"with a WIDTH up to %d, a BASE of d, o, x, X, n or N, and values up to %d", maxWidth, math.MaxInt32)
			}
			rest = rest[size:]
		case current.offset != 0:
			warn(p.warnTo, p.line, func() *diag.Problem {
				return diag.Newf("in %s, the plain $ has the offset %d of the modifier before it, as in BIND", show(text), current.offset).
					Hintf("write ${0} for the counter itself")
			})
		}
		current.base = cmp.Or(current.base, 'd')
		t, current = append(t, current), segment{offset: current.offset}
	}
	return append(t, current), nil
}

// setModifier reads the {...} that text starts with, and returns its length.
func (s *segment) setModifier(text []byte, last int64) (size int, ok bool) {
	match := modifierPattern().FindSubmatch(text)
	if match == nil {
		return 0, false
	}
	offset, offsetErr := strconv.ParseInt(string(match[1]), 10, 32)
	width, widthErr := strconv.Atoi(cmp.Or(string(match[2]), "0"))
	s.offset, s.width, s.base = offset, width, cmp.Or(string(match[3]), "d")[0]
	return len(match[0]), offsetErr == nil && widthErr == nil && width <= maxWidth && last+offset <= math.MaxInt32
}

// size is about the length of the template's text.
func (t template) size() int {
	const usualDigits = 4
	size := 0
	for _, s := range t {
		size += len(s.text) + max(s.width, usualDigits)
	}
	return size
}

func (t template) appendTo(dst []byte, counter int64) []byte {
	for _, s := range t {
		dst = append(dst, s.text...)
		start := len(dst)
		// Only the decimal form has a sign. The others show a negative value in 32 bits.
		switch value := counter + s.offset; s.base {
		case 'd':
			if value < 0 {
				dst = append(dst, '-')
			}
			dst = appendPadded(dst, uint64(max(value, -value)), 10, s.width-(len(dst)-start))
		case 'o':
			dst = appendPadded(dst, uint64(uint32(value)), 8, s.width)
		case 'x', 'X':
			dst = appendPadded(dst, uint64(uint32(value)), 16, s.width)
		case 'n', 'N':
			dst = appendNibbles(dst, uint32(value), s.width)
		}
		for i := start; i < len(dst) && (s.base == 'X' || s.base == 'N'); i++ {
			if dst[i] >= 'a' {
				dst[i] -= 'a' - 'A'
			}
		}
	}
	return dst
}

func appendPadded(dst []byte, value uint64, base, width int) []byte {
	var buffer [16]byte
	digits := strconv.AppendUint(buffer[:0], value, base)
	for range width - len(digits) {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

// appendNibbles appends hexadecimal digits as labels, the lowest first. The width counts the dots, so an even one ends in a dot.
func appendNibbles(dst []byte, value uint32, width int) []byte {
	for i := 0; i == 0 || i < width || value != 0; i++ {
		if i%2 == 1 {
			dst = append(dst, '.')
		} else {
			dst, value = append(dst, "0123456789abcdef"[value&0xf]), value>>4
		}
	}
	return dst
}

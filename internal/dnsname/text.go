package dnsname

import (
	"bytes"
	"errors"
	"fmt"
)

// Parse reads a name in master-file form; the final dot is optional.
func Parse(text string) (Name, error) {
	return AppendParsed(nil, []byte(text), Root())
}

// AppendParsed appends the wire form of a name in master-file form. A name
// without a final dot is relative to origin, and "@" is origin itself.
func AppendParsed(dst, text []byte, origin Name) ([]byte, error) {
	switch string(text) {
	case "":
		return dst, errors.New("the name is empty")
	case "@":
		return append(dst, origin...), nil
	case ".":
		return append(dst, 0), nil
	}
	if name, ok := appendPlain(dst, text, origin); ok {
		return name, nil
	}
	start, hasEscapes := len(dst), bytes.IndexByte(text, '\\') >= 0
	for at := 0; at < len(text); at++ {
		var err error
		dst, at, err = appendLabel(dst, text, at, hasEscapes)
		if err != nil {
			return dst[:start], err
		}
		if at == len(text) {
			dst = append(dst, origin...)
		} else if at == len(text)-1 {
			dst = append(dst, 0)
		}
	}
	if length := len(dst) - start; length > MaxLength {
		return dst[:start], fmt.Errorf("the full name is %d octets long, and the limit is %d", length, MaxLength)
	}
	return dst, nil
}

// appendLabel appends the label that starts at text[at], and returns where it ends.
func appendLabel(dst, text []byte, at int, hasEscapes bool) ([]byte, int, error) {
	head := len(dst)
	plain := text[at:]
	if dot := bytes.IndexByte(plain, '.'); dot >= 0 {
		plain = plain[:dot]
	}
	if hasEscapes {
		plain, _, _ = bytes.Cut(plain, []byte(`\`))
	}
	dst, at = append(append(dst, 0), plain...), at+len(plain)
	for at < len(text) && text[at] != '.' {
		c, size := text[at], 1
		if c == '\\' {
			var err error
			c, size, err = Unescape(text[at:])
			if err != nil {
				return dst, at, err
			}
		}
		dst = append(dst, c)
		at += size
	}
	length := len(dst) - head - 1
	switch {
	case length == 0:
		return dst, at, errors.New("the name has an empty label: a leading dot, or two dots in a row")
	case length > MaxLabelLength:
		return dst, at, fmt.Errorf("a label is %d octets long, and the limit is %d", length, MaxLabelLength)
	}
	dst[head] = byte(length)
	return dst, at, nil
}

// Unescape reads the \X or \DDD that text starts with, and returns the octet and the length of the escape.
func Unescape(text []byte) (octet byte, size int, err error) {
	isDigit := func(at int) bool { return at < len(text) && text[at]-'0' < 10 }
	switch {
	case len(text) < 2:
		return 0, 0, errors.New("nothing follows the backslash")
	case !isDigit(1):
		return text[1], 2, nil
	case !isDigit(2) || !isDigit(3):
		return 0, 0, errors.New(`a \DDD escape needs three decimal digits`)
	}
	value := int(text[1]-'0')*100 + int(text[2]-'0')*10 + int(text[3]-'0')
	if value > 255 {
		return 0, 0, fmt.Errorf(`the escape \%d is over 255: its digits are decimal, not octal`, value)
	}
	return byte(value), 4, nil
}

// AppendText appends the master-file form, with the final dot, escaped as BIND escapes it.
func (n Name) AppendText(dst []byte) []byte {
	if n.IsRoot() {
		return append(dst, '.')
	}
	for ; !n.IsRoot(); n = n.Parent() {
		for _, c := range n.FirstLabel() {
			switch {
			case c-'a' < 26:
				dst = append(dst, c)
			case c <= ' ' || c > '~':
				dst = append(dst, '\\', '0'+c/100, '0'+c/10%10, '0'+c%10)
			case c == '.' || c == '\\' || c == '"' || c == '(' || c == ')' || c == ';' || c == '@' || c == '$':
				dst = append(dst, '\\', c)
			default:
				dst = append(dst, c)
			}
		}
		dst = append(dst, '.')
	}
	return dst
}

// String returns the master-file form, with the final dot.
func (n Name) String() string { return string(n.AppendText(nil)) }

// FileText returns the name as it stands in the names of key and dsset files: in
// lower case, with the final dot, and with %XX for all but letters, digits, - and _.
func (n Name) FileText() string {
	if n.IsRoot() {
		return "."
	}
	var text []byte
	for ; !n.IsRoot(); n = n.Parent() {
		for _, c := range n.FirstLabel() {
			c = lower(c)
			if c-'a' < 26 || c-'0' < 10 || c == '-' || c == '_' {
				text = append(text, c)
			} else {
				text = fmt.Appendf(text, "%%%02X", c)
			}
		}
		text = append(text, '.')
	}
	return string(text)
}

// appendPlain is the quick way for a valid name without escapes: it copies the text, and turns each dot into the next label's length.
func appendPlain(dst, text []byte, origin Name) (_ []byte, ok bool) {
	start := len(dst)
	dst = append(append(dst, 0), text...)
	name, head := dst[start:], 0
	for i, c := range text {
		if c == '\\' {
			return nil, false
		}
		if c == '.' {
			if i == head || i-head > MaxLabelLength {
				return nil, false
			}
			name[head], head = byte(i-head), i+1
		}
	}
	last := len(text) - head
	name[head] = byte(last)
	if last > 0 {
		dst = append(dst, origin...)
	}
	return dst, last <= MaxLabelLength && len(dst)-start <= MaxLength
}

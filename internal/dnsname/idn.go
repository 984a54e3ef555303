package dnsname

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// IsASCII reports whether a name's text has no byte of 0x80 or more.
func IsASCII(text []byte) bool {
	var seen uint64
	for ; len(text) >= 8; text = text[8:] {
		seen |= binary.LittleEndian.Uint64(text)
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&0x8080808080808080 == 0
}

// dots turns the full stops that separate labels in Unicode text into plain ones (RFC 3490 section 3.1).
var dots = strings.NewReplacer("。", ".", "．", ".", "｡", ".")

// IsDot reports whether ToASCII reads c as a dot.
func IsDot(c rune) bool { return dots.Replace(string(c)) == "." }

// ToASCII gives each label that holds a non-ASCII character its xn-- form (IDNA2008 with
// the mapping of UTS 46). Other labels keep their case, underscores and escapes.
func ToASCII(text string) (string, error) {
	labels := strings.Split(dots.Replace(text), ".")
	for i, label := range labels {
		if IsASCII([]byte(label)) {
			continue
		}
		if !utf8.ValidString(label) {
			return "", fmt.Errorf("the label %q is not UTF-8", label)
		}
		converted, err := idna.Lookup.ToASCII(label)
		if err != nil {
			return "", fmt.Errorf("the label %q has no xn-- form: %w", label, err)
		}
		labels[i] = converted
	}
	return strings.Join(labels, "."), nil
}

// ParseIDN is Parse for a name that a user typed, which may be in Unicode.
func ParseIDN(text string) (Name, error) {
	ascii, err := ToASCII(text)
	if err != nil {
		return nil, err
	}
	return Parse(ascii)
}

// Converted returns the xn-- form of a name whose labels hold UTF-8. It returns nil if the name is ASCII or has no such form.
func (n Name) Converted() Name {
	var labels []string
	for ; len(n) > 1; n = n.Parent() {
		labels = append(labels, string(n.FirstLabel()))
	}
	text := strings.Join(labels, ".")
	converted, err := ParseIDN(text)
	if err != nil || IsASCII([]byte(text)) {
		return nil
	}
	return converted
}

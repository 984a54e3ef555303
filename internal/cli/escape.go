package cli

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Escape spells out control and invisible characters, so that text from a file
// or an argument can neither start a line nor steer a terminal.
func Escape(text string) string { return escapeAllBut(text, "") }

func escapeAllBut(text, kept string) string {
	var escaped strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if isShown(r) || strings.ContainsRune(kept, r) {
			escaped.WriteRune(r)
		} else {
			escaped.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return escaped.String()
}

func isShown(r rune) bool {
	const ideographicSpace = '\u3000' // the space of Chinese file names
	return unicode.IsPrint(r) && r != utf8.RuneError || r == ideographicSpace
}

// escapeJSON spells out the control and invisible characters that encoding/json leaves in strings. No value changes.
func escapeJSON(object []byte) []byte {
	escaped := make([]byte, 0, len(object))
	for _, r := range string(object) {
		if r == '\n' || isShown(r) {
			escaped = utf8.AppendRune(escaped, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, unit)
		}
	}
	return escaped
}

package rdata

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// substitution is the !pattern!replacement!flags of a NAPTR record (RFC 3402 section 3.2).
var substitution = kind{parse: parseText, measure: measureSubstitution, print: printTexts}

func measureSubstitution(record []byte, at int) (int, error) {
	length, err := measureCounted(record, at)
	if err != nil || length == 1 {
		return length, err
	}
	if err := checkSubstitution(record[at+1 : at+length]); err != nil {
		return 0, diag.From(err).Hintf(`the form is "!PATTERN!REPLACEMENT!", and a zone file needs each backslash doubled`)
	}
	return length, nil
}

func checkSubstitution(text []byte) error {
	delimiter := text[0]
	if isDigit(delimiter) || delimiter == '\\' || delimiter == 'i' {
		return fmt.Errorf("%s cannot be the delimiter", Quote(text[:1]))
	}
	if bytes.IndexByte(text, 0) >= 0 {
		return errors.New("it holds a zero octet")
	}
	pattern, rest, _ := cutUnescaped(text[1:], delimiter)
	replacement, flags, ok := cutUnescaped(rest, delimiter)
	if !ok || len(bytes.Trim(flags, "i")) > 0 {
		return errors.New("the delimiter must occur three times, followed by nothing but the flag i")
	}
	groups, err := checkPattern(pattern)
	if err != nil {
		return err
	}
	for i := 0; i < len(replacement); i++ {
		if replacement[i] != '\\' {
			continue
		}
		i++
		if isDigit(replacement[i]) && (replacement[i] == '0' || int(replacement[i]-'0') > groups) {
			return fmt.Errorf("the pattern has no group %c", replacement[i])
		}
	}
	return nil
}

// cutUnescaped splits text at the first separator that no backslash escapes.
func cutUnescaped(text []byte, separator byte) (before, after []byte, found bool) {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case separator:
			return text[:i], text[i+1:], true
		case '\\':
			i++
		}
	}
	return text, nil, false
}

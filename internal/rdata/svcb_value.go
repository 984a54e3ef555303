package rdata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"regexp"
	"slices"
	"sync"
	"unicode/utf8"
)

// A valueFormat describes the value of one service parameter.
type valueFormat struct {
	decode   func(dst, text []byte) ([]byte, error)
	encode   func(dst, value []byte) []byte
	valid    func(value []byte) bool
	expected string
}

func valueFormatOf(key paramKey) valueFormat {
	switch key {
	case keyMandatory:
		return valueFormat{decodeKeys, listEncoder(2, appendKey), validKeys, "a list of other keys, each once"}
	case keyALPN:
		return valueFormat{decodeALPN, encodeALPN, validALPN, "a list of protocols, none of them empty"}
	case keyNoDefaultALPN:
		return valueFormat{appendUnescaped, appendQuoted, func(value []byte) bool { return len(value) == 0 }, "no value"}
	case keyPort:
		return valueFormat{decodePort, encodePort, func(value []byte) bool { return len(value) == 2 }, "one port number"}
	case keyIPv4Hint:
		return valueFormat{listDecoder(appendFromIPv4), listEncoder(ipv4Size, appendIP), listOf(ipv4Size), "a list of IPv4 addresses"}
	case keyECH:
		return valueFormat{decode: decodeECH, encode: appendBase64}
	case keyIPv6Hint:
		return valueFormat{listDecoder(appendFromIPv6), listEncoder(ipv6Size, appendIP), listOf(ipv6Size), "a list of IPv6 addresses"}
	case keyDoHPath:
		return valueFormat{appendUnescaped, appendQuoted, validDoHPath, "a path template with the variable dns, such as /query{?dns}"}
	}
	return valueFormat{decode: appendUnescaped, encode: appendQuoted}
}

func listDecoder(decode func(dst, text []byte) ([]byte, error)) func(dst, text []byte) ([]byte, error) {
	return func(dst, text []byte) (_ []byte, err error) {
		for item := range bytes.SplitSeq(text, []byte(",")) {
			dst, err = decode(dst, item)
			if err != nil {
				break
			}
		}
		return dst, err
	}
}

func listEncoder(size int, encode func(dst, item []byte) []byte) func(dst, value []byte) []byte {
	return func(dst, value []byte) []byte {
		start := len(dst)
		for item := range slices.Chunk(value, size) {
			dst = encode(separate(dst, start, ','), item)
		}
		return dst
	}
}

func listOf(size int) func([]byte) bool {
	return func(value []byte) bool { return len(value) > 0 && len(value)%size == 0 }
}

func decodeKeys(dst, text []byte) ([]byte, error) {
	var keys []paramKey
	for item := range bytes.SplitSeq(text, []byte(",")) {
		key, _, err := parseParamKey(item)
		if err != nil {
			return dst, err
		}
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return binary.Append(dst, binary.BigEndian, keys)
}

func appendKey(dst, pair []byte) []byte { return append(dst, paramKey(bigEndian(pair)).String()...) }

func validKeys(value []byte) bool {
	previous := uint32(keyMandatory)
	for pair := range slices.Chunk(value, 2) {
		if len(pair) < 2 || bigEndian(pair) <= previous {
			return false
		}
		previous = bigEndian(pair)
	}
	return len(value) > 0
}

// decodeALPN undoes two layers of escapes: the zone file's, then the list's (RFC 9460 appendix A.1).
func decodeALPN(dst, text []byte) ([]byte, error) {
	list, err := appendUnescaped(nil, text)
	for more := err == nil; more; {
		var item []byte
		item, list, more = cutUnescaped(list, ',')
		head := len(dst)
		dst = append(dst, 0)
		for i := 0; i < len(item); i++ {
			if item[i] == '\\' {
				i++
				if i == len(item) {
					return dst, errors.New("nothing follows the backslash")
				}
			}
			dst = append(dst, item[i])
		}
		if len(dst)-head-1 > math.MaxUint8 {
			return dst, errors.New("a protocol is over 255 octets long")
		}
		dst[head] = byte(len(dst) - head - 1)
	}
	return dst, err
}

func encodeALPN(dst, value []byte) []byte {
	dst = append(dst, '"')
	for start := len(dst); len(value) > 0; {
		var item []byte
		item, value = cutCounted(value)
		dst = separate(dst, start, ',')
		for _, c := range item {
			switch c {
			case ',', '\\':
				dst = appendInQuotes(append(dst, `\\`...), c)
			case ' ':
				dst = appendDecimalEscape(dst, c)
			default:
				dst = appendInQuotes(dst, c)
			}
		}
	}
	return append(dst, '"')
}

func validALPN(value []byte) bool {
	at := 0
	for at < len(value) && value[at] > 0 {
		at += 1 + int(value[at])
	}
	return at > 0 && at == len(value)
}

func decodePort(dst, text []byte) ([]byte, error) {
	port, err := decimal(text, math.MaxUint16)
	return binary.BigEndian.AppendUint16(dst, uint16(port)), err
}

func encodePort(dst, value []byte) []byte { return appendNumber(dst, bigEndian(value)) }

func decodeECH(dst, text []byte) ([]byte, error) {
	return appendFromBase64(dst, bytes.Join(bytes.FieldsFunc(text, func(c rune) bool { return c == ' ' || c == '\t' }), nil))
}

// dohTemplate matches a path that is a URI template (RFC 6570) with the variable dns (RFC 9461 section 5).
var dohTemplate = sync.OnceValue(func() *regexp.Regexp {
	const (
		percent  = `%[[:xdigit:]]{2}`
		modifier = `(?:\*|:[1-9]\d{0,3})?`
		variable = `(?:\w|` + percent + `)+` + modifier
		open     = `\{[+#./;?&]?(?:` + variable + `,)*`
		anything = `(?:[^{%]|` + percent + `|` + open + variable + `\})*`
	)
	return regexp.MustCompile(`^/` + anything + open + `dns` + modifier + `(?:,` + variable + `)*\}` + anything + `$`)
})

func validDoHPath(value []byte) bool { return utf8.Valid(value) && dohTemplate().Match(value) }

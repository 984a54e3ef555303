package rdata

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
)

// serviceParams are the parameters of an SVCB or HTTPS record (RFC 9460). On the
// wire each is a key and the value's length, in two octets each, and the value.
var serviceParams = kind{parse: parseParams, measure: measureParams, print: printParams, portable: portableParams}

const paramHeader = 4

type paramKey uint16

const (
	keyMandatory paramKey = iota
	keyALPN
	keyNoDefaultALPN
	keyPort
	keyIPv4Hint
	keyECH
	keyIPv6Hint
	keyDoHPath
)

var paramNames = [...]string{
	"mandatory", "alpn", "no-default-alpn", "port", "ipv4hint", "ech", "ipv6hint", "dohpath",
	"ohttp", "tls-supported-groups", "docpath", "pvd", "oots",
}

// String gives dohpath and later keys by number, as BIND 9.18 does: their names are younger than many servers.
func (k paramKey) String() string {
	if k < keyDoHPath {
		return paramNames[k]
	}
	return fmt.Sprintf("key%d", uint16(k))
}

// parseParamKey also reports whether the key was given by name, not as keyN.
func parseParamKey(text []byte) (key paramKey, named bool, err error) {
	if i := slices.Index(paramNames[:], string(text)); i >= 0 {
		return paramKey(i), true, nil
	}
	digits, ok := bytes.CutPrefix(text, []byte("key"))
	n, err := decimal(digits, math.MaxUint16)
	if !ok || err != nil || len(digits) > 1 && digits[0] == '0' {
		return 0, false, fmt.Errorf("the key %s is neither a known name, in lower case, nor key0 to key65535", Quote(text))
	}
	return paramKey(n), false, nil
}

type param struct {
	key   paramKey
	value []byte
}

func parseParams(p *Parser) error {
	var params []param
	for p.more() {
		param, err := p.param()
		if err != nil {
			return err
		}
		params = append(params, param)
	}
	slices.SortFunc(params, func(a, b param) int { return cmp.Compare(a.key, b.key) })
	for _, param := range params {
		p.put(uint32(param.key), 2)
		p.put(uint32(len(param.value)), 2)
		p.out = append(p.out, param.value...)
	}
	return nil
}

// param reads key, key=value or key="value".
func (p *Parser) param() (param, error) {
	word, err := p.word()
	if err != nil {
		return param{}, err
	}
	name, text, hasValue := bytes.Cut(word, []byte("="))
	key, named, err := parseParamKey(name)
	if err != nil {
		return param{}, err
	}
	if hasValue && len(text) == 0 && p.more() && p.tokens[p.taken].Quoted && p.tokens[p.taken].Joined {
		text = p.tokens[p.taken].Text
		p.taken++
	}
	decode := appendUnescaped
	if named {
		decode = namedDecoder(key)
	}
	value, err := decode(nil, text)
	if err == nil {
		err = checkParam(key, value)
	}
	return param{key, value}, err
}

func checkParam(key paramKey, value []byte) error {
	if len(value) > MaxLength {
		return fmt.Errorf("the value is over %d octets long", MaxLength)
	}
	if f := valueFormatOf(key); f.valid != nil && !f.valid(value) {
		return fmt.Errorf("%s takes %s", paramNames[key], f.expected)
	}
	return nil
}

// paramsIn yields the parameters in data whose lengths have been checked.
func paramsIn(data []byte) iter.Seq2[paramKey, []byte] {
	return func(yield func(paramKey, []byte) bool) {
		for len(data) > 0 {
			end := paramHeader + int(binary.BigEndian.Uint16(data[2:]))
			if !yield(paramKey(binary.BigEndian.Uint16(data)), data[paramHeader:end]) {
				return
			}
			data = data[end:]
		}
	}
}

func measureParam(record []byte, at int) (int, error) {
	if _, err := within(record, at, paramHeader); err != nil {
		return 0, err
	}
	return within(record, at, paramHeader+int(binary.BigEndian.Uint16(record[at+2:])))
}

func measureParams(record []byte, at int) (int, error) {
	length, err := measureList(record, at, measureParam)
	if err != nil {
		return 0, err
	}
	var keys []paramKey
	var mandatory []byte
	for key, value := range paramsIn(record[at:]) {
		if len(keys) > 0 && key <= keys[len(keys)-1] {
			return 0, fmt.Errorf("the key %s is repeated or out of order", key)
		}
		if err := checkParam(key, value); err != nil {
			return 0, err
		}
		keys = append(keys, key)
		if key == keyMandatory {
			mandatory = value
		}
	}
	return length, checkKeysPresent(keys, mandatory)
}

func checkKeysPresent(keys []paramKey, mandatory []byte) error {
	for pair := range slices.Chunk(mandatory, 2) {
		key := paramKey(bigEndian(pair))
		if _, found := slices.BinarySearch(keys, key); !found {
			return fmt.Errorf("%s is listed as mandatory, but the record does not have it", key)
		}
	}
	if slices.Contains(keys, keyNoDefaultALPN) && !slices.Contains(keys, keyALPN) {
		return errors.New("no-default-alpn needs alpn beside it")
	}
	return nil
}

func printParams(dst []byte, v *value) []byte {
	start := len(dst)
	for key, value := range paramsIn(v.data) {
		dst = append(separate(dst, start, ' '), key.String()...)
		if len(value) > 0 {
			dst = valueFormatOf(key).encode(append(dst, '='), value)
		}
	}
	return dst
}

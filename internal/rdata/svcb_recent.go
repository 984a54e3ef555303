package rdata

import (
	"bytes"
	"errors"
	"math"
	"slices"
)

// The service parameters that are younger than BIND 9.18. Their values are checked only where the key is
// given by name: as keyN they may hold anything, since servers that do not know them load anything.
const (
	keyOHTTP     paramKey = keyDoHPath + 1 + iota // RFC 9540
	keyTLSGroups                                  // draft-ietf-tls-key-share-prediction
	keyDoCPath                                    // RFC 9953
	keyPvD                                        // draft-ietf-intarea-proxy-config
	keyOOTS                                       // draft-johani-dnsop-svcb-oots
)

// namedDecoder returns the decoder for the value of a key that is given by name.
func namedDecoder(key paramKey) func(dst, text []byte) ([]byte, error) {
	switch key {
	case keyOHTTP, keyPvD:
		return decodeNoValue
	case keyTLSGroups:
		return decodeTLSGroups
	case keyDoCPath:
		return decodeDoCPath
	case keyOOTS:
		return listDecoder(decodeTransportWeight)
	}
	return valueFormatOf(key).decode
}

func decodeNoValue(dst, text []byte) ([]byte, error) {
	if len(text) > 0 {
		return dst, errors.New("the key takes no value")
	}
	return dst, nil
}

func decodeTLSGroups(dst, text []byte) ([]byte, error) {
	groups, err := listDecoder(decodePort)(nil, text) // both are numbers of two octets
	if err != nil {
		return dst, errors.New("it must be a list of numbers from 0 to 65535")
	}
	seen := map[uint32]bool{}
	for group := range slices.Chunk(groups, 2) {
		if seen[bigEndian(group)] {
			return dst, errors.New("a group is listed twice")
		}
		seen[bigEndian(group)] = true
	}
	return append(dst, groups...), nil
}

// decodeDoCPath reads a list of path segments, which is written like that of alpn. The root path has none.
func decodeDoCPath(dst, text []byte) ([]byte, error) {
	if len(text) == 0 {
		return dst, nil
	}
	segments, err := decodeALPN(nil, text)
	if err != nil || !validALPN(segments) {
		return dst, errors.New("it must be a list of path segments, each of 1 to 255 octets")
	}
	return append(dst, segments...), nil
}

func decodeTransportWeight(dst, text []byte) ([]byte, error) {
	transport, weightText, _ := bytes.Cut(text, []byte(":"))
	weight, err := decimal(weightText, 100)
	if err != nil || len(transport) == 0 || len(transport) > math.MaxUint8 || bytes.ContainsRune(transport, '\\') {
		return dst, errors.New("it must be a list such as do53:100,dot:10, with weights from 0 to 100")
	}
	return append(append(append(dst, byte(len(transport))), transport...), byte(weight)), nil
}

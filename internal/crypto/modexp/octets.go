package modexp

import "encoding/binary"

// setLane fills a lane with the digits of a big-endian number, from its bit number shift upward.
func (m *Modulus) setLane(z Vector, lane int, number []byte, shift int) {
	for i := lane; i < len(z); i += m.Lanes {
		var word uint64
		if end := len(number) - shift>>3; end >= 8 {
			word = binary.BigEndian.Uint64(number[end-8:])
		} else {
			for _, octet := range number[:max(end, 0)] {
				word = word<<8 | uint64(octet)
			}
		}
		z[i] = word >> (shift & 7) & m.mask
		shift += m.digitBits
	}
}

// getLane fills number, big-endian, from a lane's digits.
func (m *Modulus) getLane(number []byte, x Vector, lane int) {
	var word uint64
	bits := 0 // in word
	for i := lane; i < len(x); i += m.Lanes {
		word |= x[i] << (bits & 63)
		bits += m.digitBits
		if bits >= 64 {
			number = putLast(number, word)
			bits -= 64
			word = x[i] >> ((m.digitBits - bits) & 63)
		}
	}
	clear(putLast(number, word))
}

// putLast ends number with as much of word as fits, and returns what comes before.
func putLast(number []byte, word uint64) []byte {
	rest := len(number) - 8
	if rest >= 0 {
		binary.BigEndian.PutUint64(number[rest:], word)
		return number[:rest]
	}
	for i := range number {
		number[len(number)-1-i] = byte(word >> (8 * i))
	}
	return nil
}

// Package secret64 is base64 for secrets: encoding/base64 looks each character up in a table.
// Only the length, and where blanks and padding stand, decide a branch here.
package secret64

// within is all ones if low <= x <= high, and otherwise zero; all three are octets.
func within(x, low, high int32) int32 { return ((low - 1 - x) & (x - high - 1)) >> 8 }

// Encode returns one line, with padding.
func Encode(secret []byte) string {
	var text []byte
	var bits, count int32
	emit := func(v int32) {
		c := within(v, 0, 25)&(v+'A') | within(v, 26, 51)&(v-26+'a') | within(v, 52, 61)&(v-52+'0') |
			within(v, 62, 62)&'+' | within(v, 63, 63)&'/'
		text = append(text, byte(c))
	}
	for _, octet := range secret {
		bits, count = bits<<8|int32(octet), count+8
		for ; count >= 6; count -= 6 {
			emit(bits >> (count - 6) & 63)
		}
	}
	if count > 0 {
		emit(bits << (6 - count) & 63)
	}
	for len(text)%4 != 0 {
		text = append(text, '=')
	}
	return string(text)
}

// Decode passes over spaces and tabs.
func Decode(text string) (secret []byte, ok bool) {
	var bits, count, invalid int32
	padding := int32(0)
	for i := range len(text) {
		switch c := int32(text[i]); {
		case c == ' ' || c == '\t':
		case c == '=':
			padding++
		case padding > 0:
			return nil, false
		default:
			// Each range gives its value plus one, so that zero is left for no range at all.
			v := within(c, 'A', 'Z')&(c-'A'+1) | within(c, 'a', 'z')&(c-'a'+27) | within(c, '0', '9')&(c-'0'+53) |
				within(c, '+', '+')&63 | within(c, '/', '/')&64
			invalid |= v - 1
			bits, count = bits<<6|(v-1)&63, count+6
			if count >= 8 {
				count -= 8
				secret = append(secret, byte(bits>>count))
			}
		}
	}
	return secret, invalid >= 0 && count < 6 && count == 2*padding
}

package field

import (
	"encoding/binary"
	"math/big"
	"math/bits"
)

// Size is the length of an encoded Int in octets.
const Size = 32

// Int is a plain 256-bit number, least significant limb first.
type Int [4]uint64

// Mask is a truth value that code can act on without a branch: all ones or all zeros.
type Mask uint64

// MaskOf widens a bit, 0 or 1, to a Mask.
func MaskOf(bit uint64) Mask { return Mask(-bit) }

// IntFromBytes reads 32 big-endian octets.
func IntFromBytes(b []byte) Int {
	order := binary.BigEndian
	return Int{order.Uint64(b[24:]), order.Uint64(b[16:]), order.Uint64(b[8:]), order.Uint64(b)}
}

// IntFromHex reads a public constant, and panics if it is malformed.
func IntFromHex(s string) Int {
	x, ok := new(big.Int).SetString(s, 16)
	if !ok {
		panic("field: malformed constant " + s)
	}
	return intFromBig(x)
}

func bigFromInt(x Int) *big.Int { return new(big.Int).SetBytes(x.Append(make([]byte, 0, Size))) }
func intFromBig(x *big.Int) Int { return IntFromBytes(x.FillBytes(make([]byte, Size))) }

// Append appends x as 32 big-endian octets.
func (x *Int) Append(b []byte) []byte {
	for i := range x {
		b = binary.BigEndian.AppendUint64(b, x[len(x)-1-i])
	}
	return b
}

// Reversed returns x with its octets in the opposite order.
func (x *Int) Reversed() Int {
	return Int{bits.ReverseBytes64(x[3]), bits.ReverseBytes64(x[2]), bits.ReverseBytes64(x[1]), bits.ReverseBytes64(x[0])}
}

// IsZero tells whether x is 0.
func (x *Int) IsZero() Mask {
	_, borrow := bits.Sub64(x[0]|x[1]|x[2]|x[3], 1, 0)
	return MaskOf(borrow)
}

// Sub sets x = a − b mod 2²⁵⁶, and tells whether a < b.
func (x *Int) Sub(a, b *Int) Mask {
	d0, borrow := bits.Sub64(a[0], b[0], 0)
	d1, borrow := bits.Sub64(a[1], b[1], borrow)
	d2, borrow := bits.Sub64(a[2], b[2], borrow)
	d3, borrow := bits.Sub64(a[3], b[3], borrow)
	x[0], x[1], x[2], x[3] = d0, d1, d2, d3
	return MaskOf(borrow)
}

// SetIf sets x = a where m is true.
func (x *Int) SetIf(m Mask, a *Int) {
	x[0] ^= uint64(m) & (x[0] ^ a[0])
	x[1] ^= uint64(m) & (x[1] ^ a[1])
	x[2] ^= uint64(m) & (x[2] ^ a[2])
	x[3] ^= uint64(m) & (x[3] ^ a[3])
}

package field

import "math"

// Shape is a kind of prime. All but the first allow a faster reduction.
type Shape int

// The shapes.
const (
	AnyPrime Shape = iota
	SM2Prime
	P256Prime
	NearPowerPrime     // 2²⁵⁶ − c with c < 2⁶⁴, as GOST's is
	NearHalfPowerPrime // 2²⁵⁵ − c with c < 2⁶⁴, as Ed25519's is
)

// Shape returns the kind of the field's prime.
func (f *Field) Shape() Shape { return shapeOf(f.p) }

func shapeOf(p Int) Shape {
	const ones = math.MaxUint64
	switch p {
	case Int{ones, 0xffffffff00000000, ones, 0xfffffffeffffffff}:
		return SM2Prime
	case Int{ones, 0x00000000ffffffff, 0, 0xffffffff00000001}:
		return P256Prime
	case Int{p[0], ones, ones, ones}:
		return NearPowerPrime
	case Int{p[0], ones, ones, ones >> 1}:
		return NearHalfPowerPrime
	}
	return AnyPrime
}

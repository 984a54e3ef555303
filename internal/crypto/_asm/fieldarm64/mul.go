package main

import (
	"math/bits"

	. "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"
)

func mul(name string, reduce reduction) {
	kernel("mul"+name, yStepOffset+8, func(m modulus, z Register) func() {
		x, y, yStride := Argument("x_base", xOffset), Argument("y_base", yOffset), Argument("yStep", yStepOffset)
		Op("LSL", bits.TrailingZeros(elementSize), yStride)
		return func() {
			a, b := loadNext(x), load(y)
			Op("ADD", yStride, y)
			storeNext(montgomery(m, product(a, b), reduce), z)
		}
	})
}

func square(name string, reduce reduction) {
	kernel("square"+name, yOffset, func(m modulus, z Register) func() {
		x := Argument("x_base", xOffset)
		return func() { storeNext(montgomery(m, squareOf(loadNext(x)), reduce), z) }
	})
}

// montgomery returns t/2²⁵⁶ mod p, given t < p·2²⁵⁶. The low half reduces to
// at most p and the high half is below p, so their sum is below 2p.
func montgomery(m modulus, t limbs, reduce reduction) limbs {
	return addReduced(m, reduce(m, t[:4:4]), t[4:])
}

// product returns the eight limbs of x·y, and frees x and y.
func product(x, y limbs) limbs {
	t := timesLimb(x, y[0])
	Free(y[0])
	for i := 1; i < len(y); i++ {
		t = append(t, addTimesLimb(t[i:], x, y[i]))
		Free(y[i])
	}
	Free(x...)
	return t
}

// timesLimb returns x·limb, which has one limb more than x.
func timesLimb(x limbs, limb Register) limbs {
	var t limbs
	for i := range x {
		t = append(t, New())
		Op("MUL", x[i], limb, t[i])
	}
	top := New()
	addHalves("UMULH", t[1:], x, limb)
	Op("UMULH", x[len(x)-1], limb, top)
	Op("ADC", Zero, top)
	return append(t, top)
}

// addTimesLimb adds x·limb to t, which is as long as x, and returns the new top limb.
func addTimesLimb(t, x limbs, limb Register) Register {
	top := New()
	addHalves("MUL", t, x, limb)
	Op("ADC", Zero, Zero, top)
	addHalves("UMULH", append(t[1:len(t):len(t)], top), x, limb)
	return top
}

// addHalves adds to each t[i] the low (MUL) or high (UMULH) half of x[i]·limb,
// and leaves the last carry in the flags. Multiplying does not disturb them.
func addHalves(multiply string, t, x limbs, limb Register) {
	add := "ADDS"
	for i := range t {
		half := New()
		Op(multiply, x[i], limb, half)
		Op(add, half, t[i])
		Free(half)
		add = "ADCS"
	}
}

// squareOf returns the eight limbs of x², and frees x. That is twice the
// products of different limbs, plus the limbs' squares.
func squareOf(x limbs) limbs {
	t := append(limbs{New()}, timesLimb(x[1:], x[0])...)
	t = append(t, addTimesLimb(t[3:], x[2:], x[1]))
	t = append(t, addTimesLimb(t[5:], x[3:], x[2]))
	chain("ADDS", "ADCS", t[1:], t[1:], t[1:])
	t = append(t, New())
	Op("ADC", Zero, Zero, t[7])

	Op("MUL", x[0], x[0], t[0])
	add := "ADDS"
	for i := 1; i < len(t); i++ {
		half := New()
		Op([]string{"MUL", "UMULH"}[i%2], x[i/2], x[i/2], half)
		Op(add, half, t[i])
		Free(half)
		add = "ADCS"
	}
	Free(x...)
	return t
}

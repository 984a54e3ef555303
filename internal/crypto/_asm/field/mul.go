package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

func mul(name string, reduce reduction) {
	m, z := kernel("mul"+name, "x, y [][4]uint64, yStep int")
	x, y := emit.Slice("x"), emit.Slice("y")
	yStride := AllocLocal(8)
	step := Load(Param("yStep"), GP64())
	SHLQ(U8(bits.TrailingZeros(elementSize)), step)
	MOVQ(step, yStride)
	forEach(1, z, []Mem{x}, func() {
		store(montgomery(m, product(x, y), reduce), z)
		ADDQ(yStride, y.Base)
	})
	RET()
}

func square(name string, reduce reduction) {
	m, z := kernel("square"+name, "x [][4]uint64")
	x := emit.Slice("x")
	forEach(1, z, []Mem{x}, func() {
		store(montgomery(m, squareOf(x), reduce), z)
	})
	RET()
}

// montgomery returns t/2²⁵⁶ mod p, given t < p·2²⁵⁶. The low half reduces to
// at most p and the high half is below p, so their sum is below 2p.
func montgomery(m modulus, t limbs, reduce reduction) limbs {
	Comment("Reduce")
	return addReduced(m, reduce(m, t[:4]), inRegisters(t[4:]))
}

// product returns the eight limbs of x·y.
func product(x, y Mem) limbs {
	Comment("Multiply")
	MOVQ(limb(y, 0), RDX)
	t := timesRDX(x, 4)
	for i := 1; i < 4; i++ {
		MOVQ(limb(y, i), RDX)
		t = append(t, addTimesRDX(t[i:], x))
	}
	return t
}

// timesRDX returns the n+1 limbs of RDX times the n limbs at x.
func timesRDX(x Mem, n int) limbs {
	t := newLimbs(n + 1)
	MULXQ(x, t[0], t[1])
	add := ADDQ
	for i := 1; i < n; i++ {
		low := GP64()
		MULXQ(limb(x, i), low, t[i+1])
		add(low, t[i])
		add = ADCQ
	}
	ADCQ(U8(0), t[n])
	return t
}

// addTimesRDX adds to t RDX times as many limbs at x, and returns the new top
// limb. Low halves carry through OF and high halves through CF.
func addTimesRDX(t limbs, x Mem) Register {
	low, high := GP64(), GP64()
	XORL(low.As32(), low.As32())
	for i := range t {
		MULXQ(limb(x, i), low, high)
		ADOXQ(low, t[i])
		if i+1 < len(t) {
			ADCXQ(high, t[i+1])
		}
	}
	MOVL(U32(0), low.As32())
	ADCXQ(low, high)
	ADOXQ(low, high)
	return high
}

// squareOf returns the eight limbs of x²: twice the products of different
// limbs, plus the limbs' squares.
func squareOf(x Mem) limbs {
	Comment("Square")
	MOVQ(limb(x, 0), RDX)
	t := append(limbs{GP64()}, timesRDX(limb(x, 1), 3)...)
	MOVQ(limb(x, 1), RDX)
	t = append(t, addTimesRDX(t[3:], limb(x, 2)))
	MOVQ(limb(x, 2), RDX)
	t = append(t, addTimesRDX(t[5:], limb(x, 3)))
	t = append(t, zero()) // Clears both carries too.

	doubleAndAdd := func(addend, to Register) {
		ADCXQ(to, to)
		ADOXQ(addend, to)
	}
	for i := range 4 {
		high := GP64()
		MOVQ(limb(x, i), RDX)
		if i == 0 {
			MULXQ(RDX, t[0], high)
		} else {
			MULXQ(RDX, RDX, high)
			doubleAndAdd(RDX, t[2*i])
		}
		doubleAndAdd(high, t[2*i+1])
	}
	return t
}

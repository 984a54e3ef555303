package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

// The wide kernels work on eight elements at a time with AVX-512, for any
// prime. In memory the elements are as ever. In registers, each vector holds
// the same 52-bit digit of all eight, which is what IFMA multiplies.
const (
	wideLanes = 8
	digitBits = 52
	digits    = 5
)

type vectors []VecVirtual

func newVectors(n int) vectors {
	v := make(vectors, n)
	for i := range v {
		v[i] = ZMM()
	}
	return v
}

func zeroVectors(n int) vectors {
	v := newVectors(n)
	for _, r := range v {
		VPXORQ(r, r, r)
	}
	return v
}

// wide holds the constants of a wide kernel.
type wide struct {
	p                vectors
	lowHalf, topHalf OpmaskVirtual // of each 256 bits
}

func newWide(m modulus) wide {
	w := wide{p: newVectors(4), lowHalf: K(), topHalf: K()}
	pattern := GP32()
	MOVL(U32(0b00110011), pattern)
	KMOVW(pattern, w.lowHalf)
	KNOTW(w.lowHalf, w.topHalf)
	for i, v := range w.p {
		VPBROADCASTQ(limb(m.Mem, i), v)
	}
	return w
}

// load returns four vectors, each with one limb of eight elements.
func (w wide) load(m Mem) vectors {
	v := newVectors(4)
	for i := range v {
		VMOVDQU64(m.Offset(64*i), v[i])
	}
	return w.swapHalves(interleave(v))
}

// store undoes load: both of its steps are their own inverses.
func (w wide) store(v vectors, m Mem) {
	for i, r := range interleave(w.swapHalves(v)) {
		VMOVDQU64(r, m.Offset(64*i))
	}
}

// interleave transposes 2×2 blocks of limbs between neighbouring vectors.
func interleave(v vectors) vectors {
	out := newVectors(4)
	for i := 0; i < 4; i += 2 {
		VPUNPCKLQDQ(v[i+1], v[i], out[i])
		VPUNPCKHQDQ(v[i+1], v[i], out[i+1])
	}
	return out
}

// swapHalves transposes 2×2 blocks of pairs of limbs between vectors two apart.
func (w wide) swapHalves(v vectors) vectors {
	const swap = 0b01_00_11_10
	for i := range 2 {
		old := ZMM()
		VMOVDQA64(v[i], old)
		VPERMQ(U8(swap), v[i+2], w.topHalf, v[i])
		VPERMQ(U8(swap), old, w.lowHalf, v[i+2])
	}
	return v
}

// toDigits returns the digits of x·2^shift. They keep stray bits above the
// 52nd, which IFMA disregards.
func toDigits(x vectors, shift int) vectors {
	d := newVectors(digits)
	VPSLLQ(U8(shift), x[0], d[0])
	for i := 1; i < 4; i++ {
		VPSHRDQ(U8((i*digitBits-shift)%64), x[i], x[i-1], d[i])
	}
	VPSRLQ(U8((4*digitBits-shift)%64), x[3], d[4])
	return d
}

// toLimbs packs digits, disregarding their bits above the 52nd.
func toLimbs(d vectors) vectors {
	const spare = 64 - digitBits
	for i := range 4 {
		VPSLLQ(U8(spare), d[i], d[i])
		VPSHRDQ(U8(spare*(i+1)), d[i+1], d[i], d[i])
	}
	return d[:4]
}

// carry adds what is above each signed digit's 52nd bit to the next digit.
func carry(d vectors) {
	for i := range len(d) - 1 {
		c := ZMM()
		VPSRAQ(U8(digitBits), d[i], c)
		VPADDQ(c, d[i+1], d[i+1])
	}
}

// addProduct adds x times the digit y to t, which has one digit more than x.
// No digit of t gets more than twenty such halves, so none overflows.
func addProduct(t, x vectors, y VecVirtual) {
	for i := range x {
		VPMADD52LUQ(x[i], y, t[i])
		VPMADD52HUQ(x[i], y, t[i+1])
	}
}

// mulWide divides by 2²⁶⁰, five digits, so it starts from 16x to end with
// x·y/2²⁵⁶. As 16x < 2²⁶⁰ and y < p, the result is below 2p before the last step.
func mulWide() {
	m, z := kernel("mulWide", "x, y [][4]uint64, yStep int")
	x, y := emit.Slice("x"), emit.Slice("y")
	yStride := Load(Param("yStep"), GP64())
	IMUL3Q(U32(wideLanes*elementSize), yStride, yStride)
	w, factor := newWide(m), ZMM()
	VPBROADCASTQ(m.factor(), factor)
	p := toDigits(w.p, 0)
	for _, digit := range p {
		VPSLLQ(U8(64-digitBits), digit, digit)
		VPSRLQ(U8(64-digitBits), digit, digit)
	}
	forEach(wideLanes, z, []Mem{x}, func() {
		a, t := toDigits(w.load(x), digits*digitBits-256), zeroVectors(2*digits)
		for i, digit := range toDigits(w.load(y), 0) {
			addProduct(t[i:], a, digit)
		}
		for i := range digits {
			q := zeroVectors(1)[0]
			VPMADD52LUQ(factor, t[i], q)
			addProduct(t[i:], p, q)
			carry(t[i : i+2])
		}
		w.store(toLimbs(reduceOnceWide(t[digits:], p)), z)
		ADDQ(yStride, y.Base)
	})
	VZEROUPPER()
	RET()
}

// reduceOnceWide returns t − p, or t where that is negative.
func reduceOnceWide(t, p vectors) vectors {
	less, negative := newVectors(digits), K()
	for i := range less {
		VPSUBQ(p[i], t[i], less[i])
	}
	carry(t)
	carry(less)
	VPMOVQ2M(less[digits-1], negative)
	for i := range less {
		VMOVDQA64(t[i], negative, less[i])
	}
	return less
}

// subWide stays with 64-bit limbs, and finds each carry from their top bits.
func subWide() {
	// Truth tables over (result, a, b) for the carry out of a + b and the borrow out of a − b.
	const carryOut, borrowOut = 0b10001110, 0b10110010
	m, z := kernel("subWide", "x, y [][4]uint64")
	x, y := emit.Slice("x"), emit.Slice("y")
	w := newWide(m)
	forEach(wideLanes, z, []Mem{x, y}, func() {
		difference, borrow := chainWide(VPSUBQ, VPADDQ, borrowOut, w.load(x), w.load(y))
		correction := newVectors(4)
		for i := range correction {
			VPANDQ(borrow, w.p[i], correction[i])
		}
		sum, _ := chainWide(VPADDQ, VPSUBQ, carryOut, difference, correction)
		w.store(sum, z)
	})
	VZEROUPPER()
	RET()
}

// chainWide returns a ± b and the last carry. Carries are 0 or −1, so they are
// applied with the inverse operation.
func chainWide(operation, inverse func(...Op), outTable uint8, a, b vectors) (result vectors, out VecVirtual) {
	result = newVectors(4)
	for i, r := range result {
		operation(b[i], a[i], r)
		if i > 0 {
			inverse(out, r, r)
		}
		out = ZMM()
		VMOVDQA64(r, out)
		VPTERNLOGQ(U8(outTable), b[i], a[i], out)
		VPSRAQ(U8(63), out, out)
	}
	return result, out
}

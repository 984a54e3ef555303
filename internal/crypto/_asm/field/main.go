// Command field generates the amd64 kernels of package field. Each is a loop
// over vectors whose only branch is on their length.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const elementSize = 32

func main() {
	ConstraintExpr("!purego")
	add()
	sub()
	negateIf()
	mul("AnyPrime", reduceAnyPrime)
	mul("SM2", reduceSM2)
	mul("P256", reduceP256)
	mul("NearPower", reduceNearPower)
	mul("NearHalfPower", reduceNearHalfPower)
	square("AnyPrime", reduceAnyPrime)
	square("SM2", reduceSM2)
	square("P256", reduceP256)
	square("NearPower", reduceNearPower)
	square("NearHalfPower", reduceNearHalfPower)
	mulWide()
	subWide()
	Generate()
}

// limbs are registers that hold a number, least significant first.
type limbs []Register

func newLimbs(n int) limbs {
	l := make(limbs, n)
	for i := range l {
		l[i] = GP64()
	}
	return l
}

func load(m Mem) limbs {
	l := newLimbs(4)
	for i := range l {
		MOVQ(limb(m, i), l[i])
	}
	return l
}

func store(l limbs, m Mem) {
	for i := range l {
		MOVQ(l[i], limb(m, i))
	}
}

func limb(m Mem, i int) Mem { return m.Offset(8 * i) }

func zero() Register {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

// chain emits a four-limb addition or subtraction: first for limb 0, then next.
func chain(first, next func(src, dst Op), src func(i int) Op, dst limbs) {
	first(src(0), dst[0])
	for i := 1; i < len(dst); i++ {
		next(src(i), dst[i])
	}
}

func inMemory(m Mem) func(int) Op      { return func(i int) Op { return limb(m, i) } }
func inRegisters(l limbs) func(int) Op { return func(i int) Op { return l[i] } }

// modulus points at the prime's four limbs and then −p⁻¹ mod 2⁶⁴.
type modulus struct{ Mem }

func (m modulus) factor() Mem { return limb(m.Mem, 4) }

// kernel starts a function whose first arguments are the modulus and z.
func kernel(name, moreArguments string) (m modulus, z Mem) {
	TEXT(name, NOSPLIT, "func(m *[5]uint64, z [][4]uint64, "+moreArguments+")")
	return modulus{emit.Pointer("m")}, emit.Slice("z")
}

// forEach emits body for each group of lanes elements of z, and steps z and
// the other vectors. The end of z stays on the stack, as registers are short.
func forEach(lanes int, z Mem, others []Mem, body func()) {
	end := AllocLocal(8)
	size := Load(Param("z").Len(), GP64())
	IMUL3Q(U32(elementSize), size, size)
	ADDQ(z.Base, size)
	MOVQ(size, end)
	JMP(LabelRef("test"))
	Label("loop")
	body()
	for _, v := range append(others, z) {
		ADDQ(U32(lanes*elementSize), v.Base)
	}
	Label("test")
	CMPQ(z.Base, end)
	JB(LabelRef("loop"))
}

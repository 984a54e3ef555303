// Command p384 generates the amd64 multiplication of package p384. It has no branch.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const limbs = 6

func main() {
	ConstraintExpr("!purego")
	TEXT("mulADX", NOSPLIT, "func(f *[7]uint64, z, x, y *[6]uint64)")
	modulus, x, y := emit.Pointer("f"), emit.Pointer("x"), emit.Pointer("y")
	t := make([]Register, limbs+2)
	for i := range t {
		t[i] = GP64()
		XORQ(t[i], t[i])
	}
	for i := range limbs {
		MOVQ(y.Offset(8*i), RDX)
		addRow(t, x)
		MOVQ(t[0], RDX)
		IMULQ(modulus.Offset(8*limbs), RDX)
		addRow(t, modulus)
		t = append(t[1:], t[0]) // That limb is now zero.
	}

	// z keeps t, for the case that the subtraction borrows.
	z := emit.Pointer("z")
	store := func() {
		for i := range limbs {
			MOVQ(t[i], z.Offset(8*i))
		}
	}
	store()
	SUBQ(modulus, t[0])
	for i := 1; i < limbs; i++ {
		SBBQ(modulus.Offset(8*i), t[i])
	}
	SBBQ(U8(0), t[limbs])
	for i := range limbs {
		CMOVQCS(z.Offset(8*i), t[i])
	}
	store()
	RET()
	Generate()
}

// addRow adds RDX·x to t, with one chain of carries for the low halves and one for the high.
func addRow(t []Register, x Mem) {
	low, high := GP64(), GP64()
	XORQ(low, low)
	for i := range limbs {
		MULXQ(x.Offset(8*i), low, high)
		ADCXQ(low, t[i])
		ADOXQ(high, t[i+1])
	}
	MOVL(U32(0), low.As32())
	ADCXQ(low, t[limbs])
	ADOXQ(low, t[limbs+1])
	ADCXQ(low, t[limbs+1])
}

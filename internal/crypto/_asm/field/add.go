package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

func add() {
	m, z := kernel("addAsm", "x, y [][4]uint64")
	x, y := emit.Slice("x"), emit.Slice("y")
	forEach(1, z, []Mem{x, y}, func() {
		store(addReduced(m, load(x), inMemory(y)), z)
	})
	RET()
}

// addReduced returns t + addend mod p, given that the sum is below 2p.
func addReduced(m modulus, t limbs, addend func(int) Op) limbs {
	top := zero()
	chain(ADDQ, ADCQ, addend, t)
	ADCQ(U8(0), top)
	less := newLimbs(4)
	for i := range t {
		MOVQ(t[i], less[i])
	}
	chain(SUBQ, SBBQ, inMemory(m.Mem), less)
	SBBQ(U8(0), top)
	for i := range t {
		CMOVQCC(less[i], t[i])
	}
	return t
}

func sub() {
	m, z := kernel("subAsm", "x, y [][4]uint64")
	x, y := emit.Slice("x"), emit.Slice("y")
	forEach(1, z, []Mem{x, y}, func() {
		t := load(x)
		correction := limbs{zero(), zero(), zero(), zero()}
		chain(SUBQ, SBBQ, inMemory(y), t)
		for i := range correction {
			CMOVQCS(limb(m.Mem, i), correction[i])
		}
		chain(ADDQ, ADCQ, inRegisters(correction), t)
		store(t, z)
	})
	RET()
}

func negateIf() {
	m, z := kernel("negateIfAsm", "masks []uint64")
	masks := emit.Slice("masks")
	forEach(1, z, nil, func() {
		t, negated := load(z), load(m.Mem)
		chain(SUBQ, SBBQ, inRegisters(t), negated)
		// Zero must stay as it is, not become p.
		wanted := zero()
		chain(ORQ, ORQ, inRegisters(t), limbs{wanted, wanted, wanted, wanted})
		TESTQ(wanted, masks)
		for i := range t {
			CMOVQNE(negated[i], t[i])
		}
		store(t, z)
		ADDQ(U8(8), masks.Base)
	})
	RET()
}

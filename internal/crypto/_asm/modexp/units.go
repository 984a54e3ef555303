package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// registers returns the first vector registers of one width.
func registers(width Spec, count int) []Register {
	all := make([]Register, count)
	for i := range all {
		all[i] = Vector.Lookup(Index(i), width)
	}
	return all
}

// ifma multiplies digits of 52 bits, in eight lanes. A column takes halves of
// products, and has room for 4,096 of them.
func ifma() *unit {
	z := registers(S512, 32)
	u := &unit{
		name: "IFMA", vectorSize: 64, blockDigits: 10,
		columns: z[:20], factors: z[20:30], digit: z[30], spare: z[31],
		move: VMOVDQU64, and: VPANDQ,
		zero: func(r Register) { VPXORQ(r, r, r) },
	}
	u.addProduct = func(a Op, b Register, low int) {
		VPMADD52LUQ(a, b, u.columns[low])
		VPMADD52HUQ(a, b, u.columns[low+1])
	}
	u.cancelColumn = func(m modulus, column int, q, carry Register) {
		u.zero(q)
		VPMADD52LUQ(m.factor, u.columns[column], q)
		// The low half of q·m₀ only rounds the column up, so the carry need not wait for q.
		VPADDQ(m.mask, u.columns[column], carry)
		VPSRLQ(U8(52), carry, carry)
		VPMADD52HUQ(m.digits, q, carry)
	}
	u.addMasked = func(entry Mem, mask, sum Register) {
		const firstOrBothOthers = 0xf8
		VPTERNLOGQ(U8(firstOrBothOthers), entry, mask, sum)
	}
	return u
}

// avx2 multiplies digits of 28 or 29 bits, in four lanes. A column takes whole products.
func avx2() *unit {
	y := registers(S256, 16)
	u := &unit{
		name: "AVX2", vectorSize: 32, blockDigits: 6,
		columns: y[:11], factors: y[11:14], digit: y[14], spare: y[15],
		move:      func(operands ...Op) { VMOVDQU(operands[0], operands[1]) },
		and:       func(operands ...Op) { VPAND(operands[0], operands[1], operands[2]) },
		zero:      func(r Register) { VPXOR(r, r, r) },
		overflows: true,
	}
	u.addProduct = func(a Op, b Register, low int) {
		VPMULUDQ(a, b, u.spare)
		VPADDQ(u.spare, u.columns[low], u.columns[low])
	}
	u.cancelColumn = func(m modulus, column int, q, carry Register) {
		VPMULUDQ(m.factor, u.columns[column], q)
		VPAND(m.mask, q, q)
		VPMULUDQ(m.digits, q, carry)
		VPADDQ(u.columns[column], carry, carry)
		VPSRLVQ(m.shift, carry, carry)
	}
	u.addMasked = func(entry Mem, mask, sum Register) {
		VPAND(entry, mask, u.spare)
		VPOR(u.spare, sum, sum)
	}
	return u
}

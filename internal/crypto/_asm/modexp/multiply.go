package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

// multiply emits z = (x·y + q·m)/R, Montgomery's product, and squares if x and y are one address.
//
// Each round sums the tiles of x·y and of q·m that start at the same column:
// those of blocks first and last, first+1 and last−1, and so on. The low columns
// are then complete. In the first half of the rounds they give a block of q, and
// in the second a block of z, which no later round reads from x or y. The high
// columns wait in memory for the next round.
func (u *unit) multiply() {
	TEXT("multiply"+u.name, NOSPLIT, "func(z, x, y, m, scratch *uint64, blocks, safeTiles int)")
	z, x, y, m := emit.Pointer("z"), emit.Pointer("x"), emit.Pointer("y"), u.loadModulus()
	waiting, length := emit.Pointer("scratch"), u.loadLength()
	q, high := u.at(waiting, u.blockDigits), u.columns[u.blockDigits:]
	first, last := GP64(), GP64() // in octets
	XORQ(first, first)
	XORQ(last, last)
	u.zero(u.spare)
	for i := range high {
		u.move(u.spare, u.at(waiting, i))
	}

	Label("round")
	for _, r := range u.columns {
		u.zero(r)
	}
	u.addProductTiles(x, y, first, last)
	if u.overflows {
		u.makeRoom(m, first, last)
	}
	// While q is being found, its last block is left to cancelBlock.
	end := sum(q, last)
	TESTQ(first, first)
	JZ(LabelRef("reduce"))
	ADDQ(u.blockSize(), end.Base)
	Label("reduce")
	u.addTiles("reduction", sum(q, first), sum(m.digits, last), end.Base)
	for i := range high {
		VPADDQ(u.at(waiting, i), u.columns[i], u.columns[i])
	}

	TESTQ(first, first)
	JNZ(LabelRef("output"))
	u.cancelBlock(m, end)
	ADDQ(u.blockSize(), last)
	CMPQ(last, length)
	JB(LabelRef("next"))
	SUBQ(u.blockSize(), last)
	JMP(LabelRef("shorten"))

	Label("output")
	for i, r := range u.columns[:u.blockDigits] {
		u.carry(m, i)
		u.move(r, u.at(z, i))
	}
	ADDQ(u.blockSize(), z.Base)
	Label("shorten")
	ADDQ(u.blockSize(), first)

	Label("next")
	for i, r := range high {
		u.move(r, u.at(waiting, i))
	}
	CMPQ(first, length)
	JBE(LabelRef("round"))
	VZEROUPPER()
	RET()
}

// addProductTiles adds a round's share of x·y. A square takes half of the tiles twice.
func (u *unit) addProductTiles(x, y Mem, first, last Register) {
	up, down := sum(x, first), sum(y, last)
	// The tiles end where up reaches this: past its last block, or for a square halfway there.
	end := copyOf(last)
	ADDQ(u.blockSize(), end)
	CMPQ(x.Base, y.Base)
	JNE(LabelRef("multiply"))
	LEAQ(Mem{Base: first, Index: last, Scale: 1}, end)
	SHRQ(U8(1), end)
	Label("multiply")
	ADDQ(x.Base, end)
	u.addTiles("product", up, down, end)

	CMPQ(x.Base, y.Base)
	JNE(LabelRef("multiplied"))
	CMPQ(up.Base, down.Base)
	JNE(LabelRef("double"))
	for i := range u.blockDigits - 1 {
		u.move(u.at(up, i), u.digit)
		for j := i + 1; j < u.blockDigits; j++ {
			u.addProduct(u.at(up, j), u.digit, i+j)
		}
	}
	Label("double")
	for _, r := range u.columns {
		VPADDQ(r, r, r)
	}
	CMPQ(up.Base, down.Base)
	JNE(LabelRef("multiplied"))
	for i := range u.blockDigits {
		u.move(u.at(up, i), u.digit)
		u.addProduct(u.digit, u.digit, 2*i)
	}
	Label("multiplied")
}

// addTiles adds the products of blocks, stepping one number up and the other down.
func (u *unit) addTiles(label string, up, down Mem, end Register) {
	CMPQ(up.Base, end)
	JAE(LabelRef(label + "Done"))
	Label(label)
	for from := 0; from < u.blockDigits; from += len(u.factors) {
		for i, r := range u.factors {
			u.move(u.at(up, from+i), r)
		}
		for j := range u.blockDigits {
			u.move(u.at(down, j), u.digit)
			for i, r := range u.factors {
				u.addProduct(r, u.digit, from+i+j)
			}
		}
	}
	ADDQ(u.blockSize(), up.Base)
	SUBQ(u.blockSize(), down.Base)
	CMPQ(up.Base, end)
	JB(LabelRef(label))
	Label(label + "Done")
}

// makeRoom carries between the columns, if the round has more than safeTiles tiles of x·y.
func (u *unit) makeRoom(m modulus, first, last Register) {
	limit := Load(Param("safeTiles"), GP64())
	IMUL3Q(u.blockSize(), limit, limit)
	ADDQ(first, limit)
	CMPQ(last, limit)
	JB(LabelRef("roomy"))
	// From the top down, no carry waits for another.
	for i := len(u.columns) - 2; i >= 0; i-- {
		u.carry(m, i)
	}
	Label("roomy")
}

// carry leaves one digit in a column, and adds the rest to the next.
func (u *unit) carry(m modulus, column int) {
	r, next := u.columns[column], u.columns[column+1]
	VPSRLVQ(m.shift, r, u.spare)
	VPADDQ(u.spare, next, next)
	u.and(m.mask, r, r)
}

// cancelBlock finds a block of q, digit by digit, and adds its tile with the lowest block of m.
func (u *unit) cancelBlock(m modulus, q Mem) {
	carry := u.factors[0]
	for i := range u.blockDigits {
		u.cancelColumn(m, i, u.digit, carry)
		u.move(u.digit, u.at(q, i))
		for j := 1; j < u.blockDigits; j++ {
			u.addProduct(u.at(m.digits, j), u.digit, i+j)
			if j == 1 {
				VPADDQ(carry, u.columns[i+1], u.columns[i+1])
			}
		}
	}
}

// Command modexp generates the amd64 kernels of package modexp. A vector
// register holds the same digit of several numbers. Every branch and every
// address depends on the numbers' length alone.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const tableEntries = 16

func main() {
	ConstraintExpr("!purego")
	for _, u := range []*unit{ifma(), avx2()} {
		u.multiply()
		u.lookup()
	}
	Generate()
}

// A unit is one set of vector instructions. Numbers are cut into blocks of
// digits, and a tile is the product of two blocks, summed by columns.
type unit struct {
	name        string
	vectorSize  int
	blockDigits int
	columns     []Register // of one tile
	factors     []Register // the digits of x that stay in registers during a tile
	digit       Register   // the one digit of y that does
	spare       Register

	move, and func(...Op)
	zero      func(Register)
	// addProduct adds a·b to the column low, or its halves to low and the next.
	addProduct func(a Op, b Register, low int)
	// cancelColumn finds the digit q that makes a column a multiple of the
	// radix once q·m₀ is added, and the carry from that sum.
	cancelColumn func(m modulus, column int, q, carry Register)
	addMasked    func(entry Mem, mask, sum Register)
	overflows    bool // whether a column can outgrow 64 bits
}

func (u *unit) at(m Mem, digit int) Mem { return m.Offset(digit * u.vectorSize) }
func (u *unit) blockSize() U32          { return U32(u.blockDigits * u.vectorSize) }

// modulus has the constants that come before the digits of m.
type modulus struct{ factor, mask, shift, digits Mem }

func (u *unit) loadModulus() modulus {
	m := emit.Pointer("m")
	return modulus{u.at(m, 0), u.at(m, 1), u.at(m, 2), u.at(m, 3)}
}

// loadLength returns the size of a number in octets.
func (u *unit) loadLength() Register {
	length := Load(Param("blocks"), GP64())
	IMUL3Q(u.blockSize(), length, length)
	return length
}

func copyOf(r Register) Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// sum returns the memory that lies offset octets into m.
func sum(m Mem, offset Register) Mem {
	address := GP64()
	LEAQ(m.Idx(offset, 1), address)
	return Mem{Base: address}
}

// lookup reads every entry of the table, a block at a time, and keeps the one whose mask is set.
func (u *unit) lookup() {
	TEXT("lookup"+u.name, NOSPLIT, "func(z, table *uint64, masks *[16]uint64, blocks int)")
	z, table, masks, length := emit.Pointer("z"), emit.Pointer("table"), emit.Pointer("masks"), u.loadLength()
	end, block := sum(z, length), u.columns[:u.blockDigits]
	Label("block")
	for _, r := range block {
		u.zero(r)
	}
	entry, index := Mem{Base: copyOf(table.Base)}, GP64()
	XORQ(index, index)
	Label("entry")
	VPBROADCASTQ(masks.Idx(index, 8), u.digit)
	for i, r := range block {
		u.addMasked(u.at(entry, i), u.digit, r)
	}
	ADDQ(length, entry.Base)
	INCQ(index)
	CMPQ(index, U8(tableEntries))
	JB(LabelRef("entry"))
	for i, r := range block {
		u.move(r, u.at(z, i))
	}
	ADDQ(u.blockSize(), table.Base)
	ADDQ(u.blockSize(), z.Base)
	CMPQ(z.Base, end.Base)
	JB(LabelRef("block"))
	VZEROUPPER()
	RET()
}

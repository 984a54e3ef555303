// Command ec generates the table lookups of package ec.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	elementSize = 32
	entrySize   = 2 * elementSize
	indexSize   = 4
)

func main() {
	ConstraintExpr("!purego")
	scan()
	fetch()
	Generate()
}

// fetch is the lookup for public indexes. It asks for each entry well before
// it copies it, as a large table is mostly out of the nearer caches.
func fetch() {
	const lead = 24
	TEXT("fetchAVX2VarTime", NOSPLIT, "func(x, y [][4]uint64, row [][8]uint64, indexes []uint32)")
	x, y, row, indexes := emit.Slice("x"), emit.Slice("y"), emit.Slice("row"), emit.Slice("indexes")
	count, lane, entry := Load(Param("indexes").Len(), GP64()), GP64(), GP64()
	locate := func(ahead int) Mem {
		MOVL(indexes.Offset(ahead*indexSize).Idx(lane, indexSize), entry.As32())
		IMUL3Q(U32(entrySize), entry, entry)
		return row.Idx(entry, 1)
	}
	lastToAsk := GP64()
	LEAQ(Mem{Base: count, Disp: -lead}, lastToAsk)
	MOVQ(I32(-lead), lane)

	Label("loop")
	CMPQ(lane, lastToAsk)
	JGE(LabelRef("copy"))
	PREFETCHT0(locate(lead))
	Label("copy")
	TESTQ(lane, lane)
	JS(LabelRef("next"))
	source := locate(0)
	for i, out := range []Mem{x, y} {
		v := YMM()
		VMOVDQU(source.Offset(i*elementSize), v)
		VMOVDQU(v, out)
		ADDQ(U8(elementSize), out.Base)
	}
	Label("next")
	INCQ(lane)
	CMPQ(lane, count)
	JL(LabelRef("loop"))
	VZEROUPPER()
	RET()
}

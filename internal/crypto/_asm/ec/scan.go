package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	lanes      = 8 // 32-bit words in a vector, and in an element
	laneBits   = 3
	indexBits  = 6 // ec.secretWidth − 1
	groups     = 1 << indexBits / lanes
	vectorSize = 32
	blockSize  = lanes * vectorSize
)

// scan is the constant-time lookup of one coordinate, for eight indexes at a
// time. It first transposes the row, so that a vector holds the same word of
// eight entries. The low bits of each index then pick within every vector, by a
// permutation in registers, and the high bits pick among the vectors, by blends.
// No address depends on an index.
func scan() {
	TEXT("scanAVX2", 0, "func(out [][4]uint64, first *[4]uint64, indexes []uint32)")
	out, indexes := emit.Slice("out"), emit.Slice("indexes")
	row := emit.Pointer("first")
	transposed, picked := AllocLocal(groups*blockSize), AllocLocal(blockSize)

	offset := GP64()
	XORL(offset.As32(), offset.As32())
	Label("transpose")
	emit.Transpose(transposed.Idx(offset, 1), row.Idx(offset, entrySize/elementSize), entrySize)
	ADDQ(U32(blockSize), offset)
	CMPQ(offset, U32(groups*blockSize))
	JB(LabelRef("transpose"))

	left := Load(Param("indexes").Len(), GP64())
	JMP(LabelRef("test"))
	Label("loop")
	index, selectors := loadIndexes(indexes)
	for word := range lanes {
		VMOVDQU(pick(transposed.Offset(word*vectorSize), index, selectors), picked.Offset(word*vectorSize))
	}
	emit.Transpose(out, picked, vectorSize)
	ADDQ(U32(lanes*elementSize), out.Base)
	ADDQ(U8(lanes*indexSize), indexes.Base)
	Label("test")
	SUBQ(U8(lanes), left)
	JGE(LabelRef("loop"))
	VZEROUPPER()
	RET()
}

// loadIndexes returns eight indexes, and each of their high bits as a sign bit.
func loadIndexes(m Mem) (index VecVirtual, selectors []VecVirtual) {
	index = YMM()
	VMOVDQU(m, index)
	for bit := laneBits; bit < indexBits; bit++ {
		selector := YMM()
		VPSLLD(U8(31-bit), index, selector)
		selectors = append(selectors, selector)
	}
	return index, selectors
}

// pick chooses among the groups that the selectors tell apart, from first on.
func pick(first Mem, index VecVirtual, selectors []VecVirtual) VecVirtual {
	if len(selectors) == 0 {
		v := YMM()
		VPERMD(first, index, v)
		return v
	}
	top := len(selectors) - 1
	low := pick(first, index, selectors[:top])
	high := pick(first.Offset(blockSize<<top), index, selectors[:top])
	VBLENDVPS(selectors[top], high, low, low)
	return low
}

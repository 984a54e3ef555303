// Command vector generates the kernels of package vector, whose comments give
// the layout and the bounds. Each is a loop whose only branch is on its length.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	digits    = 9
	digitBits = 29
	rowSize   = 64 // one digit of eight points
	blockSize = digits * rowSize
)

// The rows of vector.constants.
const (
	topBitsRow = iota
	topMaskRow
	wrapRow
	wrapHighRow
	maskRow
	biasRow
	firstBiasRow
	foldRow // and one more for each further digit
)

// unit is AVX-512, which takes a whole block, or AVX2, which takes its halves in turn.
type unit struct {
	name           string
	size           int
	register       func() VecVirtual
	move           func(src, dst Op)
	and            func(a, b, dst Op)
	hasSignedShift bool
}

var (
	avx2   = unit{"AVX2", 32, YMM, VMOVDQU, VPAND, false}
	avx512 = unit{
		"AVX512", 64, ZMM,
		func(src, dst Op) { VMOVDQU64(src, dst) }, func(a, b, dst Op) { VPANDQ(a, b, dst) }, true,
	}
)

func main() {
	ConstraintExpr("!purego")
	pack()
	for _, u := range []unit{avx2, avx512} {
		u.subtract()
		u.chord()
		u.finish()
		u.multiplications("SM2", montgomery([]power{{256, +1}, {224, -1}, {96, -1}, {64, +1}}))
		u.multiplications("P256", montgomery([]power{{256, +1}, {224, -1}, {192, +1}, {96, +1}}))
		u.multiplications("NearPower", wrapAround)
	}
	Generate()
}

func row(m Mem, i int) Mem { return m.Offset(i * rowSize) }

func (u unit) load(m Mem) VecVirtual {
	v := u.register()
	u.move(m, v)
	return v
}

// apply returns the result of an instruction in a new register.
func (u unit) apply(instruction func(...Op), a, b Op) VecVirtual {
	v := u.register()
	instruction(a, b, v)
	return v
}

// kernel emits a function of the constants and of some slices of blocks. It runs
// the body on each part of them that fits a register, for the length of the first.
func (u unit) kernel(name string, slices []string, body func(constants Mem, blocks []Mem)) {
	signature := "func(c *[16][8]uint64"
	for _, slice := range slices {
		signature += ", " + slice + " [][9][8]uint64"
	}
	TEXT(name+u.name, NOSPLIT, signature+")")
	constants := emit.Pointer("c")
	var blocks []Mem
	for _, slice := range slices {
		blocks = append(blocks, emit.Slice(slice))
	}
	u.forEachPart(Load(Param(slices[0]).Len(), GP64()), blocks, func() { body(constants, blocks) })
}

func (u unit) forEachPart(count Register, blocks []Mem, body func()) {
	step := GP64()
	MOVQ(U32(blockSize), step)
	if u.size < rowSize {
		ADDQ(count, count)
		MOVQ(U32(u.size), step)
	}
	JMP(LabelRef("test"))
	Label("loop")
	body()
	for _, b := range blocks {
		ADDQ(step, b.Base)
	}
	if u.size < rowSize {
		// The steps alternate: to the second half, and on to the next block.
		XORQ(U32(u.size^(blockSize-u.size)), step)
	}
	Label("test")
	DECQ(count)
	JGE(LabelRef("loop"))
	VZEROUPPER()
	RET()
}

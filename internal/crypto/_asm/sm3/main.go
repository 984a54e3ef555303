// Command sm3 generates the SM3 compression function (GB/T 32905 §5.3) for
// eight messages at once, each in one 32-bit lane of the AVX2 registers.
package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	vectorSize  = 32
	blockSize   = 64
	blockWords  = 16
	rounds      = 64
	earlyRounds = 16
)

func main() {
	ConstraintExpr("!purego")
	constants := roundConstants()
	TEXT("compressLanes", 0, "func(state *[8][8]uint32, blocks *[8][64]byte)")
	state, w := emit.Pointer("state"), AllocLocal((rounds+4)*vectorSize)
	loadBlocks(w, emit.Pointer("blocks"))
	expand(w)

	var v [8]VecVirtual
	for i := range v {
		v[i] = YMM()
		VMOVDQU(state.Offset(i*vectorSize), v[i])
	}
	t, offset := Mem{Base: GP64()}, GP64()
	LEAQ(constants, t.Base)
	XORL(offset.As32(), offset.As32())
	roundsUntil(earlyRounds, "early", v, w, t, offset, parity, parity)
	roundsUntil(rounds, "late", v, w, t, offset, majority, choice)
	for i := range v {
		VPXOR(state.Offset(i*vectorSize), v[i], v[i])
		VMOVDQU(v[i], state.Offset(i*vectorSize))
	}
	VZEROUPPER()
	RET()
	Generate()
}

// roundConstants are Tⱼ <<< j.
func roundConstants() Mem {
	table := GLOBL("roundConstants", RODATA|NOPTR)
	for j := range rounds {
		t := uint32(0x7a879d8a)
		if j < earlyRounds {
			t = 0x79cc4519
		}
		DATA(4*j, U32(bits.RotateLeft32(t, j)))
	}
	return table
}

// loadBlocks sets W₀ to W₁₅ to the blocks' big-endian words.
func loadBlocks(w, blocks Mem) {
	order := GLOBL("bigEndian", RODATA|NOPTR)
	DATA(0, U64(0x0405060700010203))
	DATA(8, U64(0x0c0d0e0f08090a0b))
	for half := range 2 {
		emit.Transpose(w.Offset(8*half*vectorSize), blocks.Offset(half*vectorSize), blockSize)
	}
	swap := YMM()
	VBROADCASTI128(order, swap)
	for j := range blockWords {
		word := load(w, j)
		VPSHUFB(swap, word, word)
		VMOVDQU(word, w.Offset(j*vectorSize))
	}
}

// expand sets Wⱼ = P₁(Wⱼ₋₁₆ ⊕ Wⱼ₋₉ ⊕ (Wⱼ₋₃ <<< 15)) ⊕ (Wⱼ₋₁₃ <<< 7) ⊕ Wⱼ₋₆.
func expand(w Mem) {
	offset := GP64()
	MOVQ(U32(blockWords*vectorSize), offset)
	Label("expand")
	wj := w.Idx(offset, 1)
	x := parity(load(wj, -16), load(wj, -9), rotate(load(wj, -3), 15))
	x = parity(x, rotate(x, 15), rotate(x, 23))
	VMOVDQU(parity(x, rotate(load(wj, -13), 7), load(wj, -6)), wj)
	ADDQ(U8(vectorSize), offset)
	CMPQ(offset, U32((rounds+4)*vectorSize))
	JB(LabelRef("expand"))
}

type boolean func(x, y, z VecVirtual) VecVirtual

// roundsUntil loops over four rounds, after which each of A to H is back in its register.
func roundsUntil(end int, label string, v [8]VecVirtual, w, t Mem, offset Register, ff, gg boolean) {
	Label(label)
	for j := range 4 {
		a, b, c, d, e, f, g, h := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
		wj, tj, a12 := w.Idx(offset, 1).Offset(j*vectorSize), YMM(), rotate(a, 12)
		VPBROADCASTD(t.Offset(4*j), tj)
		ss1 := rotate(add(tj, a12, e), 7)
		tt2 := add(h, wj, gg(e, f, g), ss1)
		tt1 := add(d, xor(load(wj, 4), wj), ff(a, b, c))
		VPADDD(xor(ss1, a12), tt1, d)
		VPXOR(xor(tt2, rotate(tt2, 9)), rotate(tt2, 17), h)
		rotateInto(b, b, 9)
		rotateInto(f, f, 19)
		v = [8]VecVirtual{d, a, b, c, h, e, f, g}
	}
	ADDQ(U8(4*4), t.Base)
	ADDQ(U32(4*vectorSize), offset)
	CMPQ(offset, U32(end*vectorSize))
	JB(LabelRef(label))
}

func load(w Mem, j int) VecVirtual {
	v := YMM()
	VMOVDQU(w.Offset(j*vectorSize), v)
	return v
}

// apply combines the operands from left to right, in a new register.
func apply(instruction func(src2, src1, dst Op), first VecVirtual, others ...Op) VecVirtual {
	result := YMM()
	for _, other := range others {
		instruction(other, first, result)
		first = result
	}
	return result
}

func xor(first VecVirtual, others ...Op) VecVirtual { return apply(VPXOR, first, others...) }

func add(first VecVirtual, others ...Op) VecVirtual {
	return apply(func(src2, src1, dst Op) { VPADDD(src2, src1, dst) }, first, others...)
}

func parity(x, y, z VecVirtual) VecVirtual { return xor(x, y, z) }

func choice(x, y, z VecVirtual) VecVirtual { return xor(apply(VPAND, xor(y, z), x), z) }

func majority(x, y, z VecVirtual) VecVirtual { return choice(xor(y, z), x, z) }

func rotate(x VecVirtual, n int) VecVirtual {
	result := YMM()
	rotateInto(result, x, n)
	return result
}

func rotateInto(result, x VecVirtual, n int) {
	wrapped := YMM()
	VPSRLD(U8(32-n), x, wrapped)
	VPSLLD(U8(n), x, result)
	VPOR(wrapped, result, result)
}

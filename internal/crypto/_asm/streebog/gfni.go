package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	blockSize = 64
	rounds    = 12
	xorOf3    = 0x96 // a truth table
)

// compressGFNI emits the compression function (RFC 6986 §8) for AVX-512 with
// GFNI. A whole 512-bit vector is one register, held transposed: its word k has
// octet k of each true word.
func compressGFNI() {
	TEXT("compressGFNI", NOSPLIT, "func(tables *byte, h, n, m *[8]uint64)")
	next := emit.Pointer("tables")
	take := func(count int) (v []VecVirtual) {
		for i := range count {
			v = append(v, ZMM())
			VMOVDQU64(next, v[i])
			next = next.Offset(blockSize)
		}
		return v
	}
	t := tables{pi: take(4), spread: take(8), matrices: take(8), transposition: take(1)}

	out := emit.Pointer("h")
	h, m := t.transposed(out), t.transposed(emit.Pointer("m"))
	key, state := t.transposed(emit.Pointer("n")), ZMM()
	VMOVDQA64(m, state)
	t.lpsx(key, h)
	left := GP64()
	MOVQ(U32(rounds), left)
	Label("round")
	t.lpsx(state, key)
	t.lpsx(key, next)
	ADDQ(U8(blockSize), next.Base)
	DECQ(left)
	JNZ(LabelRef("round"))

	VPTERNLOGQ(U8(xorOf3), h, m, state)
	VPXORQ(key, state, state)
	VMOVDQU64(t.transposed(state), out)
	VZEROUPPER()
	RET()
}

// tables are the registers loaded from a streebog.vectorTables.
type tables struct{ pi, spread, matrices, transposition []VecVirtual }

func (t tables) transposed(x Op) VecVirtual {
	v := ZMM()
	VPERMB(x, t.transposition[0], v)
	return v
}

// lpsx sets x = LPS(x ⊕ y). Octet k of output word i is the sum over j of an
// 8×8 bit matrix (j, k) times octet i of substituted word j. So word j is copied
// to all eight places, and one instruction applies its eight matrices.
func (t tables) lpsx(x VecVirtual, y Op) {
	low, high, isHigh := ZMM(), ZMM(), K()
	VPXORQ(y, x, low)
	VMOVDQA64(low, high)
	VPMOVB2M(low, isHigh)
	VPERMI2B(t.pi[1], t.pi[0], low)
	VPERMI2B(t.pi[3], t.pi[2], high)
	VMOVDQU8(high, isHigh, low)

	term := func(j int) VecVirtual {
		v := ZMM()
		VPERMB(low, t.spread[j], v)
		VGF2P8AFFINEQB(U8(0), t.matrices[j], v, v)
		return v
	}
	sum := term(0)
	for j := 1; j < 7; j += 2 {
		VPTERNLOGQ(U8(xorOf3), term(j), term(j+1), sum)
	}
	VPXORQ(term(7), sum, x)
}

package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	elementSize = 32
	halfLanes   = 4
	wordBits    = 32
)

// pack cuts coordinates into digits, and negates those of y where the mask is true.
func pack() {
	TEXT("packAVX2", NOSPLIT, "func(out [][9][8]uint64, x, y [][4]uint64, negative []uint64)")
	out, x, y, negative := emit.Slice("out"), emit.Slice("x"), emit.Slice("y"), emit.Slice("negative")
	mask, ones := YMM(), YMM()
	VPCMPEQD(ones, ones, ones)
	VPSRLD(U8(wordBits-digitBits), ones, mask)
	VPSRLD(U8(wordBits-1), ones, ones)
	avx2.forEachPart(Load(Param("out").Len(), GP64()), []Mem{out}, func() {
		words := append(loadWords(x, y), loadWords(x.Offset(elementSize/2), y.Offset(elementSize/2))...)
		signs := avx2.apply(VPSLLQ, U8(wordBits), avx2.load(negative))
		VPOR(ones, signs, signs)
		for i := range digits {
			word, shift := i*digitBits/wordBits, i*digitBits%wordBits
			digit := avx2.apply(VPSRLD, U8(shift), words[word])
			if shift+digitBits > wordBits && word+1 < len(words) {
				VPOR(avx2.apply(VPSLLD, U8(wordBits-shift), words[word+1]), digit, digit)
			}
			VPAND(mask, digit, digit)
			VPSIGND(signs, digit, digit)
			VMOVDQU(digit, row(out, i))
		}
		ADDQ(U32(halfLanes*elementSize), x.Base)
		ADDQ(U32(halfLanes*elementSize), y.Base)
		ADDQ(U8(halfLanes*8), negative.Base)
	})
}

// loadWords returns four vectors, each with one 32-bit word of x and of y for four points.
func loadWords(x, y Mem) (words []VecVirtual) {
	twoLanes := func(m Mem, lane int) VecVirtual {
		v := YMM()
		VBROADCASTI128(m.Offset(lane*elementSize), v)
		VINSERTI128(U8(1), m.Offset((lane+2)*elementSize), v, v)
		return v
	}
	evenX, evenY, oddX, oddY := twoLanes(x, 0), twoLanes(y, 0), twoLanes(x, 1), twoLanes(y, 1)
	for _, interleave := range []func(...Op){VPUNPCKLDQ, VPUNPCKHDQ} {
		even, odd := avx2.apply(interleave, evenY, evenX), avx2.apply(interleave, oddY, oddX)
		words = append(words, avx2.apply(VPUNPCKLQDQ, odd, even), avx2.apply(VPUNPCKHQDQ, odd, even))
	}
	return words
}

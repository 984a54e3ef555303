// Command sha512 generates SHA-512's compression function (FIPS 180-4 §6.4.2)
// for several messages at once, each in one 64-bit lane of the vector registers.
package main

import (
	"math/big"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/emit"
)

const (
	rowSize    = 64 // one word of eight messages
	blockWords = 16
	rounds     = 80
)

// unit is AVX2, which takes half of each row, or AVX-512.
type unit struct {
	name     string
	register func() VecVirtual
	move     func(src, dst Op)
	// mix is the exclusive or of x rotated right by each count, and shifted right unless shift is 0.
	mix              func(x VecVirtual, shift int, rotations ...int) VecVirtual
	choice, majority func(x, y, z VecVirtual) VecVirtual
}

func main() {
	ConstraintExpr("!purego")
	constants := roundConstants()
	compress(constants, unit{"AVX2", YMM, VMOVDQU, mixAVX2, choiceAVX2, majorityAVX2})
	compress(constants, unit{
		"AVX512", ZMM, func(src, dst Op) { VMOVDQU64(src, dst) },
		mixAVX512, byTruthTable(0b11001010), byTruthTable(0b11101000),
	})
	Generate()
}

// roundConstants are the first 64 bits of the fractions of the primes' cube roots.
func roundConstants() Mem {
	table := GLOBL("roundConstants", RODATA|NOPTR)
	for t, n := 0, int64(2); t < rounds; n++ {
		if !big.NewInt(n).ProbablyPrime(0) {
			continue
		}
		cube, root := new(big.Int).Lsh(big.NewInt(n), 3*64), new(big.Int)
		for bit := 64 + 3; bit >= 0; bit-- {
			larger := new(big.Int).SetBit(root, bit, 1)
			if new(big.Int).Exp(larger, big.NewInt(3), nil).Cmp(cube) <= 0 {
				root = larger
			}
		}
		DATA(8*t, U64(root.Mod(root, new(big.Int).Lsh(big.NewInt(1), 64)).Uint64()))
		t++
	}
	return table
}

func row(m Mem, i int) Mem { return m.Offset(i * rowSize) }

// compress is given the first 16 rows of the schedule W, and room for the rest.
func compress(constants Mem, u unit) {
	TEXT("compress"+u.name, NOSPLIT, "func(state, w *uint64)")
	state, w, k := emit.Pointer("state"), emit.Pointer("w"), Mem{Base: GP64()}
	LEAQ(constants, k.Base)
	var v [8]VecVirtual
	for i := range v {
		v[i] = u.load(row(state, i))
	}
	u.repeatRounds("expanding", rounds-blockWords, v, w, k, u.expand)
	u.repeatRounds("last", blockWords, v, w, k, func(Mem) {})
	for i := range v {
		u.move(add(v[i], row(state, i)), row(state, i))
	}
	VZEROUPPER()
	RET()
}

// repeatRounds loops over eight rounds, after which each of a to h is back in its register.
func (u unit) repeatRounds(label string, count int, v [8]VecVirtual, w, k Mem, beside func(wt Mem)) {
	left := GP64()
	MOVQ(U32(count/len(v)), left)
	Label(label)
	for t := range v {
		a, b, c, d, e, f, g, h := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
		kt := u.register()
		VPBROADCASTQ(k.Offset(8*t), kt)
		add(h, add(kt, row(w, t)), u.choice(e, f, g))
		add(h, u.mix(e, 0, 14, 18, 41))
		add(d, h)
		add(h, u.majority(a, b, c), u.mix(a, 0, 28, 34, 39))
		beside(row(w, t))
		v = [8]VecVirtual{h, a, b, c, d, e, f, g}
	}
	ADDQ(U32(len(v)*rowSize), w.Base)
	ADDQ(U8(len(v)*8), k.Base)
	DECQ(left)
	JNZ(LabelRef(label))
}

// expand sets Wₜ₊₁₆ = σ₁(Wₜ₊₁₄) + Wₜ₊₉ + σ₀(Wₜ₊₁) + Wₜ.
func (u unit) expand(wt Mem) {
	sum := add(u.mix(u.load(row(wt, 1)), 7, 1, 8), wt, row(wt, 9))
	u.move(add(sum, u.mix(u.load(row(wt, 14)), 6, 19, 61)), row(wt, blockWords))
}

func (u unit) load(m Mem) VecVirtual {
	v := u.register()
	u.move(m, v)
	return v
}

// add adds to sum in place.
func add(sum VecVirtual, terms ...Op) VecVirtual {
	for _, term := range terms {
		VPADDQ(term, sum, sum)
	}
	return sum
}

func mixAVX2(x VecVirtual, shift int, rotations ...int) VecVirtual {
	shifted := func(instruction func(...Op), counts []int) (sum VecVirtual) {
		for _, count := range counts {
			term := YMM()
			instruction(U8(count), x, term)
			if sum != nil {
				VPXOR(sum, term, term)
			}
			sum = term
		}
		return sum
	}
	var right, left []int
	for _, count := range rotations {
		right, left = append(right, count), append(left, 64-count)
	}
	if shift != 0 {
		right = append(right, shift)
	}
	return xor(shifted(VPSRLQ, right), shifted(VPSLLQ, left))
}

func xor(x, y VecVirtual) VecVirtual {
	result := YMM()
	VPXOR(x, y, result)
	return result
}

func choiceAVX2(x, y, z VecVirtual) VecVirtual {
	differing := xor(y, z)
	VPAND(x, differing, differing)
	return xor(differing, z)
}

func majorityAVX2(x, y, z VecVirtual) VecVirtual { return choiceAVX2(xor(y, z), x, z) }

func mixAVX512(x VecVirtual, shift int, rotations ...int) VecVirtual {
	const parity = 0b10010110
	terms := []VecVirtual{ZMM(), ZMM(), ZMM()}
	for i, count := range rotations {
		VPRORQ(U8(count), x, terms[i])
	}
	if shift != 0 {
		VPSRLQ(U8(shift), x, terms[2])
	}
	VPTERNLOGQ(U8(parity), terms[2], terms[1], terms[0])
	return terms[0]
}

// byTruthTable returns the function whose value at x, y, z is bit 4x + 2y + z of the table.
func byTruthTable(table uint8) func(x, y, z VecVirtual) VecVirtual {
	return func(x, y, z VecVirtual) VecVirtual {
		result := ZMM()
		VMOVDQA64(x, result)
		VPTERNLOGQ(U8(table), z, y, result)
		return result
	}
}

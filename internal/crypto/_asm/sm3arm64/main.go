// Command sm3arm64 generates the SM3 compression function (GB/T 32905 §5.3) for
// eight messages, four at a time in the 32-bit lanes of the NEON registers.
package main

import (
	"fmt"

	. "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"
)

const (
	lanes      = 4
	vectorSize = 16
	rowSize    = 2 * vectorSize // one word of all eight states
	blockSize  = 64
	blockWords = 16
	rounds     = 64
)

// vector is a register. The first eight hold A to H, and the next 16 the latest words of W.
type vector int

// The other eight.
const (
	a12 vector = 8 + blockWords + iota
	ss1
	term
	rotated
	spare // and three more
)

func w(j int) vector { return vector(8 + (j+blockWords)%blockWords) }

func (v vector) words() string  { return fmt.Sprintf("V%d.S4", v) }
func (v vector) octets() string { return fmt.Sprintf("V%d.B16", v) }
func (v vector) whole() string  { return fmt.Sprintf("F%d", v) }

func main() {
	Function("compressLanes", 0, 16)
	state, blocks, t := Argument("state", 0), Argument("blocks", 8), New()
	Repeat("half", Constant(2), func() {
		Op("MOVD", "$·roundConstants(SB)", t)
		loadBlocks(blocks)
		for i := range vector(8) {
			Op("FMOVQ", At(state, int(i)*rowSize), i.whole())
		}
		sixteenRounds(t, blockWords-4, parity, parity)
		Repeat("late", Constant(rounds/blockWords-1), func() { sixteenRounds(t, 0, majority, choice) })
		for i := range vector(8) {
			Op("FMOVQ", At(state, int(i)*rowSize), term.whole())
			xor(i, i, term)
			Op("FMOVQ", i.whole(), At(state, int(i)*rowSize))
		}
		Op("ADD", vectorSize, state)
		Op("ADD", lanes*blockSize, blocks)
	})
	Op("RET")
	Generate("sm3arm64")
}

// loadBlocks sets W₀ to W₁₅ to the big-endian words of four blocks. Two perfect
// shuffles transpose each square of words.
func loadBlocks(blocks Register) {
	for j := 0; j < blockWords; j += lanes {
		from, to := w(j), spare
		for lane := range lanes {
			v := from + vector(lane)
			Op("FMOVQ", At(blocks, lane*blockSize+4*j), v.whole())
			Op("VREV32", v.octets(), v.octets())
		}
		for range 2 {
			for i := range vector(lanes / 2) {
				Op("VZIP1", (from + i + lanes/2).words(), (from + i).words(), (to + 2*i).words())
				Op("VZIP2", (from + i + lanes/2).words(), (from + i).words(), (to + 2*i + 1).words())
			}
			from, to = to, from
		}
	}
}

// boolean sets term to FF or GG.
type boolean func(x, y, z vector)

// sixteenRounds leaves each word back in its register. From a given round on,
// Wⱼ₊₄ is yet to be computed.
func sixteenRounds(t Register, expandFrom int, ff, gg boolean) {
	v := [8]vector{0, 1, 2, 3, 4, 5, 6, 7}
	for j := range blockWords {
		if j >= expandFrom {
			expand(j + 4)
		}
		a, b, c, d, e, f, g, h := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
		Op("VLD1R.P", At(t, 4), "["+term.words()+"]")
		rotate(a12, a, 12)
		add(term, a12, e)
		rotate(ss1, term, 7)

		ff(a, b, c)
		xor(rotated, w(j), w(j+4))
		xor(a12, a12, ss1)
		add(d, term, rotated, a12)
		gg(e, f, g)
		add(h, w(j), term, ss1)
		permute(h, 9, 17)

		rotate(rotated, b, 9)
		move(b, rotated)
		rotate(rotated, f, 19)
		move(f, rotated)
		v = [8]vector{d, a, b, c, h, e, f, g}
	}
}

// expand replaces Wⱼ₋₁₆ with Wⱼ = P₁(Wⱼ₋₁₆ ⊕ Wⱼ₋₉ ⊕ (Wⱼ₋₃ <<< 15)) ⊕ (Wⱼ₋₁₃ <<< 7) ⊕ Wⱼ₋₆.
func expand(j int) {
	rotate(rotated, w(j-3), 15)
	xor(w(j), w(j), w(j-9), rotated)
	permute(w(j), 15, 23)
	rotate(rotated, w(j-13), 7)
	xor(w(j), w(j), w(j-6), rotated)
}

// permute is P₀ or P₁: it adds two rotations of x to x.
func permute(x vector, first, second int) {
	rotate(rotated, x, first)
	rotate(spare, x, second)
	xor(x, x, rotated, spare)
}

func parity(x, y, z vector) { xor(term, x, y, z) }

func choice(x, y, z vector) {
	move(term, x)
	Op("VBSL", z.octets(), y.octets(), term.octets())
}

func majority(x, y, z vector) {
	xor(term, y, z)
	Op("VBSL", z.octets(), x.octets(), term.octets())
}

func move(to, from vector) { Op("VMOV", from.octets(), to.octets()) }

// rotate needs a result apart from x.
func rotate(result, x vector, n int) {
	Op("VSHL", n, x.words(), result.words())
	Op("VSRI", 32-n, x.words(), result.words())
}

func xor(result, first vector, others ...vector) {
	for _, other := range others {
		Op("VEOR", other.octets(), first.octets(), result.octets())
		first = result
	}
}

func add(sum vector, terms ...vector) {
	for _, t := range terms {
		Op("VADD", t.words(), sum.words(), sum.words())
	}
}

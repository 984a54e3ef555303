package ec

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// recoded is a batch of scalars k, written for a table with odd digits only:
// k ≡ Σ dⱼ·2^(wj) mod n, with |dⱼ| < 2ʷ. No digit is 0, so no term of the sum is infinity.
//
// For an odd k and r rows, it holds m = (k + 2^(wr) − 1)/2. Each digit bⱼ of m in
// base 2ʷ gives dⱼ = 2bⱼ − (2ʷ − 1). An even k is taken as −(n − k), and
// complementing m negates every digit.
type recoded struct {
	table *table
	m     *limbs
}

// limbs holds limb j of lane i at [j][i].
type limbs [5][maxLanes]uint64

// recode takes scalars of at most n, in constant time.
func (t *table) recode(out *limbs, scalars []field.Int) recoded {
	n := t.curve.Scalars.Prime()
	top := t.width*t.rows - 1
	var topBit [len(out)]uint64
	topBit[top/64] = 1 << (top % 64)
	for i, k := range scalars {
		even := field.MaskOf(^k[0] & 1)
		var negated field.Int
		negated.Sub(&n, &k)
		k.SetIf(even, &negated)
		halved := [len(out)]uint64{k[0]>>1 | k[1]<<63, k[1]>>1 | k[2]<<63, k[2]>>1 | k[3]<<63, k[3] >> 1}
		for j := range out {
			out[j][i] = (halved[j] | topBit[j]) ^ uint64(even)
		}
	}
	return recoded{t, out}
}

// lookup sets each point of out to the entry of row at that lane's index.
type lookup func(out points, row []affine, indexes []uint32)

// lookUp sets each lane of out to the entry (|d| − 1)/2 for its digit d in one
// row, and tells where d < 0. It is constant-time if look is.
func (r recoded) lookUp(w *workspace, row int, out points, look lookup) (negative []field.Mask) {
	t, lanes := r.table, out.len()
	indexes, negative := w.indexes[:lanes], w.negative[:lanes]
	first := uint(row * t.width)
	low, high, shift := r.m[first/64][:lanes], r.m[first/64+1][:lanes], first%64
	signBit, indexBits := uint(t.width-1)%64, uint64(t.rowLength()-1)
	for i := range indexes {
		b := low[i]>>shift | high[i]<<1<<(63-shift)
		sign := field.MaskOf(^b >> signBit & 1)
		indexes[i], negative[i] = uint32((b^uint64(sign))&indexBits), sign
	}
	look(out, t.row(row), indexes)
	return negative
}

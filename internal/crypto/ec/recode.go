package ec

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// recoded is a scalar k written with odd digits only: k ≡ Σ dⱼ·2^(wj) mod n,
// with |dⱼ| < 2ʷ. No digit is 0, so no term of the sum is infinity.
//
// For an odd k and r rows, it holds m = (k + 2^(wr) − 1)/2. Each digit bⱼ of m in
// base 2ʷ gives dⱼ = 2bⱼ − (2ʷ − 1). An even k is taken as −(n − k), and
// complementing m negates every digit.
type recoded [5]uint64

// recode takes scalars of at most n, in constant time.
func (t *table) recode(out []recoded, scalars []field.Int) {
	n := t.curve.Scalars.Prime()
	top := t.width*t.rows - 1
	for i, k := range scalars {
		even := field.MaskOf(^k[0] & 1)
		var negated field.Int
		negated.Sub(&n, &k)
		k.SetIf(even, &negated)
		m := &out[i]
		m[0], m[1], m[2], m[3], m[4] = k[0]>>1|k[1]<<63, k[1]>>1|k[2]<<63, k[2]>>1|k[3]<<63, k[3]>>1, 0
		m[top/64] |= 1 << (top % 64)
		for j := range m {
			m[j] ^= uint64(even)
		}
	}
}

// digits returns, for one row and each of the recoded scalars in w, the index
// (|d| − 1)/2 of the digit's entry and whether d < 0. It takes constant time.
func (t *table) digits(w *workspace, row, lanes int) (indexes []uint32, negative []field.Mask) {
	indexes, negative = w.indexes[:lanes], w.negative[:lanes]
	first := uint(row * t.width)
	limb, shift := first/64%4, first%64
	signBit, indexBits := uint(t.width-1)%64, uint64(t.rowLength()-1)
	for i := range indexes {
		m := &w.recoded[i]
		b := m[limb]>>shift | m[limb+1]<<1<<(63-shift)
		sign := field.MaskOf(^b >> signBit & 1)
		indexes[i], negative[i] = uint32((b^uint64(sign))&indexBits), sign
	}
	return indexes, negative
}

// lookup sets each point of out to the entry of row at that lane's index.
type lookup func(out points, row []affine, indexes []uint32)

// gather fills terms, row after row, with the points that sum to each scalar's
// multiple. It is constant-time if look is.
func (t *table) gather(w *workspace, terms points, scalars []field.Int, look lookup) {
	lanes := len(scalars)
	t.recode(w.recoded[:], scalars)
	for j := range t.rows {
		indexes, negative := t.digits(w, j, lanes)
		out := terms.slice(j*lanes, (j+1)*lanes)
		look(out, t.row(j), indexes)
		t.curve.f.NegateIf(out.y, negative)
	}
}

package ec

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// A wider window saves additions, but doubles the row that each lookup must read.
const (
	secretWidth     = 7
	secretRowLength = 1 << (secretWidth - 1)
)

// BaseMult sets out[i] = k[i]·G for scalars below n, in constant time.
//
// All rows but the last are summed as distinct points. Two partial sums over
// different rows could share an x only if their sum or difference were a
// multiple of n. That number is Σ ±dⱼ·2^(wj) with odd dⱼ. It is not 0, as its
// lowest term alone sets its lowest bit, and without the last row it is smaller
// than n. The last row can meet any case, and is added with addComplete.
func (c *Curve) BaseMult(out []Point, k []field.Int) {
	t := c.secretBase().built()
	w := getWorkspace()
	defer w.release()
	for from, to := range spans(len(k), maxLanes) {
		lanes, scalars := to-from, t.recode(&w.recoded[0], k[from:to])
		allButLast := terms{t.rows - 1, lanes, func(row int, out points) []field.Mask { return scalars.lookUp(w, row, out, scan) }}
		var sums points
		if c.suitsVectors(lanes) {
			sums, _ = c.sumInVectors(w, allButLast)
		} else {
			sums = c.sum(w, allButLast, c.addDistinct)
		}
		last := w.points(lanes, 2*lanes)
		c.restore(last, scalars.lookUp(w, t.rows-1, last, scan))
		c.addComplete(w, sums, last)
		c.export(w, out[from:to], sums)
	}
}

// scanGeneric is a lookup that reads the whole row for each index.
func scanGeneric(out points, row []affine, indexes []uint32) {
	for lane, index := range indexes {
		var x0, x1, x2, x3, y0, y1, y2, y3 uint64
		for i := range row {
			// Only a difference of 0 borrows into the top bit.
			m, e := -((uint64(index^uint32(i)) - 1) >> 63), &row[i]
			x0, x1, x2, x3 = x0|m&e.x[0], x1|m&e.x[1], x2|m&e.x[2], x3|m&e.x[3]
			y0, y1, y2, y3 = y0|m&e.y[0], y1|m&e.y[1], y2|m&e.y[2], y3|m&e.y[3]
		}
		out.x[lane], out.y[lane] = field.Element{x0, x1, x2, x3}, field.Element{y0, y1, y2, y3}
	}
}

package ec

import (
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/vector"
)

// terms are rows of table entries, to be summed lane by lane.
type terms struct {
	rows, lanes int
	// get writes a row, and tells which of its points are to be negated.
	get func(row int, out points) (negative []field.Mask)
}

// fold sums rows into the first of some slots, each of the given size. A pass
// fills the free slots and adds the upper half of them to the lower, at the cost
// of one inversion. So even a batch of one lane needs only a few.
func fold(rows, slots, size int, load func(row, at int), add func(from, count int)) {
	for row, held := 0, 0; row < rows || held > 1; held -= held / 2 {
		for ; row < rows && held < slots; row, held = row+1, held+1 {
			load(row, held*size)
		}
		add((held-held/2)*size, held/2*size)
	}
}

// sum returns the sums at the start of the workspace's points.
func (c *Curve) sum(w *workspace, t terms, add addition) points {
	load := func(row, at int) {
		out := w.points(at, at+t.lanes)
		c.restore(out, t.get(row, out))
	}
	fold(t.rows, maxTerms/t.lanes, t.lanes, load, func(from, count int) {
		add(w, w.points(0, count), w.points(from, from+count))
	})
	return w.points(0, t.lanes)
}

// suitsVectors tells whether sumInVectors can run, and would fill enough lanes to be faster.
func (c *Curve) suitsVectors(lanes int) bool { return c.adder != nil && lanes >= vector.Lanes/2 }

// sumInVectors is sum with addDistinct, by c.adder. It tells whether the points
// added were all distinct, and so whether the sums are right.
func (c *Curve) sumInVectors(w *workspace, t terms) (sums points, distinct field.Mask) {
	blocks := blockArrays.Get().(*blockArray)
	defer blockArrays.Put(blocks)
	size := (t.lanes + vector.Lanes - 1) / vector.Lanes
	sums, padded := w.points(0, t.lanes), w.points(0, size*vector.Lanes)
	load := func(row, at int) {
		negative := t.get(row, sums)
		for lane := t.lanes; lane < padded.len(); lane++ { // Spare lanes repeat the first.
			padded.x[lane], padded.y[lane], negative = sums.x[0], sums.y[0], append(negative, negative[0])
		}
		c.adder.Pack(blocks[at:at+size], padded.x, padded.y, negative)
	}
	distinct = field.MaskOf(1)
	fold(t.rows, len(blocks)/size, size, load, func(from, count int) {
		distinct &= c.adder.Add(blocks[:count], blocks[from:])
	})
	c.adder.Unpack(sums.x, sums.y, blocks[:])
	return sums, distinct
}

// prepare gives table entries the form that c.adder takes, if there is one.
func (c *Curve) prepare(w *workspace, entries []affine) {
	if c.adder == nil {
		return
	}
	for from, to := range spans(len(entries), maxLanes) {
		p := w.points(0, to-from)
		for i := range p.x {
			p.set(i, &entries[from+i])
		}
		c.adder.Prepare(p.x)
		c.adder.Prepare(p.y)
		for i := range p.x {
			entries[from+i] = p.at(i)
		}
	}
}

// restore turns table entries into ordinary points, negated where the mask is true.
func (c *Curve) restore(entries points, negative []field.Mask) {
	if c.adder != nil {
		c.adder.Restore(entries.x)
		c.adder.Restore(entries.y)
	}
	c.f.NegateIf(entries.y, negative)
}

package vector

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// MaxBlocks is the most pairs of blocks that Add takes.
const MaxBlocks = 256

// tile is how many blocks go through each step together. Their multiplications
// are independent, so the processor overlaps them.
const tile = 2

// scratch is the memory that one goroutine needs to add.
type scratch struct {
	product, slope, t [tile]Block
	weighted          [MaxBlocks]Block

	total, inverse [tile * Lanes]field.Element
	halves         [tile*Lanes + field.ScratchSlack]field.Element
	positive       [tile * Lanes]field.Mask
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// Add sets p = p + q, for finite points, and tells whether each pair differed
// in x. They share one inversion, so if one pair did not, every sum is wrong.
//
// The first pass multiplies up the runs of the lines through p and q, and weights
// each rise with the product of the runs before it. The second goes backwards
// from the inverse of the whole product, which turns a weighted rise into the
// slope λ. Then x = λ² − p.x − q.x and y = λ·(q.x − x) − q.y.
func (a *Adder) Add(p, q []Block) (distinct field.Mask) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	c, q, weighted := a.constants, q[:len(p)], s.weighted[:len(p)]
	for i := range s.product {
		s.product[i] = Block{repeat(1)} // Any start but 0 cancels out.
	}
	for from := 0; from < len(p); from += tile {
		n := min(tile, len(p)-from)
		run, product, rise := p[from:from+n], s.product[:n], s.t[:n]
		a.subtract(c, run, q[from:], rise)
		a.mul(c, weighted[from:from+n], rise, product)
		a.mul(c, product, product, run)
	}
	distinct = a.invertProduct(s)
	for from := (len(p)+tile-1)/tile*tile - tile; from >= 0; from -= tile {
		n := min(tile, len(p)-from)
		run, inverse, slope, t := p[from:from+n], s.product[:n], s.slope[:n], s.t[:n]
		a.mul(c, slope, inverse, weighted[from:])
		a.square(c, t, slope)
		a.mul(c, inverse, inverse, run)
		a.chord(c, run, q[from:], t)
		a.mul(c, t, t, slope)
		a.finish(c, run, q[from:], t)
	}
	return distinct
}

// invertProduct inverts s.product, and tells whether all its lanes have an inverse.
func (a *Adder) invertProduct(s *scratch) field.Mask {
	total, inverse := s.total[:], s.inverse[:]
	a.unpack(total, s.product[:], xWord)
	a.f.Invert(inverse, total, s.halves[:])
	a.Prepare(inverse)
	a.Pack(s.product[:], inverse, inverse, s.positive[:])
	return ^inverse[0].IsZero()
}

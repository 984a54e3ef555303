package vector

import (
	"math"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// SelfTest checks the kernels against the field's, which have their own test. It
// adds pairs of numbers whose digits are at their limits or have no pattern, in
// each lane, and then adds those sums.
func (a *Adder) SelfTest() error {
	const ones = math.MaxUint64
	p := a.f.Prime()
	// Their count is odd, so that each comes to each lane.
	values := []field.Element{
		{}, {1}, {p[0] - 1, p[1], p[2], p[3]}, {ones, ones, ones, p[3] - 1}, {3: p[3] - 1},
		{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89},
		{0x452821e638d01377, 0xbe5466cf34e90c6c, 0xc0ac29b7c97c50dd, 0x3f84d5b5b5470917},
	}
	a.Restore(values) // It is their prepared forms that are to be at the limits.
	quarter := len(values) * Lanes
	x, y, negative := make([]field.Element, 4*quarter), make([]field.Element, 4*quarter), make([]field.Mask, 4*quarter)
	for i := range x {
		x[i], y[i] = values[(i+i/quarter)%len(values)], values[(i+i/quarter*3+i/Lanes)%len(values)]
		negative[i] = field.MaskOf(uint64(i % 3 % 2))
	}
	blocks := a.packed(x, y, negative)
	a.f.NegateIf(y, negative)
	for range 2 {
		half := len(blocks) / 2
		distinct := a.Add(blocks[:half], blocks[half:])
		x, y = addInField(a.f, x, y)
		gotX, gotY := make([]field.Element, len(x)), make([]field.Element, len(y))
		blocks = blocks[:half]
		a.Unpack(gotX, gotY, blocks)
		if distinct == 0 || !slices.Equal(gotX, x) || !slices.Equal(gotY, y) {
			return selftest.Failure("adding points with " + a.name)
		}
	}
	return nil
}

// packed returns ordinary points as blocks.
func (a *Adder) packed(x, y []field.Element, negative []field.Mask) []Block {
	x, y, blocks := slices.Clone(x), slices.Clone(y), make([]Block, len(x)/Lanes)
	a.Prepare(x)
	a.Prepare(y)
	a.Pack(blocks, x, y, negative)
	return blocks
}

// addInField adds the second half of some points to the first.
func addInField(f *field.Field, x, y []field.Element) (sumX, sumY []field.Element) {
	n := len(x) / 2
	sumX, sumY, slope := make([]field.Element, n), make([]field.Element, n), make([]field.Element, n)
	f.Sub(sumX, x, x[n:])
	f.Invert(slope, sumX, make([]field.Element, n+field.ScratchSlack))
	f.Sub(sumY, y, y[n:])
	f.Mul(slope, slope, sumY)
	f.Square(sumX, slope)
	f.Sub(sumX, sumX, x)
	f.Sub(sumX, sumX, x[n:])
	f.Sub(sumY, x, sumX)
	f.Mul(sumY, sumY, slope)
	f.Sub(sumY, sumY, y)
	return sumX, sumY
}

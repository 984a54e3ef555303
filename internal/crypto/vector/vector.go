// Package vector adds affine points eight at a time, in the lanes of AVX2 or
// AVX-512, and in constant time. Its twin is the addition of package ec, which
// runs wherever this one does not.
//
// A number has nine signed digits in base 2²⁹. So it is subtracted without
// borrows, and the products of its digits are summed without carries. It stands
// for itself divided by R, which is 2²⁶¹ for the primes of SM2 and P-256, and 1
// for those near a power of two. With n as the prime's length in bits:
//
//   - A product or a coordinate is reduced: its digits are within 2²³ of [0, 2²⁹]
//     and its value is within 2ⁿ/8 of [0, 2ⁿ]. A y may also be the negative of that.
//   - A multiplication takes one reduced operand, and one that is a signed sum of
//     up to four, with digits under 3.1·2²⁹. A column has at most eight products
//     of full digits, as the top ones are short, and so stays under 26·2⁵⁸ < 2⁶³.
package vector

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// Lanes is how many points a Block holds.
const Lanes = 8

const (
	digits    = 9
	digitBits = 29
	digitMask = 1<<digitBits - 1
)

// Block holds points, with each digit of all of them in a row. Where it holds
// single numbers, they are in the place of x, and y is undefined.
type Block [digits]row

type row [Lanes][2]int32

const xWord, yWord = 0, 1

// Adder adds points whose coordinates are in one field. It is safe for concurrent use.
type Adder struct {
	unit
	multiplier
	f         *field.Field
	constants *constants
	// Scaling by these converts between the field's Montgomery form and ours.
	into, outOf field.Element
}

// New returns nil if this processor has no kernels for the prime.
func New(f *field.Field) *Adder {
	available := units()
	if len(available) == 0 {
		return nil
	}
	return newAdder(f, available[0])
}

func newAdder(f *field.Field, u unit) *Adder {
	m, found := u.multipliers[f.Shape()]
	c := newConstants(f)
	if !found || c == nil {
		return nil
	}
	factors := []field.Element{{1}, {}} // The first stands for 1/2²⁵⁶.
	if dividesByR(f) {
		factors[0] = f.Element(field.Int{1 << (digits*digitBits - 256)})
	}
	f.Invert(factors[1:], factors, nil)
	return &Adder{unit: u, multiplier: m, f: f, constants: c, into: factors[0], outOf: factors[1]}
}

// Prepare gives elements the form that Pack needs. It is apart from Pack so that
// a table pays for it once.
func (a *Adder) Prepare(z []field.Element) { a.f.Scale(z, z, &a.into) }

// Restore undoes Prepare. It takes any 256-bit numbers.
func (a *Adder) Restore(z []field.Element) { a.f.Scale(z, z, &a.outOf) }

// Pack fills blocks with prepared points, and negates those whose mask is true.
func (a *Adder) Pack(out []Block, x, y []field.Element, negative []field.Mask) {
	n := len(out) * Lanes
	a.pack(out, x[:n], y[:n], negative[:n])
}

// Unpack sets x and y to the first sums in some blocks, in the field's own form.
func (a *Adder) Unpack(x, y []field.Element, sums []Block) {
	a.unpack(x, sums, xWord)
	a.unpack(y, sums, yWord)
}

// unpack takes reduced numbers. Adding or subtracting p brings each into [0, 2²⁵⁶).
func (a *Adder) unpack(z []field.Element, blocks []Block, word int) {
	p := a.f.Prime()
	var minusP field.Int
	minusP.Sub(&minusP, &p)
	for i := range z {
		b, lane := &blocks[i/Lanes], i%Lanes
		var d [digits]uint64
		var sum int64
		for j := range d {
			sum = sum>>digitBits + int64(b[j][lane][word])
			d[j] = uint64(sum) & digitMask
		}
		low := field.Int{
			d[0] | d[1]<<29 | d[2]<<58, d[2]>>6 | d[3]<<23 | d[4]<<52,
			d[4]>>12 | d[5]<<17 | d[6]<<46, d[6]>>18 | d[7]<<11 | d[8]<<40,
		}
		excess := sum >> (256 % digitBits) // −1, 0 or 1
		var correction field.Int
		correction.SetIf(field.Mask(excess>>63), &minusP)
		correction.SetIf(field.Mask(-excess>>63), &p)
		(*field.Int)(&z[i]).Sub(&low, &correction)
	}
	a.Restore(z)
}

package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const columns = 2*digits - 1

// product is a multiplication under way. Column k is the sum of the products of
// digits i and k − i, as a signed 64-bit number.
type product struct {
	unit
	constants, z Mem
	mask         VecVirtual
	column       func(k int) VecVirtual
}

// reduction writes the digits of z.
type reduction func(p product)

func (u unit) multiplications(name string, reduce reduction) {
	u.kernel("mul"+name, []string{"z", "x", "y"}, func(constants Mem, blocks []Mem) {
		x, y := u.loadDigits(blocks[1]), blocks[2]
		reduce(product{u, constants, blocks[0], u.load(row(constants, maskRow)), func(k int) (sum VecVirtual) {
			for i := max(0, k-digits+1); i <= min(k, digits-1); i++ {
				sum = accumulate(sum, u.apply(VPMULDQ, row(y, k-i), x[i]))
			}
			return sum
		}})
	})
	u.kernel("square"+name, []string{"z", "x"}, func(constants Mem, blocks []Mem) {
		x := u.loadDigits(blocks[1])
		reduce(product{u, constants, blocks[0], u.load(row(constants, maskRow)), func(k int) (sum VecVirtual) {
			for i := max(0, k-digits+1); i < k-i; i++ {
				sum = accumulate(sum, u.apply(VPMULDQ, x[k-i], x[i]))
			}
			if sum != nil {
				VPADDQ(sum, sum, sum)
			}
			if k%2 == 0 {
				sum = accumulate(sum, u.apply(VPMULDQ, x[k/2], x[k/2]))
			}
			return sum
		}})
	})
}

func (u unit) loadDigits(m Mem) (x [digits]VecVirtual) {
	for i := range x {
		x[i] = u.load(row(m, i))
	}
	return x
}

// accumulate adds a term to a sum, which is nil before the first.
func accumulate(sum, term VecVirtual) VecVirtual {
	if sum == nil {
		return term
	}
	VPADDQ(term, sum, sum)
	return sum
}

// addBias is for AVX2, which cannot shift a negative 64-bit number. It adds 2⁶³
// to a column, less the 2³⁴ that the same bias leaves in the carry into it.
func (p product) addBias(sum VecVirtual, k int) {
	switch {
	case p.hasSignedShift:
	case k == 0:
		VPADDQ(row(p.constants, firstBiasRow), sum, sum)
	default:
		VPADDQ(row(p.constants, biasRow), sum, sum)
	}
}

// split writes the low bits of a sum as digit i of z, and returns the carry.
func (p product) split(sum VecVirtual, i int) VecVirtual {
	shift := VPSRLQ
	if p.hasSignedShift {
		shift = VPSRAQ
	}
	carry := p.apply(shift, U8(digitBits), sum)
	p.and(p.mask, sum, sum)
	p.move(sum, row(p.z, i))
	return carry
}

// power is ±2^exponent.
type power struct{ exponent, sign int }

// montgomery divides by 2²⁶¹, for a prime that is 1 less than a sum of powers.
// As p ≡ −1 mod 2²⁹, adding q·p clears a column whose low digit is q, and adds
// q times each power to later columns. Each q waits in z, until the digit of the
// result that takes its place.
func montgomery(powers []power) reduction {
	return func(p product) {
		const inRegisters = 3 // The latest values of q are needed too soon to go through memory.
		var q [digits]VecVirtual
		var carry VecVirtual
		for k := range columns {
			sum := p.column(k)
			p.addBias(sum, k)
			for _, power := range powers {
				i := k - power.exponent/digitBits
				if i < 0 || i >= digits {
					continue
				}
				term := q[i]
				if k-i > inRegisters {
					term = p.load(row(p.z, i))
				}
				term = p.apply(VPSLLQ, U8(power.exponent%digitBits), term)
				if power.sign > 0 {
					VPADDQ(term, sum, sum)
				} else {
					VPSUBQ(term, sum, sum)
				}
			}
			sum = accumulate(carry, sum)
			carry = p.split(sum, k%digits)
			if k < digits {
				q[k] = sum
			}
		}
		p.move(carry, row(p.z, digits-1))
	}
}

// wrapAround reduces modulo 2ⁿ − c, where 2²⁶¹ is a small number: the wrap. A high
// column is cut in two 32-bit halves. The lower, times the wrap, goes nine columns
// down, and the upper, times 2³²⁻²⁹ wraps, goes eight.
func wrapAround(p product) {
	const top = digits - 1
	lowerHalf := func(column VecVirtual) VecVirtual { return p.apply(VPMULUDQ, row(p.constants, wrapRow), column) }
	upperHalf := func(column VecVirtual) VecVirtual {
		return p.apply(VPMULDQ, row(p.constants, wrapHighRow), p.apply(VPSRLQ, U8(32), column))
	}
	high := accumulate(p.column(top), upperHalf(p.column(columns-1)))
	p.move(high, row(p.z, top))

	var carry VecVirtual
	for k := range top {
		sum := upperHalf(high)
		high = p.column(k + digits)
		accumulate(sum, p.column(k))
		accumulate(sum, lowerHalf(high))
		p.addBias(sum, k)
		carry = p.split(accumulate(carry, sum), k)
	}

	// The top digit has only the lower half of its column left. Its bits from n
	// on, times c, go to digit 0.
	sum := p.apply(VPSRLQ, U8(32), p.apply(VPSLLQ, U8(32), p.load(row(p.z, top))))
	p.addBias(sum, top)
	accumulate(sum, carry)
	excess := p.apply(VPSRLVQ, row(p.constants, topBitsRow), sum)
	p.and(row(p.constants, topMaskRow), sum, sum)
	p.move(sum, row(p.z, top))
	p.move(p.apply(VPADDQ, row(p.z, 0), p.apply(VPMULDQ, row(p.constants, foldRow), excess)), row(p.z, 0))
}

package vector

import (
	"math/big"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// unit is the kernels for one kind of vector registers. The first slice of
// blocks sets the length of an operation, and no kernel checks the others.
type unit struct {
	name string
	pack func(out []Block, x, y []field.Element, negative []field.Mask)
	// subtract sets p = p − q, and rise to the y of that.
	subtract func(c *constants, p, q, rise []Block)
	// chord sets p.x = t − p.x − 2·q.x, and then t = q.x − p.x.
	chord func(c *constants, p, q, t []Block)
	// finish sets p.y = t − q.y, and reduces both coordinates of p.
	finish      func(c *constants, p, q, t []Block)
	multipliers map[field.Shape]multiplier
}

// multiplier makes reduced products. z may be x, but not y.
type multiplier struct {
	mul    func(c *constants, z, x, y []Block)
	square func(c *constants, z, x []Block)
}

// maxNearness bounds the c of a prime 2ⁿ − c, so that the multiples of c that
// reducing adds to a digit stay under 2²³.
const maxNearness = 1 << 10

// constants is what the kernels need of a prime; the assembly relies on its layout.
type constants struct {
	topBits, topMask row // of the top digit, below 2ⁿ
	wrap, wrapHigh   row // 2²⁶¹ and 2²⁶⁴ mod p, for a prime near a power of two
	mask             row
	bias, firstBias  row             // keep a column's sum above 0
	fold             [digits - 1]row // the signed digits of 2ⁿ − p, as both x and y
	_                row             // With a size of 1,024 octets, the rows are aligned.
}

// newConstants returns nil if the prime is too far from a power of two to wrap around.
func newConstants(f *field.Field) *constants {
	p, n := f.Prime(), uint(f.BitLen())
	rest := new(big.Int).Lsh(big.NewInt(1), n)
	rest.Sub(rest, new(big.Int).SetBytes(p.Append(nil)))
	topBits := n % digitBits
	c := &constants{
		topBits: repeat(uint64(topBits)), topMask: repeat(1<<topBits - 1), mask: repeat(digitMask),
		bias: repeat(1<<63 - 1<<(63-digitBits)), firstBias: repeat(1 << 63),
	}
	if !dividesByR(f) {
		if rest.Cmp(big.NewInt(maxNearness)) >= 0 {
			return nil
		}
		wrap := rest.Uint64() << (digitBits - topBits)
		c.wrap, c.wrapHigh = repeat(wrap), repeat(wrap<<(32-digitBits))
	}
	for i := range c.fold {
		const spare = 32 - digitBits
		digit := int32(rest.Bits()[0]) << spare >> spare
		c.fold[i] = repeat(uint64(uint32(digit)) * (1<<32 + 1))
		if rest.Sub(rest, big.NewInt(int64(digit))).Rsh(rest, digitBits).Sign() == 0 {
			break
		}
	}
	return c
}

// dividesByR tells whether products are reduced by Montgomery's method.
func dividesByR(f *field.Field) bool {
	return f.Shape() == field.SM2Prime || f.Shape() == field.P256Prime
}

// repeat returns a row of 64-bit numbers.
func repeat(value uint64) (r row) {
	for lane := range r {
		r[lane] = [2]int32{int32(value), int32(value >> 32)}
	}
	return r
}

// Package modexp raises several numbers at once to one power modulo one odd
// number, each in a lane of the processor's vectors. It is the arithmetic of RSA.
//
// Only the lengths of the modulus, the numbers and the exponent show in its
// branches and addresses, except in ExpVarTime.
package modexp

import (
	"slices"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
)

// MaxBits is the length of the longest modulus.
const MaxBits = 4096

// spareBits makes Montgomery's R at least 16m. The product of two numbers
// below 4m is then below 16m²/R + m ≤ 2m, so nothing is ever subtracted.
const spareBits = 4

// A Kernel is the assembly for one set of vector instructions.
type Kernel struct {
	Name   string
	Lanes  int
	Fewest int // For fewer numbers than this, bigmod is faster.

	blockDigits int     // Numbers have a multiple of so many digits.
	radixes     []radix // the fastest first

	// multiply sets z = x·y/R mod m. It is faster if x is y, and z may be either.
	multiply func(z, x, y, m, scratch *uint64, blocks, safeTiles int)
	// lookup copies to z the entry whose mask is all ones. The other masks are zero.
	lookup func(z, table *uint64, masks *[tableEntries]uint64, blocks int)
}

// A radix is a size of digit, with the limits that keep sums of products within 64 bits.
type radix struct {
	digitBits int
	maxBlocks int
	safeTiles int // how many products of blocks may be summed with no carries
}

// A Vector holds a number for each lane: their lowest digits, then their next,
// and so on. Each stands for itself divided by R, and is below 4m.
type Vector []uint64

// A Modulus is safe for concurrent use.
type Modulus struct {
	*Kernel
	radix
	blocks, digits int
	mask           uint64 // of a digit

	// constants has, in every lane, −m⁻¹ mod the radix, mask, digitBits, and then the digits of m.
	constants []uint64
	rSquared  Vector
	one       Vector // the integer 1, which stands for 1/R
}

// NewModulus prepares an odd modulus of 2 to MaxBits bits.
func (k *Kernel) NewModulus(value *bigmod.Modulus) *Modulus {
	m := &Modulus{Kernel: k}
	for _, m.radix = range k.radixes {
		blockBits := k.blockDigits * m.digitBits
		m.blocks = (value.BitLen() + spareBits + blockBits - 1) / blockBits
		if m.blocks <= m.maxBlocks {
			break
		}
	}
	m.digits, m.mask = m.blocks*k.blockDigits, 1<<m.digitBits-1

	digits := m.repeat(value.Nat().Bytes(value))
	// An odd number is its own inverse mod 8, and each of Newton's steps doubles the bits that are right.
	inverse := digits[0]
	for range 5 {
		inverse *= 2 - digits[0]*inverse
	}
	for _, constant := range []uint64{-inverse & m.mask, m.mask, uint64(m.digitBits)} {
		m.constants = append(m.constants, slices.Repeat([]uint64{constant}, k.Lanes)...)
	}
	m.constants = slices.Concat(m.constants, digits)

	two := bigmod.NewNat().SetUint(2).ExpandFor(value)
	m.rSquared = m.repeat(bigmod.NewNat().ExpShortVarTime(two, uint(2*m.digits*m.digitBits), value).Bytes(value))
	m.one = m.repeat([]byte{1})
	return m
}

// MarkSecret has the check for constant time follow all that is derived from the modulus.
func (m *Modulus) MarkSecret() {
	memcheck.MarkSecretSlice(m.constants[:m.Lanes])
	memcheck.MarkSecretSlice(m.constants[3*m.Lanes:])
	memcheck.MarkSecretSlice(m.rSquared)
}

// NewVector returns zeros.
func (m *Modulus) NewVector() Vector { return make(Vector, m.digits*m.Lanes) }

// repeat returns the digits of a big-endian number in every lane.
func (m *Modulus) repeat(number []byte) Vector {
	z := m.NewVector()
	m.setLane(z, 0, number, 0)
	for digit := range slices.Chunk(z, m.Lanes) {
		for lane := range digit {
			digit[lane] = digit[0]
		}
	}
	return z
}

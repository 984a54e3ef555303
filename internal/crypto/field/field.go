// Package field is constant-time arithmetic modulo a prime of up to 256 bits.
//
// Its operations work on vectors, element by element. One call does the same
// step for a whole batch of signatures, so the batch shares the cost of the call
// and of an inversion, and the processor overlaps neighbouring multiplications.
// The length of the result z sets the length of the operation, and z may be
// the same vector as an operand unless a comment says otherwise.
package field

import "math/big"

// Element is a residue x in Montgomery form: x·R mod p with R = 2²⁵⁶, always
// below p. Equal residues therefore have equal limbs.
type Element Int

// IsZero tells whether e is 0.
func (e *Element) IsZero() Mask { return (*Int)(e).IsZero() }

// SetIf sets e = a where m is true.
func (e *Element) SetIf(m Mask, a *Element) { (*Int)(e).SetIf(m, (*Int)(a)) }

// Field is the integers modulo one prime.
type Field struct {
	modulus
	kernels kernels
	bitLen  int
	// R, R² and R³ mod p. Multiplying by them turns x into x, x·R and x·R².
	r1, r2, r3 Element
}

// modulus is what the kernels need; the assembly relies on its layout.
type modulus struct {
	p      Int
	factor uint64 // −p⁻¹ mod 2⁶⁴
}

// New returns the field of the odd prime p.
func New(p Int) *Field {
	prime := bigFromInt(p)
	powerOfR := func(n uint) Element {
		power := new(big.Int).Lsh(big.NewInt(1), 256*n)
		return Element(intFromBig(power.Mod(power, prime)))
	}
	limbBase := new(big.Int).Lsh(big.NewInt(1), 64)
	return &Field{
		modulus: modulus{p: p, factor: -new(big.Int).ModInverse(prime, limbBase).Uint64()},
		kernels: kernelsFor(p),
		bitLen:  prime.BitLen(),
		r1:      powerOfR(1), r2: powerOfR(2), r3: powerOfR(3),
	}
}

// Prime returns p.
func (f *Field) Prime() Int { return f.p }

// BitLen returns the length of p in bits.
func (f *Field) BitLen() int { return f.bitLen }

// One returns the element 1.
func (f *Field) One() Element { return f.r1 }

// Contains tells whether x < p.
func (f *Field) Contains(x *Int) Mask { return new(Int).Sub(x, &f.p) }

// Element returns x mod p.
func (f *Field) Element(x Int) Element {
	var z [1]Element
	f.Import(z[:], []Int{x})
	return z[0]
}

// Import sets z = x mod p, for any x.
func (f *Field) Import(z []Element, x []Int) { f.importTimes(z, x, &f.r2) }

// ImportHigh sets z = x·2²⁵⁶ mod p: the upper half of a 512-bit number.
func (f *Field) ImportHigh(z []Element, x []Int) { f.importTimes(z, x, &f.r3) }

// importTimes relies on a Montgomery product being reduced as long as one
// operand is.
func (f *Field) importTimes(z []Element, x []Int, c *Element) {
	for i := range z {
		z[i] = Element(x[i])
	}
	f.Scale(z, z, c)
}

// Export sets z to the numbers below p that x stands for.
func (f *Field) Export(z []Int, x []Element) {
	var buffer [32]Element
	for start := 0; start < len(z); start += len(buffer) {
		plain := buffer[:min(len(buffer), len(z)-start)]
		f.Scale(plain, x[start:], &Element{1})
		for i := range plain {
			z[start+i] = Int(plain[i])
		}
	}
}

// Add sets z = x + y.
func (f *Field) Add(z, x, y []Element) { f.add(z, x[:len(z)], y[:len(z)]) }

// Sub sets z = x − y.
func (f *Field) Sub(z, x, y []Element) { f.sub(z, x[:len(z)], y[:len(z)]) }

// Mul sets z = x·y.
func (f *Field) Mul(z, x, y []Element) { f.mul(z, x[:len(z)], y[:len(z)], 1) }

// Scale sets z = x·c.
func (f *Field) Scale(z, x []Element, c *Element) { f.mul(z, x[:len(z)], []Element{*c}, 0) }

// Square sets z = x².
func (f *Field) Square(z, x []Element) { f.square(z, x[:len(z)]) }

// NegateIf sets z = −z where m is true.
func (f *Field) NegateIf(z []Element, m []Mask) { f.negateIf(z, m[:len(z)]) }

// Fill sets all of z to c.
func Fill(z []Element, c Element) {
	for i := range z {
		z[i] = c
	}
}

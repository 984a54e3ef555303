package p384

import (
	"encoding/binary"
	"math/big"
	"math/bits"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

// Size is the length of a scalar and of a coordinate, in octets.
const Size = 48

// An element is a number in little-endian limbs. In a field it is below the
// prime, and stands for itself divided by R = 2³⁸⁴.
type element [Size / 8]uint64

// A field is arithmetic modulo a prime of 384 bits, in constant time. The assembly reads its first two members.
type field struct {
	prime         element
	factor        uint64 // −prime⁻¹ mod 2⁶⁴
	one, rSquared element
}

func newField(prime *big.Int) *field {
	power := func(n uint) *big.Int { return new(big.Int).Lsh(big.NewInt(1), n) }
	reduced := func(n *big.Int) element { return fromBig(n.Mod(n, prime)) }
	return &field{
		prime: fromBig(prime), factor: -new(big.Int).ModInverse(prime, power(64)).Uint64(),
		one: reduced(power(8 * Size)), rSquared: reduced(power(16 * Size)),
	}
}

func fromBig(public *big.Int) element { return fromBytes(public.FillBytes(make([]byte, Size))) }

// fromBytes reads a big-endian number.
func fromBytes(octets []byte) (x element) {
	for i := range x {
		x[i] = binary.BigEndian.Uint64(octets[Size-8-8*i:])
	}
	return x
}

// put undoes fromBytes.
func (z *element) put(octets []byte) {
	for i := range z {
		binary.BigEndian.PutUint64(octets[Size-8-8*i:], z[i])
	}
}

// isZero returns 1 or 0.
func (z *element) isZero() uint64 {
	_, borrow := bits.Sub64(z[0]|z[1]|z[2]|z[3]|z[4]|z[5], 1, 0)
	return borrow
}

// isUnit returns 1 if the number x is from 1 to prime−1, and else 0.
func (f *field) isUnit(x *element) uint64 {
	var borrow uint64
	for i := range x {
		_, borrow = bits.Sub64(x[i], f.prime[i], borrow)
	}
	return borrow &^ x.isZero()
}

// enter returns the element for any number.
func (f *field) enter(number element) element {
	f.mul(&number, &number, &f.rSquared)
	return number
}

// leave returns the number, below the prime, that an element stands for.
func (f *field) leave(x element) element {
	f.mul(&x, &x, &element{1})
	return x
}

// sub sets z = x − y. For the sake of add, either may be the prime itself.
func (f *field) sub(z, x, y *element) {
	d0, borrow := bits.Sub64(x[0], y[0], 0)
	d1, borrow := bits.Sub64(x[1], y[1], borrow)
	d2, borrow := bits.Sub64(x[2], y[2], borrow)
	d3, borrow := bits.Sub64(x[3], y[3], borrow)
	d4, borrow := bits.Sub64(x[4], y[4], borrow)
	d5, borrow := bits.Sub64(x[5], y[5], borrow)
	p := &f.prime
	p0, p1, p2, p3, p4, p5 := p[0]&-borrow, p[1]&-borrow, p[2]&-borrow, p[3]&-borrow, p[4]&-borrow, p[5]&-borrow
	d0, carry := bits.Add64(d0, p0, 0)
	d1, carry = bits.Add64(d1, p1, carry)
	d2, carry = bits.Add64(d2, p2, carry)
	d3, carry = bits.Add64(d3, p3, carry)
	d4, carry = bits.Add64(d4, p4, carry)
	d5, _ = bits.Add64(d5, p5, carry)
	z[0], z[1], z[2], z[3], z[4], z[5] = d0, d1, d2, d3, d4, d5
}

func (f *field) add(z, x, y *element) {
	var negative element
	f.sub(&negative, &f.prime, y)
	f.sub(z, x, &negative)
}

// mulGeneric sets z = x·y/R. One of the two may be any number: the sum is
// still below 2·prime, and one masked subtraction reduces it.
func (f *field) mulGeneric(z, x, y *element) {
	const limbs = len(x)
	var t [2*limbs + 1]uint64
	for i := range limbs {
		row := (*element)(t[i:])
		productCarry := row.addProduct(x, y[i])
		reductionCarry := row.addProduct(&f.prime, row[0]*f.factor)
		t[i+limbs], t[i+limbs+1] = bits.Add64(productCarry, reductionCarry, t[i+limbs])
	}
	var difference element
	var borrow uint64
	for i := range limbs {
		difference[i], borrow = bits.Sub64(t[limbs+i], f.prime[i], borrow)
	}
	*z = element(t[limbs:])
	z.setIf(&difference, t[2*limbs]|(1-borrow))
}

// addProduct adds x·y to z, and returns the limb that does not fit.
func (z *element) addProduct(x *element, y uint64) uint64 {
	h0, l0 := bits.Mul64(x[0], y)
	h1, l1 := bits.Mul64(x[1], y)
	h2, l2 := bits.Mul64(x[2], y)
	h3, l3 := bits.Mul64(x[3], y)
	h4, l4 := bits.Mul64(x[4], y)
	h5, l5 := bits.Mul64(x[5], y)
	l1, carry := bits.Add64(l1, h0, 0)
	l2, carry = bits.Add64(l2, h1, carry)
	l3, carry = bits.Add64(l3, h2, carry)
	l4, carry = bits.Add64(l4, h3, carry)
	l5, carry = bits.Add64(l5, h4, carry)
	h5, _ = bits.Add64(h5, 0, carry)
	z[0], carry = bits.Add64(z[0], l0, 0)
	z[1], carry = bits.Add64(z[1], l1, carry)
	z[2], carry = bits.Add64(z[2], l2, carry)
	z[3], carry = bits.Add64(z[3], l3, carry)
	z[4], carry = bits.Add64(z[4], l4, carry)
	z[5], carry = bits.Add64(z[5], l5, carry)
	return h5 + carry
}

func (z *element) setIf(x *element, bit uint64) {
	for i := range z {
		z[i] ^= (z[i] ^ x[i]) & -bit
	}
}

// invert raises x to the power prime−2, whose bits are public, four at a time.
func (f *field) invert(z, x *element) {
	powers := [16]element{f.one}
	for i := 1; i < len(powers); i++ {
		f.mul(&powers[i], &powers[i-1], x)
	}
	exponent := f.prime
	exponent[0] -= 2
	*z = f.one
	for i := 8*Size - 4; i >= 0; i -= 4 {
		for range 4 {
			f.mul(z, z, z)
		}
		f.mul(z, z, &powers[exponent[i/64]>>(i%64)&0xf])
	}
}

func (f *field) invertAll(x []element) { window.InvertAll(x, make([]element, len(x)), f.mul, f.invert) }

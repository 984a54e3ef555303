package field

import (
	"math"
	"math/big"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// wideLanes is the most elements that any kernel takes at a time.
const wideLanes = 8

// SelfTest checks each kernel that this processor runs for this prime against
// math/big, on fixed public operands.
func (f *Field) SelfTest() error {
	for _, c := range f.kernelChecks() {
		if !c.passes() {
			return selftest.Failure("modular " + c.name)
		}
	}
	return nil
}

// kernelCheck is one operation, with its right results for the test's operands.
type kernelCheck struct {
	name string
	run  func(z []Element, from int) // takes the operands from that index on
	want []Element
}

// passes starts the vector at each of several operands, which moves them through
// all the lanes of the wide kernels and leaves every length of remainder. Then
// it takes them singly, which only the narrow kernels do.
func (c *kernelCheck) passes() bool {
	got := make([]Element, len(c.want))
	agrees := func(from, to int) bool {
		clear(got[from:to])
		c.run(got[from:to], from)
		return slices.Equal(got[from:to], c.want[from:to])
	}
	for from := range got {
		if from < wideLanes && !agrees(from, len(got)) || !agrees(from, from+1) {
			return false
		}
	}
	return true
}

func (f *Field) kernelChecks() []kernelCheck {
	p := bigFromInt(f.p)
	x, y := f.testOperands(p)
	masks := make([]Mask, len(x))
	for i := range masks {
		masks[i] = MaskOf(uint64(i % 2))
	}
	scale := y[0]

	inverseR := new(big.Int).Lsh(big.NewInt(1), 256)
	inverseR.ModInverse(inverseR, p)
	var z, quotient big.Int
	reduced := func(value *big.Int) Element {
		quotient.DivMod(value, p, &z)
		return Element(intFromBig(&z))
	}
	var sums, differences, negations, products, squares, scaled []Element
	var t, aOverR big.Int
	c := bigFromInt(Int(scale))
	for i := range x {
		a, b := bigFromInt(Int(x[i])), bigFromInt(Int(y[i]))
		aOverR.Mul(a, inverseR)
		sums = append(sums, reduced(t.Add(a, b)))
		differences = append(differences, reduced(t.Sub(a, b)))
		products = append(products, reduced(t.Mul(&aOverR, b)))
		squares = append(squares, reduced(t.Mul(&aOverR, a)))
		scaled = append(scaled, reduced(t.Mul(&aOverR, c)))
		if masks[i] != 0 {
			a.Neg(a)
		}
		negations = append(negations, reduced(a))
	}
	return []kernelCheck{
		{"addition", func(z []Element, i int) { f.Add(z, x[i:], y[i:]) }, sums},
		{"subtraction", func(z []Element, i int) { f.Sub(z, x[i:], y[i:]) }, differences},
		{"negation", func(z []Element, i int) { copy(z, x[i:]); f.NegateIf(z, masks[i:]) }, negations},
		{"multiplication", func(z []Element, i int) { f.Mul(z, x[i:], y[i:]) }, products},
		{"squaring", func(z []Element, i int) { f.Square(z, x[i:]) }, squares},
		{"scaling", func(z []Element, i int) { f.Scale(z, x[i:], &scale) }, scaled},
	}
}

// testOperands returns every pair of some values that provoke long carries.
// Patternless pairs come before and after them, so that each reaches each lane.
func (f *Field) testOperands(p *big.Int) (x, y []Element) {
	var pMinus1 Int
	pMinus1.Sub(&f.p, &Int{1})
	const ones = math.MaxUint64
	edges := []Element{{}, {1}, Element(pMinus1), {ones, ones, ones, f.p[3] - 1}, f.r1}

	// Cubing again and again mod p shows no pattern, whatever the prime.
	value := bigFromInt(Int{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0})
	next := func() Element {
		square := new(big.Int).Mul(value, value)
		value.Mod(square.Mul(square, value), p)
		return Element(intFromBig(value))
	}
	for range wideLanes - 1 {
		x, y = append(x, next()), append(y, next())
	}
	for _, a := range edges {
		for _, b := range edges {
			x, y = append(x, a), append(y, b)
		}
	}
	return slices.Concat(x, y[:wideLanes-1]), slices.Concat(y, x[:wideLanes-1])
}

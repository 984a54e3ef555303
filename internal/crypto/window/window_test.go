package window

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// integers is a stand-in for a curve: addition modulo a prime.
type integers struct {
	n    uint64
	bits int
}

func (g integers) Order() (Scalar, int)               { return Scalar{g.n}, g.bits }
func (g integers) Set(p, a *uint64)                   { *p = *a }
func (g integers) Add(p, a *uint64)                   { *p = (*p + *a) % g.n }
func (g integers) Double(p *uint64)                   { g.Add(p, p) }
func (g integers) Normalize(points []uint64) []uint64 { return slices.Clone(points) }

func (g integers) Sum(terms []uint64, lanes int) []uint64 {
	for i := lanes; i < len(terms); i++ {
		g.Add(&terms[i%lanes], &terms[i])
	}
	return terms[:lanes]
}

func (g integers) NegateIf(a *uint64, bit uint64) {
	if bit == 1 {
		*a = g.n - *a
	}
}

// The orders have lengths that fill their last window, or leave it one bit or all but one.
func TestEveryScalarGivesItsMultiple(t *testing.T) {
	for _, g := range []integers{{251, 8}, {509, 9}, {1021, 10}, {32749, 15}} {
		var u, v []Scalar
		for k := range g.n {
			u, v = append(u, Scalar{k}), append(v, Scalar{g.n - 1 - k/2})
		}
		p, q := uint64(3), uint64(100)
		products := NewTable(g, &p, SecretWidth).Mult(u)
		sums := NewTable(g, &p, PublicWidth).CombineVarTime(u, NewTable(g, &q, PublicWidth), v)
		for i := range u {
			if products[i] != u[i][0]*p%g.n || sums[i] != (u[i][0]*p+v[i][0]*q)%g.n {
				t.Fatalf("mod %d, scalar %d: got %d and %d", g.n, i, products[i], sums[i])
			}
		}
	}
}

func TestInvertAll(t *testing.T) {
	const p = 251
	mul := func(z, x, y *int) { *z = *x * *y % p }
	invert := func(z, x *int) {
		*z = 1
		for range p - 2 {
			mul(z, z, x)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for count := range 5 {
		var x []int
		for range count {
			x = append(x, 1+random.IntN(p-1))
		}
		inverses := slices.Clone(x)
		InvertAll(inverses, make([]int, count), mul, invert)
		for i := range x {
			if x[i]*inverses[i]%p != 1 {
				t.Errorf("%v gave %v", x, inverses)
			}
		}
	}
	withZero := []int{5, 0, 7}
	InvertAll(withZero, make([]int, 3), mul, invert)
	if slices.Max(withZero) != 0 {
		t.Errorf("got %v", withZero)
	}
}

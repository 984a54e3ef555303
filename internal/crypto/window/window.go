// Package window multiplies a fixed point by summing entries of a table, one
// for each window of the scalar's bits. It serves P-384 and Ed448, whose
// numbers are too long for packages field and ec.
package window

import (
	"crypto/subtle"
	"errors"
	"math/bits"
	"slices"
	"sync"
	"unsafe"
)

// The widths of a window. Each lookup by a secret reads a whole row, so those rows are short.
const (
	SecretWidth = 5
	PublicWidth = 8
)

// maxLanes is how many sums are made at a time. Their terms then stay in the processor's cache.
const maxLanes = 64

// ErrExceptional is for a batch that met a case which the fast formulas leave
// out, and must be signed by other code. Its chance is below 2⁻¹⁹⁰ a signature.
var ErrExceptional = errors.New("a signature met an exceptional case")

// A Scalar is a number below the order, in little-endian words.
type Scalar [8]uint64

// A Group is a curve, with projective points P and affine points A. The latter
// are plain words, with no pointers. Every method takes constant time.
type Group[P, A any] interface {
	// Order is that of the points in use, a prime.
	Order() (n Scalar, bits int)
	Set(p *P, a *A)
	// Add is never given a point to add to itself or to its negative.
	Add(p *P, a *A)
	Double(p *P)
	NegateIf(a *A, bit uint64)
	Normalize(points []P) []A
	// Sum adds, lane by lane, the vectors that lie one after the other in terms, which
	// it may overwrite. It may return nil if two partial sums are equal or opposite.
	Sum(terms []A, lanes int) []A
}

// A Table has the multiples of one point: entry i of row j is (2i+1)·2^(width·j)
// times the point. It is safe for concurrent use.
type Table[P, A any] struct {
	group Group[P, A]
	order Scalar
	width int
	rows  [][]A
	terms sync.Pool // of *[]A
}

// NewTable takes a point of the group's order.
func NewTable[P, A any](g Group[P, A], point *A, width int) *Table[P, A] {
	order, orderBits := g.Order()
	t := &Table[P, A]{group: g, order: order, width: width, rows: make([][]A, orderBits/width+1)}
	doublings := make([]P, len(t.rows)*width)
	g.Set(&doublings[0], point)
	for i := 1; i < len(doublings); i++ {
		doublings[i] = doublings[i-1]
		g.Double(&doublings[i])
	}
	powers, row := g.Normalize(doublings), make([]P, 1<<(width-1))
	for j := range t.rows {
		g.Set(&row[0], &powers[j*width])
		for i := 1; i < len(row); i++ {
			row[i] = row[i-1]
			g.Add(&row[i], &powers[j*width+1])
		}
		t.rows[j] = g.Normalize(row)
	}
	return t
}

// Mult returns each scalar's multiple of the point, in constant time, or nil if Sum does.
func (t *Table[P, A]) Mult(scalars []Scalar) []A {
	return t.sum(len(scalars), func(terms []A, from, to int) []A {
		return t.appendTerms(terms, scalars[from:to], scan)
	})
}

// CombineVarTime returns u[i] times this table's point plus v[i] times the other's, or nil if Sum does.
func (t *Table[P, A]) CombineVarTime(u []Scalar, other *Table[P, A], v []Scalar) []A {
	fetch := func(entry *A, row []A, index int) { *entry = row[index] }
	return t.sum(len(u), func(terms []A, from, to int) []A {
		return other.appendTerms(t.appendTerms(terms, u[from:to], fetch), v[from:to], fetch)
	})
}

func (t *Table[P, A]) sum(count int, appendTerms func(terms []A, from, to int) []A) []A {
	terms, reused := t.terms.Get().(*[]A)
	if !reused {
		terms = new([]A)
	}
	defer t.terms.Put(terms)
	all := make([]A, 0, count)
	for from := 0; from < count; from += maxLanes {
		to := min(from+maxLanes, count)
		*terms = appendTerms((*terms)[:0], from, to)
		sums := t.group.Sum(*terms, to-from)
		if sums == nil {
			return nil
		}
		all = append(all, sums...)
	}
	return all
}

// appendTerms appends, row by row, the entries that sum to each scalar's multiple.
func (t *Table[P, A]) appendTerms(terms []A, scalars []Scalar, lookup func(entry *A, row []A, index int)) []A {
	var recoded [maxLanes]Scalar
	for i := range scalars {
		recoded[i] = t.recode(&scalars[i])
	}
	terms = slices.Grow(terms, len(t.rows)*len(scalars))
	for j, row := range t.rows {
		word, shift := j*t.width/64, j*t.width%64
		for i := range scalars {
			window := recoded[i][word]>>shift | recoded[i][word+1]<<1<<(63-shift)
			negative := ^window >> (t.width - 1) & 1
			terms = terms[:len(terms)+1]
			entry := &terms[len(terms)-1]
			lookup(entry, row, int(window^-negative)&(len(row)-1))
			t.group.NegateIf(entry, negative)
		}
	}
	return terms
}

// recode makes k odd, by adding the order if need be, and returns m = (k + 2ᵇ − 1)/2,
// where the windows have b bits in all. If each window w of m stands for the
// digit 2w + 1 − 2^width, they sum to k. Such digits are odd, so none is zero.
func (t *Table[P, A]) recode(k *Scalar) (m Scalar) {
	isEven, carry := k[0]&1-1, uint64(0)
	for i := range m {
		m[i], carry = bits.Add64(k[i], t.order[i]&isEven, carry)
	}
	for i := range len(m) - 1 {
		m[i] = m[i]>>1 | m[i+1]<<63
	}
	top := len(t.rows)*t.width - 1
	m[top/64] |= 1 << (top % 64)
	return m
}

// scan is a lookup that reads the whole row, four entries at a time.
func scan[A any](entry *A, row []A, index int) {
	words := func(a *A) []uint64 { return unsafe.Slice((*uint64)(unsafe.Pointer(a)), unsafe.Sizeof(*a)/8) }
	mask := func(i int) uint64 { return -uint64(subtle.ConstantTimeEq(int32(i), int32(index))) }
	z := words(entry)
	clear(z)
	for i := 0; i < len(row); i += 4 {
		a, b, c, d := words(&row[i]), words(&row[i+1]), words(&row[i+2]), words(&row[i+3])
		isA, isB, isC, isD := mask(i), mask(i+1), mask(i+2), mask(i+3)
		for j := range z {
			z[j] |= a[j]&isA | b[j]&isB | c[j]&isC | d[j]&isD
		}
	}
}

// InvertAll replaces some elements of a field by their inverses, with one inversion
// (Montgomery's trick). If any is zero, all become zero. It overwrites as many products.
func InvertAll[E any](x, products []E, mul func(z, x, y *E), invert func(z, x *E)) {
	if len(x) == 0 {
		return
	}
	inverse := new(E)
	products[0] = x[0]
	for i := 1; i < len(x); i++ {
		mul(&products[i], &products[i-1], &x[i])
	}
	invert(inverse, &products[len(x)-1])
	for i := len(x) - 1; i > 0; i-- {
		mul(&products[i], inverse, &products[i-1])
		mul(inverse, inverse, &x[i])
		x[i] = products[i]
	}
	x[0] = *inverse
}

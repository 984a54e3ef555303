// Package ec multiplies points of a short Weierstrass curve, y² = x³ + ax + b,
// by batches of scalars. SM2, GOST, P-256 and Ed25519 all run on it.
//
// A multiple of a point is a sum of entries from that point's table, one for
// each window of the scalar, with no doublings. The sums are made in affine
// coordinates for the whole batch at once, so that an addition costs six
// multiplications and a small share of one inversion.
package ec

import (
	"errors"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/vector"
)

// Point is a pair of plain coordinates. Its zero value, which lies on no curve
// with b ≠ 0, stands for the point at infinity.
type Point struct{ X, Y field.Int }

// Params define a curve. The numbers are in hexadecimal.
type Params struct {
	P, A, B  string
	N        string // the prime order of the base point
	Gx, Gy   string
	Cofactor int // a power of two
}

// Curve is a curve with its base point G. It is safe for concurrent use.
type Curve struct {
	Scalars *field.Field // modulo n

	f        *field.Field  // of the coordinates
	adder    *vector.Adder // nil where the processor has none
	a, b     field.Element
	cofactor int
	// Secret and public scalars have separate tables of G, so verifying
	// shares no computed value with signing.
	secretBase func() *table
	publicBase *Multiples

	selfTestOnce func() error
}

// NewCurve is cheap, since tables are built only when first needed.
func NewCurve(params Params) *Curve {
	f := field.New(field.IntFromHex(params.P))
	c := &Curve{
		Scalars:  field.New(field.IntFromHex(params.N)),
		f:        f,
		adder:    vector.New(f),
		a:        f.Element(field.IntFromHex(params.A)),
		b:        f.Element(field.IntFromHex(params.B)),
		cofactor: params.Cofactor,
	}
	g := c.affine(Point{field.IntFromHex(params.Gx), field.IntFromHex(params.Gy)})
	c.secretBase = sync.OnceValue(func() *table { return c.newTable(g, secretWidth) })
	c.publicBase = &Multiples{curve: c, point: g}
	c.selfTestOnce = sync.OnceValue(c.selfTest)
	return c
}

// Coordinates returns the field of the points' coordinates.
func (c *Curve) Coordinates() *field.Field { return c.f }

// affine is a point with its coordinates in the field's own form.
type affine struct{ x, y field.Element }

func (c *Curve) affine(p Point) affine { return affine{c.f.Element(p.X), c.f.Element(p.Y)} }

// checkVarTime accepts exactly the public points of order n.
func (c *Curve) checkVarTime(p Point) error {
	if c.f.Contains(&p.X)&c.f.Contains(&p.Y) == 0 || !c.isOnCurveVarTime(c.affine(p)) {
		return errors.New("the public key is not a point on the curve")
	}
	if c.cofactor > 1 && !c.hasOrderNVarTime(c.affine(p)) {
		return errors.New("the public key is on the curve, but not a multiple of its base point")
	}
	return nil
}

func (c *Curve) isOnCurveVarTime(p affine) bool {
	x, left, right := []field.Element{p.x}, []field.Element{p.y}, []field.Element{p.x}
	c.f.Square(left, left)
	c.f.Square(right, right)
	c.f.Add(right, right, []field.Element{c.a})
	c.f.Mul(right, right, x)
	c.f.Add(right, right, []field.Element{c.b})
	return left[0] == right[0]
}

// hasOrderNVarTime first rules out the points whose order divides the
// cofactor, for which no table can be built, and then checks that n·P is infinity.
func (c *Curve) hasOrderNVarTime(p affine) bool {
	w := getWorkspace()
	defer w.release()
	multiple, twin := w.points(0, 1), w.points(1, 2)
	multiple.set(0, &p)
	for h := c.cofactor; h > 1; h /= 2 {
		twin.copyFrom(multiple)
		c.addComplete(w, multiple, twin)
	}
	if multiple.isInfinity(0) != 0 {
		return false
	}
	t := c.newTable(p, minWidth).built()
	order := t.recode(&w.recoded[0], []field.Int{c.Scalars.Prime()})
	terms := terms{t.rows, 1, func(row int, out points) []field.Mask { return order.lookUp(w, row, out, fetchVarTime) }}
	return c.sum(w, terms, c.addVarTime).isInfinity(0) != 0
}

// export writes up to maxLanes points in plain coordinates.
func (c *Curve) export(w *workspace, out []Point, p points) {
	x, y := w.plain[0][:len(out)], w.plain[1][:len(out)]
	c.f.Export(x, p.x)
	c.f.Export(y, p.y)
	for i := range out {
		out[i] = Point{x[i], y[i]}
	}
}

// Package p384 makes and checks ECDSA signatures with P-384 and SHA-384, many
// under one key. It leaves to crypto/ecdsa the keys, and the rare sums that its
// formulas cannot compute: it notices them, and says so.
package p384

import (
	"crypto/elliptic"
	"slices"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

type affine struct{ x, y element }

// jacobian is the point (x/z², y/z³). Only the building of tables uses it.
type jacobian struct{ x, y, z element }

type table = window.Table[jacobian, affine]

// curve is y² = x³ − 3x + b.
type curve struct {
	f, scalars             *field
	secretBase, publicBase func() *table
}

var sharedCurve = sync.OnceValue(func() *curve {
	params := elliptic.P384().Params()
	c := &curve{f: newField(params.P), scalars: newField(params.N)}
	c.secretBase = c.lazyTable(fromBig(params.Gx), fromBig(params.Gy), window.SecretWidth)
	c.publicBase = c.lazyTable(fromBig(params.Gx), fromBig(params.Gy), window.PublicWidth)
	return c
})

func (c *curve) lazyTable(x, y element, width int) func() *table {
	return sync.OnceValue(func() *table { return window.NewTable(c, &affine{c.f.enter(x), c.f.enter(y)}, width) })
}

func toScalar(number element) (k window.Scalar) {
	copy(k[:], number[:])
	return k
}

func (c *curve) Order() (window.Scalar, int) { return toScalar(c.scalars.prime), 8 * Size }

func (c *curve) Set(p *jacobian, a *affine) { *p = jacobian{a.x, a.y, c.f.one} }

func (c *curve) NegateIf(a *affine, bit uint64) {
	var negative element
	c.f.sub(&negative, &negative, &a.y)
	a.y.setIf(&negative, bit)
}

// Add follows the chord, whose run is h and whose rise is r.
func (c *curve) Add(p *jacobian, a *affine) {
	var h, r, hh, hhh element
	f := c.f
	f.mul(&h, &p.z, &p.z)
	f.mul(&r, &p.z, &a.y)
	f.mul(&r, &r, &h)
	f.mul(&h, &h, &a.x)
	f.sub(&r, &r, &p.y)
	f.sub(&h, &h, &p.x)
	f.mul(&p.z, &p.z, &h)
	f.mul(&hh, &h, &h)
	f.mul(&hhh, &hh, &h)
	f.mul(&hh, &hh, &p.x)
	f.mul(&p.x, &r, &r)
	f.mul(&p.y, &p.y, &hhh)
	f.sub(&p.x, &p.x, &hhh) // x' = r² − h³ − 2xh²
	f.sub(&p.x, &p.x, &hh)
	f.sub(&p.x, &p.x, &hh)
	f.sub(&hh, &hh, &p.x) // y' = r·(xh² − x') − yh³
	f.mul(&r, &r, &hh)
	f.sub(&p.y, &r, &p.y)
}

// Double follows the tangent, whose rise is m = 3(x − z²)(x + z²) and whose run is 2y.
func (c *curve) Double(p *jacobian) {
	var m, run, t element
	f := c.f
	f.mul(&t, &p.z, &p.z)
	f.sub(&m, &p.x, &t)
	f.add(&t, &p.x, &t)
	f.mul(&t, &t, &m)
	f.add(&m, &t, &t)
	f.add(&m, &m, &t)
	f.add(&run, &p.y, &p.y)
	f.mul(&p.z, &p.z, &run)
	f.mul(&t, &run, &run)
	f.mul(&p.y, &p.y, &run)
	f.mul(&p.y, &p.y, &t) // 8y⁴
	f.mul(&t, &t, &p.x)   // 4xy²
	f.mul(&p.x, &m, &m)
	f.sub(&p.x, &p.x, &t)
	f.sub(&p.x, &p.x, &t)
	f.sub(&t, &t, &p.x)
	f.mul(&t, &t, &m)
	f.sub(&p.y, &t, &p.y)
}

func (c *curve) Normalize(points []jacobian) []affine {
	f, inverses := c.f, make([]element, len(points))
	for i := range points {
		inverses[i] = points[i].z
	}
	f.invertAll(inverses)
	out := make([]affine, len(points))
	for i := range out {
		a, inverse := &out[i], &inverses[i]
		f.mul(&a.x, inverse, inverse)
		f.mul(&a.y, &a.x, inverse)
		f.mul(&a.x, &a.x, &points[i].x)
		f.mul(&a.y, &a.y, &points[i].y)
	}
	return out
}

// Sum adds half of the vectors to the other half, again and again. The chords of
// each pass share one inversion, which leaves six multiplications for each.
func (c *curve) Sum(terms []affine, lanes int) []affine {
	f, scratch := c.f, scratchPool.Get().(*[]element)
	defer scratchPool.Put(scratch)
	*scratch = slices.Grow((*scratch)[:0], len(terms))[:len(terms)]
	var sameX uint64
	for len(terms) > lanes {
		pairs := len(terms) / lanes / 2 * lanes
		p, q, slopes := terms[:pairs], terms[len(terms)-pairs:], (*scratch)[:pairs]
		for i := range slopes {
			f.sub(&slopes[i], &p[i].x, &q[i].x)
			f.sub(&p[i].y, &p[i].y, &q[i].y)
		}
		window.InvertAll(slopes, (*scratch)[pairs:], f.mul, f.invert)
		sameX |= slopes[0].isZero()
		// x = λ² − p.x − q.x, and y = λ·(q.x − x) − q.y. In separate loops, no product waits for the one before.
		for i := range slopes {
			f.mul(&slopes[i], &slopes[i], &p[i].y)
			f.add(&p[i].x, &p[i].x, &q[i].x)
		}
		for i := range slopes {
			f.mul(&p[i].y, &slopes[i], &slopes[i])
			f.sub(&p[i].x, &p[i].y, &p[i].x)
			f.sub(&q[i].x, &q[i].x, &p[i].x)
		}
		for i := range slopes {
			f.mul(&p[i].y, &slopes[i], &q[i].x)
			f.sub(&p[i].y, &p[i].y, &q[i].y)
		}
		terms = terms[:len(terms)-pairs]
	}
	memcheck.MarkPublic(&sameX)
	if sameX != 0 {
		return nil
	}
	return terms
}

var scratchPool = sync.Pool{New: func() any { return new([]element) }}

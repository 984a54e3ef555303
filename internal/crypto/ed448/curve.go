package ed448

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/cloudflare/circl/ecc/goldilocks"
	fp "github.com/cloudflare/circl/math/fp448"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

// affine also has d·x·y, which each addition needs.
type affine struct {
	_         [0]uint64 // Package window reads an entry as aligned words.
	x, y, dxy fp.Elt
}

// extended is the point (x/z, y/z), with t = x·y/z.
type extended struct{ x, y, z, t fp.Elt }

type table = window.Table[extended, affine]

// curve is x² + y² = 1 + d·x²·y², with d = −39081. Its formulas are those of Hisil, Wong,
// Carter and Dawson, "Twisted Edwards Curves Revisited", and hold for all points.
type curve struct{}

var (
	secretBase = lazyTable(goldilocks.Curve{}.Generator, window.SecretWidth)
	publicBase = lazyTable(goldilocks.Curve{}.Generator, window.PublicWidth)
)

func lazyTable(point func() *goldilocks.Point, width int) func() *table {
	return sync.OnceValue(func() *table {
		var a affine
		a.x, a.y = point().ToAffine()
		a.complete()
		return window.NewTable(curve{}, &a, width)
	})
}

// complete sets dxy.
func (a *affine) complete() {
	const minusD = 39081
	fp.Mul(&a.dxy, &a.x, &a.y)
	fp.Mul(&a.dxy, &a.dxy, &fp.Elt{minusD & 0xff, minusD >> 8})
	fp.Neg(&a.dxy, &a.dxy)
}

// encode is RFC 8032 §5.2.2.
func (a affine) encode() (encoded [pointSize]byte) {
	fp.Modp(&a.x)
	fp.Modp(&a.y)
	copy(encoded[:], a.y[:])
	encoded[fp.Size] = a.x[0] << 7
	return encoded
}

func toWords(k *goldilocks.Scalar) (words window.Scalar) {
	for i := range len(k) / 8 {
		words[i] = binary.LittleEndian.Uint64(k[8*i:])
	}
	return words
}

func (curve) Order() (window.Scalar, int) {
	order := goldilocks.Curve{}.Order()
	return toWords(&order), 446
}

func (curve) Set(p *extended, a *affine) {
	p.x, p.y, p.z = a.x, a.y, fp.One()
	fp.Mul(&p.t, &a.x, &a.y)
}

func (curve) NegateIf(a *affine, bit uint64) {
	var x, dxy fp.Elt
	fp.Neg(&x, &a.x)
	fp.Neg(&dxy, &a.dxy)
	fp.Cmov(&a.x, &x, uint(bit))
	fp.Cmov(&a.dxy, &dxy, uint(bit))
}

func (curve) Add(p *extended, a *affine) {
	var e, f, g, h, xx fp.Elt
	fp.Add(&e, &p.x, &p.y)
	fp.Add(&f, &a.x, &a.y)
	fp.Mul(&xx, &p.x, &a.x)
	fp.Mul(&h, &p.y, &a.y)
	fp.Mul(&g, &p.t, &a.dxy)
	fp.Mul(&e, &e, &f)
	fp.Sub(&e, &e, &xx)
	fp.Sub(&e, &e, &h)
	fp.Sub(&h, &h, &xx)
	fp.Sub(&f, &p.z, &g)
	fp.Add(&g, &p.z, &g)
	p.setFractions(&e, &f, &g, &h)
}

func (curve) Double(p *extended) {
	var e, f, g, h, xx fp.Elt
	fp.Mul(&e, &p.x, &p.y)
	fp.Add(&e, &e, &e)
	fp.Sqr(&xx, &p.x)
	fp.Sqr(&h, &p.y)
	fp.Add(&g, &h, &xx)
	fp.Sub(&h, &h, &xx)
	fp.Sqr(&f, &p.z)
	fp.Add(&f, &f, &f)
	fp.Sub(&f, &f, &g)
	p.setFractions(&e, &f, &g, &h)
}

// setFractions sets p to the point (e/g, h/f).
func (p *extended) setFractions(e, f, g, h *fp.Elt) {
	fp.Mul(&p.x, e, f)
	fp.Mul(&p.y, g, h)
	fp.Mul(&p.z, f, g)
	fp.Mul(&p.t, e, h)
}

func (c curve) Sum(terms []affine, lanes int) []affine {
	sums := make([]extended, lanes)
	for i := range sums {
		c.Set(&sums[i], &terms[i])
	}
	for vector := range slices.Chunk(terms[lanes:], lanes) {
		for i := range sums {
			c.Add(&sums[i], &vector[i])
		}
	}
	return c.Normalize(sums)
}

func (curve) Normalize(points []extended) []affine {
	inverses := make([]fp.Elt, len(points))
	for i := range points {
		inverses[i] = points[i].z
	}
	window.InvertAll(inverses, make([]fp.Elt, len(points)), fp.Mul, fp.Inv)
	out := make([]affine, len(points))
	for i := range out {
		fp.Mul(&out[i].x, &points[i].x, &inverses[i])
		fp.Mul(&out[i].y, &points[i].y, &inverses[i])
		out[i].complete()
	}
	return out
}

// Package eddsa signs and verifies with Ed25519 (RFC 8032 §5.1) in batches.
// Its signatures and verdicts are those of crypto/ed25519, which has no batches
// and no tables for a public key.
package eddsa

import (
	"cmp"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sha512batch"
)

// Params define the curve in Weierstrass form. In a batch, an affine addition
// takes six multiplications, and one in the Edwards form takes seven.
//
// The Edwards point (x, y) is (u, v) = ((1+y)/(1−y), c·u/x) on the Montgomery
// curve v² = u³ + Au² + u (RFC 7748 §4.1), and that is (u + A/3, v) here.
var Params = ec.Params{
	P:        "7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFED",
	A:        "2AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA984914A144",
	B:        "7B425ED097B425ED097B425ED097B425ED097B425ED097B4260B5E9C7710C864",
	N:        "1000000000000000000000000000000014DEF9DEA2F79CD65812631A5CF5D3ED",
	Gx:       "2AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAD245A",
	Gy:       "20AE19A1B8A086B4E01EDD2C7748D14C923D4D7E6D7C61B229E9C5A27ECED3D9",
	Cofactor: 8,
}

// A/3 for A = 486662, and the root c of −(A+2) that takes the base point B to G.
const (
	thirdOfAHex = "2AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAD2451"
	cHex        = "70D9120B9F5FF9442D84F723FC03B0813A5E2C2EB482E57D3391FB5500BA81E7"
)

// curve converts between the two forms.
type curve struct {
	*ec.Curve
	thirdOfA, c field.Element
}

var sharedCurve = sync.OnceValue(func() *curve {
	weierstrass := ec.NewCurve(Params)
	f := weierstrass.Coordinates()
	return &curve{weierstrass, f.Element(field.IntFromHex(thirdOfAHex)), f.Element(field.IntFromHex(cHex))}
})

// SelfTest checks all the code chosen for this processor that the package runs.
// Only the first call takes any time.
func SelfTest() error { return cmp.Or(sha512batch.SelfTest(), sharedCurve().SelfTest()) }

// fromEdwards converts a point. The two with x = 0, which have the orders 1
// and 2, both come out as the point of order 2.
func (c *curve) fromEdwards(x, y field.Int) ec.Point {
	f := c.Coordinates()
	one, edwardsX, edwardsY := []field.Element{f.One()}, []field.Element{f.Element(x)}, []field.Element{f.Element(y)}
	var scratch [2]field.Element
	u, v := scratch[:1], scratch[1:]
	f.Sub(u, one, edwardsY)
	f.Mul(u, u, edwardsX)
	f.Invert(v, u, nil)
	f.Add(u, one, edwardsY)
	f.Mul(v, v, u) // (1+y)/((1−y)·x)
	f.Mul(u, v, edwardsX)
	f.Add(u, u, []field.Element{c.thirdOfA})
	f.Scale(v, v, &c.c)
	var plain [2]field.Int
	f.Export(plain[:], scratch[:])
	return ec.Point{X: plain[0], Y: plain[1]}
}

// encode sets w.encoded to the Edwards encodings (§5.1.2) of w.points, which are
// multiples of the base point, in constant time.
//
// It computes x = c·u/v and y = (u−1)/(u+1) from one inverse, of v·(u+1). That
// is 0 only for points of even order and for infinity, which is (0, 1).
func (c *curve) encode(w *workspace, count int) {
	f, one := c.Coordinates(), c.Coordinates().One()
	points, plainX, plainY := w.points[:count], w.plain[0][:count], w.plain[1][:count]
	vector := func(i int) []field.Element { return w.coordinates[i][:count] }
	u, v, x, y, inverse := vector(0), vector(1), vector(2), vector(3), vector(4)
	for i := range points {
		plainX[i], plainY[i] = points[i].X, points[i].Y
	}
	f.Import(u, plainX)
	f.Import(v, plainY)
	field.Fill(x, c.thirdOfA)
	f.Sub(u, u, x)
	field.Fill(x, one)
	f.Add(x, x, u)
	f.Mul(y, x, v)
	for i := range y {
		y[i].SetIf(v[i].IsZero(), &one)
	}
	f.Invert(inverse, y, w.products[:])

	f.Mul(x, x, u)
	f.Mul(x, x, inverse)
	f.Scale(x, x, &c.c)
	field.Fill(y, one)
	f.Sub(y, u, y)
	f.Mul(y, y, v)
	f.Mul(y, y, inverse)
	f.Export(plainX, x)
	f.Export(plainY, y)
	for i := range points {
		plainY[i][3] |= plainX[i][0] << 63
		plainY[i].SetIf(v[i].IsZero(), &field.Int{1})
		putLittleEndian(w.encoded[i][:], &plainY[i])
	}
}

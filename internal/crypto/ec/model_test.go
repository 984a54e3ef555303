package ec_test

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/eddsa"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

// model is a curve as in a textbook, in math/big.
type model struct {
	p, a, b, n *big.Int
	g          ec.Point
	doubled    map[ec.Point]ec.Point // saves mult most of its time
}

func newModel(params ec.Params) *model {
	number := func(hex string) *big.Int { return toBig(field.IntFromHex(hex)) }
	return &model{
		p: number(params.P), a: number(params.A), b: number(params.B), n: number(params.N),
		g:       ec.Point{X: field.IntFromHex(params.Gx), Y: field.IntFromHex(params.Gy)},
		doubled: map[ec.Point]ec.Point{},
	}
}

func forEachCurve(t *testing.T, test func(t *testing.T, c *ec.Curve, m *model)) {
	for name, params := range map[string]ec.Params{"SM2": sm2.Params, "GOST": gost.Params, "P256": p256.Params, "Ed25519": eddsa.Params} {
		t.Run(name, func(t *testing.T) { test(t, ec.NewCurve(params), newModel(params)) })
	}
}

func toBig(x field.Int) *big.Int { return new(big.Int).SetBytes(x.Append(nil)) }
func toInt(x *big.Int) field.Int { return field.IntFromBytes(x.FillBytes(make([]byte, field.Size))) }

func sum(x, y *big.Int) *big.Int        { return new(big.Int).Add(x, y) }
func difference(x, y *big.Int) *big.Int { return new(big.Int).Sub(x, y) }
func product(x, y *big.Int) *big.Int    { return new(big.Int).Mul(x, y) }
func mod(x, m *big.Int) *big.Int        { return new(big.Int).Mod(x, m) }

func (m *model) negate(p ec.Point) ec.Point {
	return ec.Point{X: p.X, Y: toInt(mod(difference(m.p, toBig(p.Y)), m.p))}
}

func (m *model) add(p, q ec.Point) ec.Point {
	x1, y1, x2, y2 := toBig(p.X), toBig(p.Y), toBig(q.X), toBig(q.Y)
	rise, run := difference(y2, y1), difference(x2, x1)
	switch {
	case p == ec.Point{}:
		return q
	case q == ec.Point{}:
		return p
	case p == m.negate(q):
		return ec.Point{}
	case p == q:
		rise, run = sum(product(big.NewInt(3), product(x1, x1)), m.a), sum(y1, y1)
	}
	slope := mod(product(rise, new(big.Int).ModInverse(mod(run, m.p), m.p)), m.p)
	x := mod(difference(product(slope, slope), sum(x1, x2)), m.p)
	return ec.Point{X: toInt(x), Y: toInt(mod(difference(product(slope, difference(x1, x)), y1), m.p))}
}

func (m *model) mult(k *big.Int, p ec.Point) (result ec.Point) {
	for bit := range k.BitLen() {
		if k.Bit(bit) == 1 {
			result = m.add(result, p)
		}
		if _, known := m.doubled[p]; !known {
			m.doubled[p] = m.add(p, p)
		}
		p = m.doubled[p]
	}
	return result
}

// lift returns the first point of the whole curve with an x from start on.
func (m *model) lift(start int64) ec.Point {
	for x := big.NewInt(start); ; x = sum(x, big.NewInt(1)) {
		square := mod(sum(product(sum(product(x, x), m.a), x), m.b), m.p)
		if y := new(big.Int).ModSqrt(square, m.p); y != nil {
			return ec.Point{X: toInt(x), Y: toInt(y)}
		}
	}
}

// scalars returns edge values and their negatives, then random ones.
func (m *model) scalars(random int) []*big.Int {
	var values []*big.Int
	both := func(k *big.Int) { values = append(values, mod(k, m.n), mod(difference(m.n, k), m.n)) }
	for _, k := range []int64{0, 1, 2, 3, 6, 127, 128, 129} {
		both(big.NewInt(k))
	}
	for _, bit := range []uint{63, 64, 128, 192, 245, 252, 254, 255} {
		power := new(big.Int).Lsh(big.NewInt(1), bit)
		both(power)
		both(difference(power, big.NewInt(1)))
	}
	// With twice a term of the last row, BaseMult's last addition can be a doubling.
	lastRow := uint((m.n.BitLen() - 1) / ec.SecretWidth * ec.SecretWidth)
	for digit := int64(1); digit < 16; digit += 2 {
		both(new(big.Int).Lsh(big.NewInt(2*digit), lastRow))
	}
	source := rand.New(rand.NewPCG(1, 2))
	for range random {
		values = append(values, mod(toBig(field.Int{source.Uint64(), source.Uint64(), source.Uint64(), source.Uint64()}), m.n))
	}
	return values
}

func toInts(values []*big.Int) (ints []field.Int) {
	for _, value := range values {
		ints = append(ints, toInt(value))
	}
	return ints
}

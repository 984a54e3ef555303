// Package sm2 is the SM2 signature scheme (GB/T 32918.2) with SM3, on the
// recommended curve (GB/T 32918.5), as RFC 9563 uses it.
package sm2

import (
	"encoding/binary"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm3"
)

// identity is the default signer's identity. RFC 9563 names none, but all its
// signatures need this one.
const identity = "1234567812345678"

// Params define the curve.
var Params = ec.Params{
	P:        "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000000FFFFFFFFFFFFFFFF",
	A:        "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000000FFFFFFFFFFFFFFFC",
	B:        "28E9FA9E9D9F5E344D5A9E4BCF6509A7F39789F515AB8F92DDBCBD414D940E93",
	N:        "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFF7203DF6B21C6052B53BBF40939D54123",
	Gx:       "32C4AE2C1F1981195F9904466A39C9948FE30BBFF2660BE1715A4589334C74C7",
	Gy:       "BC3736A2F4F6779C59BDCEE36B692153D0A9877CC62A474002DF32E52139F0A0",
	Cofactor: 1,
}

// Scheme has x‖y as its key and r‖s as its signature, all big-endian.
var Scheme = &ecsig.Scheme{
	Name:         "SM2",
	Curve:        sync.OnceValue(func() *ec.Curve { return ec.NewCurve(Params) }),
	Hash:         hash,
	HashSelfTest: sm3.SelfTest,
	KeyFactor:    keyFactor,
	Sign:         sign,
	Verify:       verify,
}

// za returns Z_A = SM3(ENTL ‖ ID ‖ a ‖ b ‖ G ‖ public key).
func za(public ec.Point) [sm3.Size]byte {
	data := append(binary.BigEndian.AppendUint16(nil, uint16(8*len(identity))), identity...)
	for _, hex := range []string{Params.A, Params.B, Params.Gx, Params.Gy} {
		value := field.IntFromHex(hex)
		data = value.Append(data)
	}
	return sm3.Sum(public.Y.Append(public.X.Append(data)))
}

// hash gives SM3(Z_A ‖ message).
func hash(public ec.Point) ecsig.Hash {
	prefix := za(public)
	return func(digests []ecsig.Digest, messages [][]byte) { sm3.SumBatch(digests, &prefix, messages) }
}

// keyFactor returns 1/(1+d), which comes out as 0 for the forbidden d = n−1.
func keyFactor(n *field.Field, d field.Element) field.Element {
	sum, inverse := []field.Element{d}, make([]field.Element, 1)
	n.Add(sum, sum, []field.Element{n.One()})
	n.Invert(inverse, sum, nil)
	return inverse[0]
}

// sign computes r = e + x and s = (k − r·d)/(1+d), as (k + r)/(1+d) − r. The
// standard refuses a nonce with k + r = 0.
func sign(n *field.Field, b *ecsig.Batch, factor *field.Element) {
	n.Add(b.R, b.E, b.X)
	n.Add(b.U, b.K, b.R)
	n.Scale(b.S, b.U, factor)
	n.Sub(b.S, b.S, b.R)
	for i := range b.S {
		b.S[i].SetIf(b.U[i].IsZero(), &field.Element{})
	}
}

// verify asks that s·G + (r + s)·Q have x = r − e.
func verify(n *field.Field, b *ecsig.Batch) {
	copy(b.U, b.S)
	n.Add(b.V, b.R, b.S)
	n.Sub(b.X, b.R, b.E)
}

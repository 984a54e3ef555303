// Package p256 is ECDSA (FIPS 186-5 §6.4) on the curve P-256 with SHA-256, as
// RFC 6605 uses it. It replaces crypto/ecdsa, which has no batches and no
// tables for a public key; docs/security.md compares their speed.
package p256

import (
	"crypto/sha256"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// Params define the curve.
var Params = ec.Params{
	P:        "FFFFFFFF00000001000000000000000000000000FFFFFFFFFFFFFFFFFFFFFFFF",
	A:        "FFFFFFFF00000001000000000000000000000000FFFFFFFFFFFFFFFFFFFFFFFC",
	B:        "5AC635D8AA3A93E7B3EBBD55769886BC651D06B0CC53B0F63BCE3C3E27D2604B",
	N:        "FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551",
	Gx:       "6B17D1F2E12C4247F8BCE6E563A440F277037D812DEB33A0F4A13945D898C296",
	Gy:       "4FE342E2FE1A7F9B8EE7EB4A7C0F9E162BCE33576B315ECECBB6406837BF51F5",
	Cofactor: 1,
}

// Scheme has x‖y as its key and r‖s as its signature, all big-endian.
var Scheme = &ecsig.Scheme{
	Name:   "ECDSA P-256",
	Curve:  sync.OnceValue(func() *ec.Curve { return ec.NewCurve(Params) }),
	Hash:   ecsig.HashEach(sha256.Sum256),
	Sign:   sign,
	Verify: verify,
}

// sign computes r = x and s = (e + r·d)/k.
func sign(n *field.Field, b *ecsig.Batch, d *field.Element) {
	copy(b.R, b.X)
	n.Scale(b.S, b.R, d)
	n.Add(b.S, b.S, b.E)
	b.Invert(n, b.U, b.K)
	n.Mul(b.S, b.S, b.U)
}

// verify asks that (e/s)·G + (r/s)·Q have x = r.
func verify(n *field.Field, b *ecsig.Batch) {
	b.Invert(n, b.V, b.S)
	n.Mul(b.U, b.V, b.E)
	n.Mul(b.V, b.V, b.R)
	copy(b.X, b.R)
}

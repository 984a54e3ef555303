// Package ed448 makes and checks Ed448 signatures with no context (RFC 8032 §5.2),
// many under one key. The arithmetic of coordinates and scalars is circl's.
package ed448

import (
	"crypto/sha3"

	"github.com/cloudflare/circl/ecc/goldilocks"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

const pointSize = 57

// The lengths of a seed and of R‖S.
const (
	SeedSize      = 57
	SignatureSize = 2 * pointSize
)

// Sign writes a signature for each message, back to back, in constant time (§5.2.6).
// The public key must be that of the seed: two signatures that differ in it reveal the secret.
func Sign(seed *[SeedSize]byte, public, signatures []byte, messages [][]byte) {
	expanded := sha3.SumSHAKE256(seed[:], 2*pointSize)
	clamped, prefix := expanded[:pointSize-1], expanded[pointSize:]
	clamped[0] &^= 0b11
	clamped[len(clamped)-1] |= 0x80
	var s goldilocks.Scalar
	s.FromBytes(clamped)

	h := sha3.NewSHAKE256()
	r, nonces := make([]goldilocks.Scalar, len(messages)), make([]window.Scalar, len(messages))
	for i, message := range messages {
		r[i] = hashToScalar(h, prefix, message)
		nonces[i] = toWords(&r[i])
	}
	for i, point := range secretBase().Mult(nonces) {
		signature := signatures[i*SignatureSize:][:SignatureSize]
		*(*[pointSize]byte)(signature) = point.encode()
		k := hashToScalar(h, signature[:pointSize], public, messages[i])
		k.Mul(&k, &s)
		k.Add(&k, &r[i])
		copy(signature[pointSize:], k[:])
		signature[SignatureSize-1] = 0
	}
}

// hashToScalar hashes dom4, for no context, and then the parts.
func hashToScalar(h *sha3.SHAKE, parts ...[]byte) (k goldilocks.Scalar) {
	h.Reset()
	_, _ = h.Write([]byte("SigEd448\x00\x00"))
	for _, part := range parts {
		_, _ = h.Write(part)
	}
	var sum [2 * pointSize]byte
	_, _ = h.Read(sum[:])
	k.FromBytes(sum[:])
	return k
}

// A Verifier checks signatures against one key, in variable time. It is safe for concurrent use.
type Verifier struct {
	public    []byte
	multiples func() *table // of −A
}

// NewVerifier takes a key and the point that it decodes to. Its table is built when first needed.
func NewVerifier(public []byte, point goldilocks.Point) *Verifier {
	return &Verifier{public, lazyTable(func() *goldilocks.Point {
		point.Neg()
		// This drops any part of small order, as circl's own verifier does.
		return goldilocks.Curve{}.ScalarMult(&goldilocks.Scalar{1}, &point)
	}, window.PublicWidth)}
}

// Confirm sets valid[i] to whether S is below the order and S·B − k·A encodes to R (§5.2.7).
func (v *Verifier) Confirm(valid []bool, messages, signatures [][]byte) {
	h := sha3.NewSHAKE256()
	s, k := make([]window.Scalar, len(messages)), make([]window.Scalar, len(messages))
	for i, signature := range signatures {
		valid[i] = len(signature) == SignatureSize && signature[SignatureSize-1] == 0
		if !valid[i] {
			continue
		}
		reduced := goldilocks.Scalar(signature[pointSize:])
		reduced.Red()
		valid[i] = reduced == goldilocks.Scalar(signature[pointSize:])
		challenge := hashToScalar(h, signature[:pointSize], v.public, messages[i])
		s[i], k[i] = toWords(&reduced), toWords(&challenge)
	}
	for i, point := range publicBase().CombineVarTime(s, v.multiples(), k) {
		valid[i] = valid[i] && point.encode() == [pointSize]byte(signatures[i])
	}
}

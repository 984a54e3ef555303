package p384

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha512"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

// SignatureSize is the length of r‖s.
const SignatureSize = 2 * Size

// Sign writes a signature for each message, back to back, in constant time. The
// secret must be a valid key. With no entropy, the nonces are those of RFC 6979.
// It writes nothing if it returns window.ErrExceptional, its only error.
func Sign(secret *[Size]byte, signatures []byte, messages [][]byte, entropy []byte) error {
	c := sharedCurve()
	n, count := c.scalars, len(messages)
	z, k, nonces := make([]element, count), make([]element, count), make([]window.Scalar, count)
	usable := uint64(1)
	for i, message := range messages {
		z[i] = n.enter(digest(message))
		nonce := deriveNonce(secret, n.leave(z[i]), entropy)
		usable &= n.isUnit(&nonce)
		k[i], nonces[i] = n.enter(nonce), toScalar(nonce)
	}
	points := c.secretBase().Mult(nonces)
	if points == nil {
		return window.ErrExceptional
	}
	n.invertAll(k)

	d, made := n.enter(fromBytes(secret[:])), make([]byte, count*SignatureSize)
	for i := range messages {
		// s = (z + r·d)/k
		var s element
		r := n.enter(c.f.leave(points[i].x))
		n.mul(&s, &r, &d)
		n.add(&s, &s, &z[i])
		n.mul(&s, &s, &k[i])
		r, s = n.leave(r), n.leave(s)
		usable &= n.isUnit(&r) & n.isUnit(&s)
		r.put(made[i*SignatureSize:])
		s.put(made[i*SignatureSize+Size:])
	}
	memcheck.MarkPublic(&usable)
	if usable == 0 {
		return window.ErrExceptional
	}
	copy(signatures, made)
	return nil
}

func digest(message []byte) element {
	sum := sha512.Sum384(message)
	return fromBytes(sum[:])
}

// deriveNonce returns the first candidate of RFC 6979 §3.2, with the entropy as §3.6 adds it.
func deriveNonce(secret *[Size]byte, reducedDigest element, entropy []byte) element {
	seed := slices.Concat([]byte{0}, secret[:], make([]byte, Size), entropy)
	reducedDigest.put(seed[1+Size:])
	key, v := make([]byte, Size), bytes.Repeat([]byte{1}, Size)
	mac := hmac.New(sha512.New384, key)
	sum := func(out, more []byte) {
		mac.Write(v)
		mac.Write(more)
		mac.Sum(out[:0])
		mac.Reset()
	}
	for round := range byte(2) {
		seed[0] = round
		sum(key, seed)
		mac = hmac.New(sha512.New384, key)
		sum(v, nil)
	}
	sum(v, nil)
	return fromBytes(v)
}

// A Verifier checks signatures against one key, in variable time. It is safe for concurrent use.
type Verifier struct{ multiples func() *table }

// NewVerifier takes x‖y of a point on the curve. Its table is built when first needed.
func NewVerifier(public []byte) *Verifier {
	return &Verifier{sharedCurve().lazyTable(fromBytes(public), fromBytes(public[Size:]), window.PublicWidth)}
}

// Confirm sets valid[i] only if signatures[i] signs messages[i]. A signature
// that is crafted to meet an exceptional case leaves its whole batch unconfirmed.
func (v *Verifier) Confirm(valid []bool, messages, signatures [][]byte) {
	c := sharedCurve()
	n := c.scalars
	clear(valid)
	var wellFormed []int
	var r, w []element
	for i, signature := range signatures {
		if len(signature) != SignatureSize {
			continue
		}
		first, second := fromBytes(signature), fromBytes(signature[Size:])
		if n.isUnit(&first)&n.isUnit(&second) == 1 {
			wellFormed, r, w = append(wellFormed, i), append(r, first), append(w, n.enter(second))
		}
	}
	n.invertAll(w)
	u1, u2 := make([]window.Scalar, len(w)), make([]window.Scalar, len(w))
	for j, i := range wellFormed {
		// A plain number times an element is a plain number.
		z := digest(messages[i])
		n.mul((*element)(u1[j][:]), &z, &w[j])
		n.mul((*element)(u2[j][:]), &r[j], &w[j])
	}
	for j, point := range c.publicBase().CombineVarTime(u1, v.multiples(), u2) {
		valid[wellFormed[j]] = n.enter(c.f.leave(point.x)) == n.enter(r[j])
	}
}

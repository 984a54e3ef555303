// Package ecsig signs and verifies in batches for the family to which SM2,
// GOST R 34.10 and ECDSA belong. A signature (r, s) comes from the x of k·G
// for a secret nonce k, and is checked against the x of u·G + v·Q.
//
// Keys, nonces, range checks and batching are here. A Scheme adds its curve,
// its hash, its octet order and two equations.
package ecsig

import (
	"cmp"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sha512batch"
)

// The sizes of the encodings, in octets.
const (
	SecretSize    = field.Size
	PublicSize    = 2 * field.Size
	SignatureSize = 2 * field.Size
)

// Digest is a message's hash, as a big-endian number.
type Digest = [field.Size]byte

// Hash sets a digest for each message.
type Hash func(digests []Digest, messages [][]byte)

// HashEach is the Hash of a scheme that needs only the message, not the key.
func HashEach(sum func(message []byte) Digest) func(ec.Point) Hash {
	return func(ec.Point) Hash {
		return func(digests []Digest, messages [][]byte) {
			for i, message := range messages {
				digests[i] = sum(message)
			}
		}
	}
}

// Scheme describes one signature algorithm.
type Scheme struct {
	// Name keeps the nonces of one secret apart if two schemes are given it.
	Name  string
	Curve func() *ec.Curve

	// Hash returns the hash function of a key.
	Hash func(public ec.Point) Hash
	// HashSelfTest checks the hash function, if that is not SHA-2.
	HashSelfTest func() error

	LittleEndianKeys bool // the secret, x and y; signatures are always big-endian
	SFirst           bool // the signature is s‖r, not r‖s

	// KeyFactor, if set, turns the secret d into what Sign needs of it, or into
	// 0 if the scheme forbids that d.
	KeyFactor func(n *field.Field, d field.Element) field.Element
	// Sign sets R and S from E, K, X and the secret, in constant time. If
	// either is 0, the signature is made again with another nonce.
	Sign func(n *field.Field, b *Batch, secret *field.Element)
	// Verify sets U, V and X from E and from R and S, which are not 0. The
	// signature is good if V is not 0 and U·G + V·Q has the x-coordinate X, mod n.
	Verify func(n *field.Field, b *Batch)
}

// SelfTest checks all the code chosen for this processor that the scheme runs.
// Only the first call takes any time.
func (s *Scheme) SelfTest() error {
	err := cmp.Or(sha512batch.SelfTest(), s.Curve().SelfTest()) // Every scheme's nonces come from SHA-2.
	if err == nil && s.HashSelfTest != nil {
		return s.HashSelfTest()
	}
	return err
}

// Batch holds vectors of numbers mod n, with a lane for each signature. An
// equation may use as scratch those that it is not given.
type Batch struct {
	E    []field.Element // the message's digest
	K    []field.Element // the nonce, never 0
	X    []field.Element // the point's x-coordinate
	R, S []field.Element
	U, V []field.Element

	products []field.Element
}

// Invert sets z = 1/x. No x may be 0.
func (b *Batch) Invert(n *field.Field, z, x []field.Element) { n.Invert(z, x, b.products) }

// ReplaceZeros sets to 1 each element of x that is 0, in constant time.
func ReplaceZeros(n *field.Field, x []field.Element) {
	one := n.One()
	for i := range x {
		x[i].SetIf(x[i].IsZero(), &one)
	}
}

// keyOrder converts between a number and the big-endian reading of its octets in a key.
func (s *Scheme) keyOrder(x field.Int) field.Int {
	if s.LittleEndianKeys {
		return x.Reversed()
	}
	return x
}

// signatureOrder converts between (r, s) and the halves of a signature.
func (s *Scheme) signatureOrder(a, b []field.Int) (first, second []field.Int) {
	if s.SFirst {
		return b, a
	}
	return a, b
}

// isScalar tells whether 0 < x < n.
func isScalar(n *field.Field, x *field.Int) field.Mask { return n.Contains(x) &^ x.IsZero() }

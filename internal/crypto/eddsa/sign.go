package eddsa

import (
	"crypto/sha512"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
)

// PrivateKey is an expanded seed (§5.1.5). It is safe for concurrent use.
type PrivateKey struct {
	s      field.Element
	prefix [field.Size]byte
	public [PublicSize]byte
}

// NewPrivateKey expands a seed. It fails only if SelfTest does.
func NewPrivateKey(seed *[SeedSize]byte) (*PrivateKey, error) {
	if err := SelfTest(); err != nil {
		return nil, err
	}
	c, h := sharedCurve(), sha512.Sum512(seed[:])
	h[0] &^= 0b111
	h[31] = h[31]&0b0011_1111 | 0b0100_0000
	key := &PrivateKey{s: c.Scalars.Element(littleEndian(h[:])), prefix: [field.Size]byte(h[field.Size:])}

	w := getWorkspace()
	defer w.release()
	c.encodeMultiples(w, []field.Element{key.s})
	key.public = w.encoded[0]
	memcheck.MarkPublic(&key.public)
	return key, nil
}

// encodeMultiples sets w.encoded to the encodings of scalars[i]·B, in constant time.
func (c *curve) encodeMultiples(w *workspace, scalars []field.Element) {
	plain := w.plain[0][:len(scalars)]
	c.Scalars.Export(plain, scalars)
	c.BaseMult(w.points[:], plain)
	c.encode(w, len(scalars))
}

// Public returns the encoded public key.
func (key *PrivateKey) Public() []byte { return slices.Clone(key.public[:]) }

// Sign writes a signature for each message, back to back (§5.1.6). The time
// taken depends on neither the key nor the nonces.
func (key *PrivateKey) Sign(signatures []byte, messages [][]byte) {
	c, w := sharedCurve(), getWorkspace()
	defer w.release()
	for chunk := range slices.Chunk(messages, maxLanes) {
		r, k, s := w.r[:len(chunk)], w.k[:len(chunk)], w.plain[0][:len(chunk)]
		for i := range chunk {
			w.encoded[i] = key.prefix
		}
		w.hashToScalars(r, nil, chunk)
		c.encodeMultiples(w, r)
		w.hashToScalars(k, key.public[:], chunk)
		c.Scalars.Scale(k, k, &key.s)
		c.Scalars.Add(k, k, r)
		c.Scalars.Export(s, k)
		for i := range chunk {
			copy(signatures, w.encoded[i][:])
			putLittleEndian(signatures[field.Size:], &s[i])
			signatures = signatures[SignatureSize:]
		}
	}
}

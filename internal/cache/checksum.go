package cache

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
)

// A Checksum stands for some octets. It is their GMAC, which is several times as fast as SHA-256:
// nobody who cannot read the cache can find two texts with the same one.
type Checksum [16]byte

// Keys are those of one cache's checksums and of its proofs.
type Keys struct{ Checksum, Proof [16]byte }

// NewKeys returns random keys.
func NewKeys() (keys Keys) {
	rand.Read(keys.Checksum[:])
	rand.Read(keys.Proof[:])
	return keys
}

// A Summer makes checksums. It is safe for concurrent use.
type Summer struct{ gcm cipher.AEAD }

// NewSummer fails only where the system forbids GCM with a nonce of the caller's.
func (k Keys) NewSummer() (Summer, error) {
	block, err := aes.NewCipher(k.Checksum[:])
	if err != nil {
		return Summer{}, err
	}
	gcm, err := cipher.NewGCM(block)
	return Summer{gcm}, err
}

// Sum returns the checksum of data. The nonce need not vary, as checksums never leave the folder that has their key.
func (s Summer) Sum(data []byte) Checksum {
	var nonce [12]byte
	return Checksum(s.gcm.Seal(nil, nonce[:], nil, data))
}

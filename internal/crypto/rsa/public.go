// Package rsa makes and checks RSASSA-PKCS1-v1_5 signatures (RFC 8017 §8.2).
//
// It runs on modexp, several signatures at a time, where the processor has a
// kernel for that. Elsewhere it runs on bigmod, the constant-time arithmetic inside
// crypto/rsa. That package itself refuses keys found in the DNS (the exponent 2³²+1
// of older BIND, moduli under 1024 bits) and takes secrets only as math/big numbers.
package rsa

import (
	"bytes"
	"crypto"
	_ "crypto/sha1" // The hashes that crypto.Hash.New needs.
	_ "crypto/sha256"
	_ "crypto/sha512"
	"errors"
	"fmt"
	"math/big"
	"math/bits"
	"slices"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

// The sizes of modulus that RFC 3110 and RFC 5702 allow.
const (
	minBits       = 512
	minBitsSHA512 = 1024
	maxBits       = modexp.MaxBits
)

// RFC 3110 allows exponents as long as the modulus. OpenSSL, and so most
// validators, take one of over shortExponentBits only with a modulus of up to
// maxBitsLongExponent.
const (
	shortExponentBits   = 64
	maxBitsLongExponent = 3072
)

// digestInfo returns the DER that goes before a digest (RFC 8017 §9.2, note 1).
func digestInfo(hash crypto.Hash) string {
	switch hash {
	case crypto.SHA1:
		return "\x30\x21\x30\x09\x06\x05\x2b\x0e\x03\x02\x1a\x05\x00\x04\x14"
	case crypto.SHA256:
		return "\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20"
	case crypto.SHA512:
		return "\x30\x51\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x03\x05\x00\x04\x40"
	default:
		panic("rsa: no DigestInfo for " + hash.String())
	}
}

// PublicKey verifies signatures made with one hash function. It is safe for concurrent use.
type PublicKey struct {
	hash crypto.Hash
	n    *bigmod.Modulus
	e    *big.Int

	modulus []byte          // n, with no leading zero
	lanes   *modexp.Modulus // n again, if there is a kernel
}

// NewPublicKey checks a big-endian modulus and exponent. The hash is SHA-1,
// SHA-256 or SHA-512.
func NewPublicKey(hash crypto.Hash, modulus, exponent []byte) (*PublicKey, error) {
	return newPublicKey(fastestKernel(), hash, modulus, exponent)
}

func newPublicKey(kernel *modexp.Kernel, hash crypto.Hash, modulus, exponent []byte) (*PublicKey, error) {
	n, e := new(big.Int).SetBytes(modulus), new(big.Int).SetBytes(exponent)
	least := minBits
	if hash == crypto.SHA512 {
		least = minBitsSHA512
	}
	switch {
	case n.BitLen() < least || n.BitLen() > maxBits:
		return nil, fmt.Errorf("the RSA modulus has %d bits; it must have %d to %d", n.BitLen(), least, maxBits)
	case n.Bit(0) == 0:
		return nil, errors.New("the RSA modulus is even")
	case e.Bit(0) == 0 || e.BitLen() < 2 || e.Cmp(n) >= 0:
		return nil, errors.New("the RSA exponent must be odd, at least 3 and below the modulus")
	case e.BitLen() > shortExponentBits && n.BitLen() > maxBitsLongExponent:
		return nil, fmt.Errorf("the RSA exponent has %d bits; with a modulus of over %d bits it may have %d", e.BitLen(), maxBitsLongExponent, shortExponentBits)
	}
	m, err := bigmod.NewModulus(n.Bytes())
	if err != nil {
		return nil, err
	}
	k := &PublicKey{hash: hash, n: m, e: e, modulus: n.Bytes()}
	if kernel != nil {
		k.lanes = kernel.NewModulus(m)
	}
	return k, nil
}

// VerifyBatch says of each signature whether it signs its message.
func (k *PublicKey) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	raise, group := k.newRaiser(len(messages))
	results, encode := newBuffers(group, k.n.Size()), k.newEncoder()
	encoded, numbers := make([]byte, k.n.Size()), make([][]byte, 0, group)
	for from := 0; from < len(messages); from += group {
		numbers = append(numbers[:0], signatures[from:min(from+group, len(messages))]...)
		for i, signature := range numbers {
			if len(signature) != len(k.modulus) || bytes.Compare(signature, k.modulus) >= 0 {
				numbers[i] = nil // No power of zero is an encoded message.
			}
		}
		raise(results[:len(numbers)], numbers)
		for i := range numbers {
			encode(encoded, messages[from+i])
			valid[from+i] = bytes.Equal(results[i], encoded)
		}
	}
}

// newRaiser returns the public operation for count numbers, and how many numbers it takes at a time.
func (k *PublicKey) newRaiser(count int) (raise raiser, group int) {
	if k.suitsLanes(count) {
		return k.laneRaiser(), k.lanes.Lanes
	}
	return k.singleRaiser(k.raise), 1
}

// singleRaiser makes a raiser of an operation on bigmod's numbers.
func (k *PublicKey) singleRaiser(raise func(*bigmod.Nat) *bigmod.Nat) raiser {
	return func(results, numbers [][]byte) {
		for i, number := range numbers {
			x, err := bigmod.NewNat().SetBytes(number, k.n)
			if err != nil {
				panic("rsa: a number is not below the modulus")
			}
			copy(results[i], raise(x).Bytes(k.n))
		}
	}
}

// raise returns sᵉ mod n, in a time that depends on e but not on s.
func (k *PublicKey) raise(s *bigmod.Nat) *bigmod.Nat {
	if k.e.BitLen() <= bits.UintSize {
		return bigmod.NewNat().ExpShortVarTime(s, uint(k.e.Uint64()), k.n)
	}
	return bigmod.NewNat().Exp(s, k.e.Bytes(), k.n)
}

// newEncoder returns a function that writes 00 01 FF…FF 00 DigestInfo (RFC 8017 §9.2).
// The least sizes of modulus leave room for it.
func (k *PublicKey) newEncoder() func(encoded, message []byte) {
	info, h := digestInfo(k.hash), k.hash.New()
	padding := bytes.Repeat([]byte{0xff}, k.n.Size()-3-len(info)-k.hash.Size())
	prefix := slices.Concat([]byte{0, 1}, padding, []byte{0}, []byte(info))
	return func(encoded, message []byte) {
		h.Reset()
		h.Write(message)
		h.Sum(append(encoded[:0], prefix...))
	}
}

// Package sm4 is the block cipher SM4 (GB/T 32907), for the few blocks of an encrypted private key.
// It computes its S-box instead of looking it up, so it is slow, and no branch or address depends on a secret.
package sm4

import (
	"crypto/cipher"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// The lengths of a key and of a block, in octets.
const (
	KeySize   = 16
	BlockSize = 16
)

const rounds = 32

// systemParameter is FK of §7.3.
var systemParameter = [4]uint32{0xa3b1bac6, 0x56aa3350, 0x677d9197, 0xb27022dc}

// roundKeys holds the keys of the rounds in the order for each direction.
type roundKeys struct{ encrypt, decrypt [rounds]uint32 }

// NewCipher expands a key (§7.3).
func NewCipher(key []byte) (cipher.Block, error) {
	if len(key) != KeySize {
		return nil, fmt.Errorf("an SM4 key has %d octets, not %d", KeySize, len(key))
	}
	var k [4]uint32
	for i := range k {
		k[i] = binary.BigEndian.Uint32(key[4*i:]) ^ systemParameter[i]
	}
	c := new(roundKeys)
	for i := range rounds {
		var ck uint32
		for j := range 4 {
			ck = ck<<8 | uint32(byte((4*i+j)*7))
		}
		b := tau(k[1] ^ k[2] ^ k[3] ^ ck)
		c.encrypt[i] = k[0] ^ b ^ bits.RotateLeft32(b, 13) ^ bits.RotateLeft32(b, 23)
		k = [4]uint32{k[1], k[2], k[3], c.encrypt[i]}
	}
	c.decrypt = c.encrypt
	slices.Reverse(c.decrypt[:])
	return c, nil
}

func (*roundKeys) BlockSize() int            { return BlockSize }
func (c *roundKeys) Encrypt(dst, src []byte) { crypt(&c.encrypt, dst, src) }
func (c *roundKeys) Decrypt(dst, src []byte) { crypt(&c.decrypt, dst, src) }

// crypt runs the rounds of §7.1, and reverses the words.
func crypt(keys *[rounds]uint32, dst, src []byte) {
	var x [4]uint32
	for i := range x {
		x[i] = binary.BigEndian.Uint32(src[4*i:])
	}
	for _, key := range keys {
		b := tau(x[1] ^ x[2] ^ x[3] ^ key)
		b ^= bits.RotateLeft32(b, 2) ^ bits.RotateLeft32(b, 10) ^ bits.RotateLeft32(b, 18) ^ bits.RotateLeft32(b, 24)
		x = [4]uint32{x[1], x[2], x[3], x[0] ^ b}
	}
	for i := range x {
		binary.BigEndian.PutUint32(dst[4*i:], x[3-i])
	}
}

// tau applies the S-box, an inversion between two equal affine maps, to each octet of a word.
func tau(word uint32) (result uint32) {
	for shift := 0; shift < 32; shift += 8 {
		result |= uint32(affine(invert(affine(byte(word>>shift))))) << shift
	}
	return result
}

func affine(x byte) byte {
	return x ^ bits.RotateLeft8(x, 1) ^ bits.RotateLeft8(x, 3) ^ bits.RotateLeft8(x, 6) ^ bits.RotateLeft8(x, 7) ^ 0xd3
}

// invert returns x²⁵⁴ = x²·x⁴·…·x¹²⁸, which is 1/x, or 0 for 0.
func invert(x byte) byte {
	inverse := byte(1)
	for range 7 {
		x = multiply(x, x)
		inverse = multiply(inverse, x)
	}
	return inverse
}

// multiply works in GF(2⁸), modulo x⁸ + x⁷ + x⁶ + x⁵ + x⁴ + x² + 1.
func multiply(a, b byte) (product byte) {
	for range 8 {
		product ^= a & -(b & 1)
		a, b = a<<1^0xf5&-(a>>7), b>>1
	}
	return product
}

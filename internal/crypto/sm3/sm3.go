// Package sm3 is the hash function SM3 (GB/T 32905). No branch or memory
// address depends on the data, so it may hash secrets.
//
// It replaces gmsm's, which crashes on arm64 processors that have the SM3
// instructions. New, Sum and SumBatch panic if SelfTest fails, so a caller
// that can return an error calls SelfTest first.
package sm3

import (
	"encoding/binary"
	"hash"
	"math/bits"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// The lengths of a digest and of a block, in octets.
const (
	Size      = 32
	BlockSize = 64
)

// lengthSize is how many octets of the last block hold the message's length.
const lengthSize = 8

var initialValue = [8]uint32{0x7380166f, 0x4914b2b9, 0x172442d7, 0xda8a0600, 0xa96f30bc, 0x163138aa, 0xe38dee4d, 0xb0fb0e4e}

// New returns a hash that takes its message in pieces.
func New() hash.Hash {
	selftest.Require(SelfTest())
	return &state{v: initialValue}
}

// Sum returns the digest of a message.
func Sum(message []byte) [Size]byte {
	selftest.Require(SelfTest())
	return sum(message)
}

func sum(message []byte) [Size]byte {
	s := state{v: initialValue}
	s.write(message)
	return s.finish()
}

// state is a message hashed up to its last whole block.
type state struct {
	v       [8]uint32
	partial [BlockSize]byte // its first length mod BlockSize octets await the rest of their block
	length  uint64
}

func (s *state) Size() int      { return Size }
func (s *state) BlockSize() int { return BlockSize }
func (s *state) Reset()         { *s = state{v: initialValue} }

func (s *state) Write(data []byte) (int, error) {
	s.write(data)
	return len(data), nil
}

// Sum finishes a copy of the state, so that more can be written afterwards.
func (s *state) Sum(b []byte) []byte {
	copied := *s
	digest := copied.finish()
	return append(b, digest[:]...)
}

func (s *state) write(data []byte) {
	for len(data) > 0 {
		size := copy(s.partial[s.length%BlockSize:], data)
		data = data[size:]
		s.length += uint64(size)
		if s.length%BlockSize == 0 {
			compress(&s.v, &s.partial)
		}
	}
}

// finish pads the message with 0x80, zeros and its length in bits (§5.2).
func (s *state) finish() (digest [Size]byte) {
	used := s.length % BlockSize
	s.partial[used] = 0x80
	clear(s.partial[used+1:])
	if used >= BlockSize-lengthSize {
		compress(&s.v, &s.partial)
		clear(s.partial[:])
	}
	binary.BigEndian.PutUint64(s.partial[BlockSize-lengthSize:], 8*s.length)
	compress(&s.v, &s.partial)
	for i, word := range s.v {
		binary.BigEndian.PutUint32(digest[4*i:], word)
	}
	return digest
}

// compress is the function CF of §5.3.3. Rounds 0 to 15 differ from the rest in
// their constant T and in the functions FF and GG.
func compress(v *[8]uint32, block *[BlockSize]byte) {
	const earlyRounds, rounds = 16, 64
	var w [rounds + 4]uint32
	for j := range 16 {
		w[j] = binary.BigEndian.Uint32(block[4*j:])
	}
	for j := 16; j < len(w); j++ {
		w[j] = p1(w[j-16]^w[j-9]^bits.RotateLeft32(w[j-3], 15)) ^ bits.RotateLeft32(w[j-13], 7) ^ w[j-6]
	}
	a, b, c, d, e, f, g, h := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	for j := range rounds {
		t, ff, gg := uint32(0x79cc4519), a^b^c, e^f^g
		if j >= earlyRounds {
			t, ff, gg = 0x7a879d8a, a&b|c&(a|b), g^e&(f^g)
		}
		a12 := bits.RotateLeft32(a, 12)
		ss1 := bits.RotateLeft32(a12+e+bits.RotateLeft32(t, j), 7)
		tt1 := ff + d + (ss1 ^ a12) + (w[j] ^ w[j+4])
		tt2 := gg + h + ss1 + w[j]
		a, b, c, d = tt1, a, bits.RotateLeft32(b, 9), c
		e, f, g, h = p0(tt2), e, bits.RotateLeft32(f, 19), g
	}
	*v = [8]uint32{v[0] ^ a, v[1] ^ b, v[2] ^ c, v[3] ^ d, v[4] ^ e, v[5] ^ f, v[6] ^ g, v[7] ^ h}
}

// p0 and p1 are the permutations of §4.4.
func p0(x uint32) uint32 { return x ^ bits.RotateLeft32(x, 9) ^ bits.RotateLeft32(x, 17) }
func p1(x uint32) uint32 { return x ^ bits.RotateLeft32(x, 15) ^ bits.RotateLeft32(x, 23) }

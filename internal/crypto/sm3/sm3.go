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

// Rounds 0 to 15 differ from the rest in their constant T and in the functions FF and GG.
const earlyRounds, rounds = 16, 64

// roundConstants are Tⱼ <<< j. The arm64 assembly reads them too.
var roundConstants = func() (t [rounds]uint32) {
	for j := range t {
		t[j] = bits.RotateLeft32(0x7a879d8a, j)
		if j < earlyRounds {
			t[j] = bits.RotateLeft32(0x79cc4519, j)
		}
	}
	return t
}()

// compress is the function CF of §5.3.3. It takes four rounds at a time, renaming
// the words where the standard moves them.
func compress(v *[8]uint32, block *[BlockSize]byte) {
	var w [rounds + 4]uint32
	for j := range 16 {
		w[j] = binary.BigEndian.Uint32(block[4*j:])
	}
	for j := 0; j <= len(w)-20; j += 4 {
		x := (*[20]uint32)(w[j : j+20])
		x[16] = p1(x[0]^x[7]^bits.RotateLeft32(x[13], 15)) ^ bits.RotateLeft32(x[3], 7) ^ x[10]
		x[17] = p1(x[1]^x[8]^bits.RotateLeft32(x[14], 15)) ^ bits.RotateLeft32(x[4], 7) ^ x[11]
		x[18] = p1(x[2]^x[9]^bits.RotateLeft32(x[15], 15)) ^ bits.RotateLeft32(x[5], 7) ^ x[12]
		x[19] = p1(x[3]^x[10]^bits.RotateLeft32(x[16], 15)) ^ bits.RotateLeft32(x[6], 7) ^ x[13]
	}
	a, b, c, d, e, f, g, h := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	for j := 0; j <= earlyRounds-4; j += 4 {
		x, t := (*[8]uint32)(w[j:j+8]), (*[4]uint32)(roundConstants[j:j+4])
		d, h = round(a, e, parity(a, b, c)+d+(x[0]^x[4]), parity(e, f, g)+h+x[0], t[0])
		b, f = bits.RotateLeft32(b, 9), bits.RotateLeft32(f, 19)
		c, g = round(d, h, parity(d, a, b)+c+(x[1]^x[5]), parity(h, e, f)+g+x[1], t[1])
		a, e = bits.RotateLeft32(a, 9), bits.RotateLeft32(e, 19)
		b, f = round(c, g, parity(c, d, a)+b+(x[2]^x[6]), parity(g, h, e)+f+x[2], t[2])
		d, h = bits.RotateLeft32(d, 9), bits.RotateLeft32(h, 19)
		a, e = round(b, f, parity(b, c, d)+a+(x[3]^x[7]), parity(f, g, h)+e+x[3], t[3])
		c, g = bits.RotateLeft32(c, 9), bits.RotateLeft32(g, 19)
	}
	for j := earlyRounds; j <= rounds-4; j += 4 {
		x, t := (*[8]uint32)(w[j:j+8]), (*[4]uint32)(roundConstants[j:j+4])
		d, h = round(a, e, majority(a, b, c)+d+(x[0]^x[4]), choice(e, f, g)+h+x[0], t[0])
		b, f = bits.RotateLeft32(b, 9), bits.RotateLeft32(f, 19)
		c, g = round(d, h, majority(d, a, b)+c+(x[1]^x[5]), choice(h, e, f)+g+x[1], t[1])
		a, e = bits.RotateLeft32(a, 9), bits.RotateLeft32(e, 19)
		b, f = round(c, g, majority(c, d, a)+b+(x[2]^x[6]), choice(g, h, e)+f+x[2], t[2])
		d, h = bits.RotateLeft32(d, 9), bits.RotateLeft32(h, 19)
		a, e = round(b, f, majority(b, c, d)+a+(x[3]^x[7]), choice(f, g, h)+e+x[3], t[3])
		c, g = bits.RotateLeft32(c, 9), bits.RotateLeft32(g, 19)
	}
	*v = [8]uint32{v[0] ^ a, v[1] ^ b, v[2] ^ c, v[3] ^ d, v[4] ^ e, v[5] ^ f, v[6] ^ g, v[7] ^ h}
}

// round returns the next A and E. It is given TT1 and TT2 but for their terms SS2 and SS1.
func round(a, e, tt1, tt2, t uint32) (nextA, nextE uint32) {
	a12 := bits.RotateLeft32(a, 12)
	ss1 := bits.RotateLeft32(a12+t+e, 7)
	return tt1 + (ss1 ^ a12), p0(tt2 + ss1)
}

func parity(x, y, z uint32) uint32   { return x ^ y ^ z }
func majority(x, y, z uint32) uint32 { return x&(y|z) | y&z }
func choice(x, y, z uint32) uint32   { return z ^ x&(y^z) }

// p0 and p1 are the permutations of §4.4.
func p0(x uint32) uint32 { return x ^ bits.RotateLeft32(x, 9) ^ bits.RotateLeft32(x, 17) }
func p1(x uint32) uint32 { return x ^ bits.RotateLeft32(x, 15) ^ bits.RotateLeft32(x, 23) }

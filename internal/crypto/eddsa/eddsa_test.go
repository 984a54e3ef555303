package eddsa

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/hex"
	"math/big"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"filippo.io/edwards25519"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type source struct{ *rand.ChaCha8 }

func seeded() source { return source{rand.NewChaCha8([32]byte{})} }

func (s source) octets(size int) []byte {
	b := make([]byte, size)
	_, _ = s.Read(b)
	return b
}

func (s source) scalar() *edwards25519.Scalar {
	return must(edwards25519.NewScalar().SetUniformBytes(s.octets(64)))
}

func (s source) messages(count int) (messages [][]byte) {
	for i := range count {
		messages = append(messages, s.octets(i%300))
	}
	return messages
}

func sign(seed []byte, messages [][]byte) (public []byte, signatures [][]byte) {
	key, all := must(NewPrivateKey((*[SeedSize]byte)(seed))), make([]byte, len(messages)*SignatureSize)
	key.Sign(all, messages)
	return key.Public(), slices.Collect(slices.Chunk(all, SignatureSize))
}

func TestRFC8032(t *testing.T) {
	public, signatures := sign(must(hex.DecodeString("4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb")), [][]byte{{0x72}})
	const want = "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c" + // §7.1, test 2
		"92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00"
	if got := hex.EncodeToString(append(public, signatures[0]...)); got != want {
		t.Errorf("got %s", got)
	}
}

func TestSignaturesAreTheLibrarys(t *testing.T) {
	random := seeded()
	for _, count := range []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33, 100, maxLanes, maxLanes + 1, 1100} {
		seed, messages := random.octets(SeedSize), random.messages(count)
		library := ed25519.NewKeyFromSeed(seed)
		public, signatures := sign(seed, messages)
		if !bytes.Equal(public, library[SeedSize:]) {
			t.Fatalf("the seed %x gives the key %x", seed, public)
		}
		for i, message := range messages {
			if !bytes.Equal(signatures[i], ed25519.Sign(library, message)) {
				t.Fatalf("signature %d of %d differs", i, count)
			}
		}
	}
}

// No one can find a message whose nonce is 0, or any of these.
func TestEdgeNoncesGiveTheLibrarysPoints(t *testing.T) {
	c, w := sharedCurve(), getWorkspace()
	defer w.release()
	var nonces []field.Element
	var want [][field.Size]byte
	for _, small := range []uint64{1, 0, 2, 3, 127, 128, 129} {
		for _, plain := range []field.Int{{small}, {3: small << 52}} {
			var octets [64]byte
			putLittleEndian(octets[:], &plain)
			point := new(edwards25519.Point).ScalarBaseMult(must(edwards25519.NewScalar().SetUniformBytes(octets[:])))
			pair := []field.Element{c.Scalars.Element(plain), {}}
			c.Scalars.Sub(pair[1:], pair[1:], pair)
			nonces = append(nonces, pair...)
			want = append(want, [field.Size]byte(point.Bytes()), [field.Size]byte(point.Negate(point).Bytes()))
		}
	}
	c.encodeMultiples(w, nonces)
	if got := w.encoded[:len(want)]; !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

// checkVerdicts compares a batch with the library, and returns how many passed.
func checkVerdicts(t *testing.T, v *Verifier, messages, signatures [][]byte) (passed int) {
	t.Helper()
	valid := make([]bool, len(messages))
	v.VerifyBatch(valid, messages, signatures)
	for i, got := range valid {
		if got != ed25519.Verify(v.public[:], messages[i], signatures[i]) {
			t.Errorf("key %x, message %x, signature %x: got %v", v.public, messages[i], signatures[i], got)
		}
		if got {
			passed++
		}
	}
	return passed
}

func newVerifier(public []byte, expected int) *Verifier {
	return must(NewVerifier((*[PublicSize]byte)(public), expected))
}

func TestDamagedSignaturesAreRefusedAmidGoodOnes(t *testing.T) {
	random := seeded()
	messages := random.messages(2*8*SignatureSize + 20)
	public, signatures := sign(random.octets(SeedSize), messages)
	for bit := range 8 * SignatureSize {
		signatures[2*bit][bit/8] ^= 1 << (bit % 8)
	}
	last := signatures[len(signatures)-4:]
	last[0], last[1], last[2], last[3] = nil, last[1][:field.Size], last[2][:SignatureSize-1], append(last[3], 0)
	for _, expected := range []int{0, 100_000} {
		v := newVerifier(public, expected)
		if passed := checkVerdicts(t, v, messages, signatures); passed != 8*SignatureSize+16 || v.seen.Load() == 0 {
			t.Errorf("%d passed, and %d went through tables", passed, v.seen.Load())
		}
	}
}

// torsion returns the eight points of small order, starting with the identity.
func torsion() (points []*edwards25519.Point) {
	order8 := must(new(edwards25519.Point).SetBytes(must(hex.DecodeString("26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05"))))
	for next := edwards25519.NewIdentityPoint(); len(points) < 8; next = new(edwards25519.Point).Add(next, order8) {
		points = append(points, next)
	}
	return points
}

// plus adds a number to 32 little-endian octets, and returns nil if they overflow.
func plus(octets []byte, hex string) []byte {
	x, addend := littleEndian(octets), field.IntFromHex(hex)
	sum := new(big.Int).SetBytes(x.Append(nil))
	if sum.Add(sum, new(big.Int).SetBytes(addend.Append(nil))).BitLen() > 256 {
		return nil
	}
	result := sum.FillBytes(make([]byte, field.Size))
	slices.Reverse(result)
	return result
}

// encodings returns all that the library decodes to a point: with either sign
// if x is 0, and with y + p if that fits.
func encodings(point *edwards25519.Point) [][]byte {
	otherSign := point.Bytes()
	otherSign[31] ^= 0x80
	all := [][]byte{point.Bytes(), otherSign, plus(point.Bytes(), Params.P), plus(otherSign, Params.P)}
	return slices.DeleteFunc(all, func(encoding []byte) bool {
		decoded, err := new(edwards25519.Point).SetBytes(encoding)
		return err != nil || decoded.Equal(point) == 0
	})
}

// craft signs with s under the given key, for R = r·B + T with every T of small
// order and r = 0 or not. Each R comes in each encoding, and each S with S + L.
func craft(random source, s *edwards25519.Scalar, public []byte) (messages, signatures [][]byte) {
	for _, r := range []*edwards25519.Scalar{edwards25519.NewScalar(), random.scalar()} {
		for _, small := range torsion() {
			for _, encoded := range encodings(small.Add(small, new(edwards25519.Point).ScalarBaseMult(r))) {
				message := random.octets(10)
				digest := sha512.Sum512(slices.Concat(encoded, public, message))
				k := must(edwards25519.NewScalar().SetUniformBytes(digest[:]))
				sum := k.MultiplyAdd(k, s, r).Bytes()
				messages = append(messages, message, message)
				signatures = append(signatures, slices.Concat(encoded, sum), slices.Concat(encoded, plus(sum, Params.N)))
			}
		}
	}
	return messages, signatures
}

func TestVerdictsOnEdgeCasesAreTheLibrarys(t *testing.T) {
	random := seeded()
	one := must(edwards25519.NewScalar().SetCanonicalBytes(append([]byte{1}, make([]byte, 31)...)))
	for which, s := range []*edwards25519.Scalar{edwards25519.NewScalar(), one, edwards25519.NewScalar().Negate(one), random.scalar()} {
		passed := 0
		for i, small := range torsion() {
			for _, public := range encodings(small.Add(small, new(edwards25519.Point).ScalarBaseMult(s))) {
				v := newVerifier(public, 0)
				messages, signatures := craft(random, s, public)
				passed += checkVerdicts(t, v, messages, signatures)
				if hasOrderL := which > 0 && i == 0; hasOrderL != (v.seen.Load() > 0) {
					t.Errorf("the key %x has order L: %v; but %d signatures went through tables", public, hasOrderL, v.seen.Load())
				}
			}
		}
		if passed < 8 {
			t.Errorf("only %d signatures are good under the keys of secret %d", passed, which)
		}
	}
}

func TestAKeyOffTheCurveVerifiesNothing(t *testing.T) {
	messages, signatures := craft(seeded(), edwards25519.NewScalar(), nil)
	if passed := checkVerdicts(t, newVerifier(append([]byte{2}, make([]byte, 31)...), 0), messages, signatures); passed != 0 {
		t.Errorf("%d passed", passed)
	}
}

func TestGoroutinesShareAVerifier(t *testing.T) {
	random := seeded()
	messages := random.messages(2 * minBatch)
	public, signatures := sign(random.octets(SeedSize), messages)
	v := newVerifier(public, 0)
	var group sync.WaitGroup
	for _, count := range []int{1, minBatch - 1, minBatch, 2 * minBatch} {
		group.Go(func() {
			if passed := checkVerdicts(t, v, messages[:count], signatures[:count]); passed != count {
				t.Errorf("%d of %d passed", passed, count)
			}
		})
	}
	group.Wait()
}

package p384

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha512"
	"encoding/asn1"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

var params = elliptic.P384().Params()

func toBig(x element) *big.Int {
	octets := make([]byte, Size)
	x.put(octets)
	return new(big.Int).SetBytes(octets)
}

func plus(x *big.Int, small int64) *big.Int { return new(big.Int).Add(x, big.NewInt(small)) }

func join(r, s *big.Int) []byte {
	return append(r.FillBytes(make([]byte, Size)), s.FillBytes(make([]byte, Size))...)
}

// operands are below the prime. Most of their limbs provoke long carries.
func operands(f *field) []element {
	prime, random := toBig(f.prime), rand.New(rand.NewPCG(3, 84))
	all := []element{{}, {1}, f.one, fromBig(plus(prime, -1)), fromBig(plus(prime, -2))}
	for range 60 {
		var x element
		for i := range x {
			x[i] = []uint64{0, 1<<64 - 1, f.prime[i], random.Uint64()}[random.IntN(4)]
		}
		all = append(all, fromBig(new(big.Int).Mod(toBig(x), prime)))
	}
	return all
}

func TestArithmeticEqualsThatOfMathBig(t *testing.T) {
	for _, prime := range []*big.Int{params.P, params.N} {
		f := newField(prime)
		inverseR, all := new(big.Int).ModInverse(toBig(f.one), prime), operands(f)
		check := func(name string, operation func(z, x, y *element), x, y element, want *big.Int) {
			z := x
			operation(&z, &z, &y)
			if z != fromBig(want.Mod(want, prime)) {
				t.Fatalf("%s of %x and %x gives %x", name, x, y, z)
			}
		}
		for _, y := range all {
			for _, x := range all {
				check("add", f.add, x, y, new(big.Int).Add(toBig(x), toBig(y)))
				check("sub", f.sub, x, y, new(big.Int).Sub(toBig(x), toBig(y)))
			}
			for _, x := range append(all, f.prime, fromBytes(bytes.Repeat([]byte{0xff}, Size))) {
				product := new(big.Int).Mul(toBig(x), toBig(y))
				product.Mul(product, inverseR)
				check("mul", f.mul, x, y, product)
				check("mulGeneric", f.mulGeneric, x, y, product)
			}
		}
	}
}

func newKey(t *testing.T, d *big.Int) (secret *[Size]byte, key *ecdsa.PrivateKey, verifier *Verifier) {
	secret = (*[Size]byte)(d.FillBytes(make([]byte, Size)))
	key, err := ecdsa.ParseRawPrivateKey(elliptic.P384(), secret[:])
	if err != nil {
		t.Fatal(err)
	}
	point, _ := key.PublicKey.Bytes()
	return secret, key, NewVerifier(point[1:])
}

func sign(t *testing.T, secret *[Size]byte, count int, entropy []byte) (messages, signatures [][]byte) {
	for i := range count {
		messages = append(messages, fmt.Append(nil, i))
	}
	joined := make([]byte, count*SignatureSize)
	if err := Sign(secret, joined, messages, entropy); err != nil {
		t.Fatal(err)
	}
	return messages, slices.Collect(slices.Chunk(joined, SignatureSize))
}

func libraryAccepts(key *ecdsa.PrivateKey, message, signature []byte) bool {
	return len(signature) == SignatureSize && ecdsa.Verify(&key.PublicKey, sum(message), toBig(fromBytes(signature)), toBig(fromBytes(signature[Size:])))
}

func sum(message []byte) []byte {
	sum := sha512.Sum384(message)
	return sum[:]
}

func TestDeterministicSignaturesEqualThoseOfTheLibrary(t *testing.T) {
	for count, d := range map[int]*big.Int{0: big.NewInt(2), 1: big.NewInt(1), 7: plus(params.N, -1), 100: params.Gx} {
		secret, key, _ := newKey(t, d)
		messages, signatures := sign(t, secret, count, nil)
		for i, message := range messages {
			var want struct{ R, S *big.Int }
			der, _ := key.Sign(nil, sum(message), crypto.SHA384)
			if _, err := asn1.Unmarshal(der, &want); err != nil || !bytes.Equal(signatures[i], join(want.R, want.S)) {
				t.Errorf("key %x, message %d: got %x, want %x", d, i, signatures[i], der)
			}
		}
	}
}

func TestEachEntropyAndMessageHasItsOwnNonce(t *testing.T) {
	secret, key, _ := newKey(t, params.Gx)
	seen := map[element]bool{}
	for _, entropy := range [][]byte{nil, {1}, {2}} {
		messages, signatures := sign(t, secret, 3, entropy)
		for i, signature := range signatures {
			if seen[fromBytes(signature)] || !libraryAccepts(key, messages[i], signature) {
				t.Errorf("entropy %x, message %d: got %x", entropy, i, signature)
			}
			seen[fromBytes(signature)] = true
		}
	}
}

func TestVerdictsEqualThoseOfTheLibrary(t *testing.T) {
	const count = 20
	secret, key, verifier := newKey(t, params.Gx)
	messages, signatures := sign(t, secret, count, nil)
	good, zero := signatures[0], new(big.Int)
	r, s := toBig(fromBytes(good)), toBig(fromBytes(good[Size:]))
	signatures = append(signatures, nil, good[1:], slices.Concat(good, []byte{0}), signatures[1], join(r, new(big.Int).Sub(params.N, s)),
		join(zero, s), join(r, zero), join(zero, zero), join(params.N, s), join(r, params.N), bytes.Repeat([]byte{0xff}, SignatureSize))
	for i := range good {
		flipped := bytes.Clone(good)
		flipped[i] ^= 1 << (i % 8)
		signatures = append(signatures, flipped)
	}
	messages = append(messages, slices.Repeat(messages[:1], len(signatures)-count)...)
	slices.Reverse(messages)
	slices.Reverse(signatures)
	valid := slices.Repeat([]bool{true}, len(messages))
	verifier.Confirm(valid, messages, signatures)
	for i, message := range messages {
		if valid[i] != libraryAccepts(key, message, signatures[i]) {
			t.Errorf("%x: got %v", signatures[i], valid[i])
		}
	}
}

// With r = −z/d, the sum is infinity whatever s is.
func TestAnExceptionalSumConfirmsNothing(t *testing.T) {
	secret, _, verifier := newKey(t, big.NewInt(1))
	messages, signatures := sign(t, secret, 3, nil)
	signatures[1] = join(new(big.Int).Sub(params.N, toBig(digest(messages[1]))), big.NewInt(7))
	valid := []bool{true, true, true}
	verifier.Confirm(valid, messages, signatures)
	if slices.Contains(valid, true) {
		t.Errorf("got %v", valid)
	}
}

func TestAddingAPointToItselfIsNoticed(t *testing.T) {
	c := sharedCurve()
	g := affine{c.f.enter(fromBig(params.Gx)), c.f.enter(fromBig(params.Gy))}
	if got := c.Sum([]affine{g, g}, 1); got != nil {
		t.Errorf("got %x", got)
	}
}

func BenchmarkMul(b *testing.B) {
	f := sharedCurve().f
	x := f.one
	for b.Loop() {
		f.mul(&x, &x, &f.rSquared)
	}
}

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

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

var params = elliptic.P384().Params()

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
	secret, _, verifier := newKey(t, params.Gx)
	messages, signatures := sign(t, secret, 3, nil)
	valid := make([]bool, len(messages))
	verifier.Confirm(valid, messages, signatures)
	if slices.Contains(valid, false) {
		t.Fatalf("with no exceptional sum, got %v", valid)
	}
	signatures[1] = join(quotient(new(big.Int).Neg(toBig(digest(messages[1]))), params.Gx), big.NewInt(7))
	verifier.Confirm(valid, messages, signatures)
	if slices.Contains(valid, true) {
		t.Errorf("got %v", valid)
	}
}

// quotient returns x/y mod n.
func quotient(x, y *big.Int) *big.Int {
	z := new(big.Int).ModInverse(y, params.N)
	return z.Mod(z.Mul(z, x), params.N)
}

func encode(a affine) []byte {
	f := sharedCurve().f
	return join(toBig(f.leave(a.x)), toBig(f.leave(a.y)))
}

// No one can find a nonce whose point R has an x of n or more. So R comes first,
// and the key is made to fit: Q = (s·R − z·G)/r.
func TestTheXOfRIsReducedButRIsNot(t *testing.T) {
	c, s := sharedCurve(), params.Gy
	var x, y *big.Int
	for x = params.N; y == nil; {
		x = plus(x, 1)
		_, y = elliptic.UnmarshalCompressed(elliptic.P384(), append([]byte{2}, x.Bytes()...))
	}
	r, minusZ := new(big.Int).Sub(x, params.N), new(big.Int).Neg(toBig(digest(nil)))
	overR := func(x *big.Int) []window.Scalar { return []window.Scalar{toScalar(fromBig(quotient(x, r)))} }
	multiplesOfR := c.lazyTable(fromBig(x), fromBig(y), window.SecretWidth)
	public := encode(c.publicBase().CombineVarTime(overR(minusZ), multiplesOfR(), overR(s))[0])
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P384(), append([]byte{4}, public...))
	if err != nil || !ecdsa.Verify(key, sum(nil), r, s) {
		t.Fatalf("the library refuses the signature: %v", err)
	}
	valid := make([]bool, 2)
	NewVerifier(public).Confirm(valid, make([][]byte, 2), [][]byte{join(r, s), join(x, s)})
	if !valid[0] || valid[1] {
		t.Errorf("got %v", valid)
	}
}

func TestEdgeNoncesGiveTheLibrarysPoints(t *testing.T) {
	var nonces []window.Scalar
	var want [][]byte
	for _, shift := range []uint{0, 5, 63, 64, 190, 375, 378} {
		for _, small := range []int64{1, 2, 31, 32, 33} {
			k := new(big.Int).Lsh(big.NewInt(small), shift)
			for _, k := range []*big.Int{k, new(big.Int).Sub(params.N, k)} {
				_, key, _ := newKey(t, k)
				point, _ := key.PublicKey.Bytes()
				nonces, want = append(nonces, toScalar(fromBig(k))), append(want, point[1:])
			}
		}
	}
	base := sharedCurve().secretBase()
	points := base.Mult(nonces)
	for i := range want {
		if points == nil || !bytes.Equal(encode(points[i]), want[i]) {
			t.Fatalf("the nonce %x gives a wrong point, or none", nonces[i])
		}
	}
	if base.Mult(append(nonces, window.Scalar{})) != nil {
		t.Error("the nonce 0 was not noticed")
	}
}

func TestTheSelfTestFindsAWrongConstant(t *testing.T) {
	faulty := newField(params.P)
	faulty.factor ^= 1 << 63
	if err := SelfTest(); err != nil || faulty.multipliesRight() {
		t.Errorf("the right constants give %v, or the wrong one passes", err)
	}
}

func TestAddingAPointToItselfIsNoticed(t *testing.T) {
	c := sharedCurve()
	g := affine{c.f.enter(fromBig(params.Gx)), c.f.enter(fromBig(params.Gy))}
	other := c.secretBase().Mult([]window.Scalar{{2}, {3}})
	// The second sum has a later pass, which must not hide the first.
	for _, terms := range [][]affine{{g, g}, {g, other[0], g, other[1]}} {
		if got := c.Sum(terms, 1); got != nil {
			t.Errorf("got %x", got)
		}
	}
}

func BenchmarkMul(b *testing.B) {
	f := sharedCurve().f
	x := f.one
	for b.Loop() {
		f.mul(&x, &x, &f.rSquared)
	}
}

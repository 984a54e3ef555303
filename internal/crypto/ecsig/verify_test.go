package ecsig_test

import (
	"bytes"
	"math/big"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

func TestOnlyTheDamagedSignaturesOfABatchFail(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		const bits = 8 * ecsig.SignatureSize
		key, messages := newKey(t, s, randomScalar(s, seeded(2))), randomMessages(2*bits+40)
		signatures := sign(key, nil, messages)
		for bit := range bits {
			signatures[2*bit][bit/8] ^= 1 << (bit % 8)
		}
		n, zero, ones := octets(order(s)), make([]byte, field.Size), bytes.Repeat([]byte{0xff}, field.Size)
		for i := range 20 {
			lane := 2 * (bits + i)
			a, b := signatures[lane][:field.Size], signatures[lane][field.Size:]
			forms := [][][]byte{{}, {a}, {a, b[1:]}, {a, b, {0}}, {b, a}, {zero, b}, {a, zero}, {zero, zero}, {n, b}, {a, n}, {ones, ones}}
			if i < len(forms) {
				signatures[lane] = slices.Concat(forms[i]...)
			} else {
				messages[lane][0] ^= 1
			}
		}
		for lane, valid := range verify(t, s, key.Public(), messages, signatures) {
			if valid != (lane%2 == 1) {
				t.Errorf("signature %d: valid = %t", lane, valid)
			}
		}
		if slices.Contains(verify(t, s, newKey(t, s, big.NewInt(5)).Public(), messages, signatures), true) {
			t.Error("another key accepts a signature")
		}
	})
}

// GOST's order is small enough for r + n and s + n to fit in 32 octets.
func TestUnreducedHalvesAreRefused(t *testing.T) {
	s, message := gost.Scheme, []byte("message")
	key := newKey(t, s, big.NewInt(5))
	for _, start := range []int{0, field.Size} {
		signature := sign(key, nil, [][]byte{message})[0]
		half := signature[start:][:field.Size]
		new(big.Int).Add(number(half), order(s)).FillBytes(half)
		if verifyOne(t, s, key.Public(), message, signature) {
			t.Errorf("accepted with n added at octet %d", start)
		}
	}
}

// With d = 1, each of these would satisfy SM2's r = e + x but for a further rule.
func TestSM2RefusesDegenerateSignatures(t *testing.T) {
	s, n := unhashed(sm2.Scheme), order(sm2.Scheme)
	public := newKey(t, s, big.NewInt(1)).Public()
	modN := func(x *big.Int) []byte { return octets(x.Mod(x, n)) }
	signature := func(r, s int64) []byte { return slices.Concat(modN(big.NewInt(r)), modN(big.NewInt(s))) }
	digest := func(r, k int64) []byte { return modN(new(big.Int).Sub(big.NewInt(r), xOf(s, big.NewInt(k)))) }
	for name, c := range map[string]struct {
		digest, signature []byte
		want              bool
	}{
		"no flaw":   {digest(3, 7), signature(3, 2), true},
		"r + s = n": {digest(-2, 2), signature(-2, 2), false},
		"infinity":  {digest(-4, 0), signature(-4, 2), false},
		"r = 0":     {digest(0, 4), signature(0, 2), false},
		"s = 0":     {digest(3, 3), signature(3, 0), false},
	} {
		if got := verifyOne(t, s, public, c.digest, c.signature); got != c.want {
			t.Errorf("%s: valid = %t", name, got)
		}
	}
}

func TestDigestsOfZeroAndBeyondTheOrder(t *testing.T) {
	forEachScheme(t, func(t *testing.T, scheme *ecsig.Scheme) {
		s := unhashed(scheme)
		digests := [][]byte{make([]byte, field.Size), octets(order(s)), bytes.Repeat([]byte{0xff}, field.Size)}
		key := newKey(t, s, big.NewInt(5))
		signatures := sign(key, nil, digests)
		if valid := verify(t, s, key.Public(), digests, signatures); slices.Contains(valid, false) {
			t.Errorf("verdicts %v", valid)
		}
		// Only GOST reads e = 0 as 1.
		if got := verifyOne(t, s, key.Public(), octets(big.NewInt(1)), signatures[0]); got != (scheme == gost.Scheme) {
			t.Errorf("the signature of 0 is valid for 1: %t", got)
		}
	})
}

func TestECDSAAcceptsBothSignsOfS(t *testing.T) {
	s, message := p256.Scheme, []byte("message")
	key := newKey(t, s, big.NewInt(5))
	signature := sign(key, nil, [][]byte{message})[0]
	new(big.Int).Sub(order(s), number(signature[field.Size:])).FillBytes(signature[field.Size:])
	if !verifyOne(t, s, key.Public(), message, signature) {
		t.Error("(r, n − s) was refused")
	}
}

// With d = 1 and u = ±v, every term of the sum meets itself or its negative.
func TestCraftedSignaturesLeaveTheirNeighboursAlone(t *testing.T) {
	type lane struct {
		e, r, s *big.Int
		want    bool
	}
	forEachScheme(t, func(t *testing.T, scheme *ecsig.Scheme) {
		s, n, u := unhashed(scheme), order(scheme), big.NewInt(3)
		modN := func(x *big.Int) []byte { return octets(new(big.Int).Mod(x, n)) }
		x := xOf(s, big.NewInt(6))
		xOverU := new(big.Int).Mul(x, new(big.Int).ModInverse(u, n))
		crafted := map[*ecsig.Scheme][]lane{
			sm2.Scheme:  {{big.NewInt(-6), big.NewInt(-6), u, false}},
			p256.Scheme: {{x, x, xOverU, true}, {new(big.Int).Neg(x), x, xOverU, false}},
			gost.Scheme: {{new(big.Int).Neg(xOverU), x, new(big.Int).Neg(x), true}, {xOverU, x, x, false}},
		}[scheme]

		key := newKey(t, s, big.NewInt(1))
		digests := slices.Collect(slices.Chunk(randomBytes(seeded(1), 300*field.Size), field.Size))
		signatures, want := sign(key, nil, digests), slices.Repeat([]bool{true}, len(digests))
		for i := 0; i < len(digests); i += 37 {
			c := crafted[i%len(crafted)]
			digests[i], signatures[i], want[i] = modN(c.e), slices.Concat(modN(c.r), modN(c.s)), c.want
			if s.SFirst {
				signatures[i] = slices.Concat(modN(c.s), modN(c.r))
			}
		}
		if got := verify(t, s, key.Public(), digests, signatures); !slices.Equal(got, want) {
			t.Errorf("verdicts %v, want %v", got, want)
		}
	})
}

// Signing meets an x above n once in 2¹²⁸. With e = 0 and s = r, the point is the key itself.
func TestECDSAReducesX(t *testing.T) {
	s, p := unhashed(p256.Scheme), hexNumber(p256.Params.P)
	x, y := order(s), (*big.Int)(nil)
	for y == nil {
		x.Add(x, big.NewInt(1))
		right := new(big.Int).Mul(x, x)
		right.Add(right, hexNumber(p256.Params.A)).Mul(right, x).Add(right, hexNumber(p256.Params.B))
		y = new(big.Int).ModSqrt(right.Mod(right, p), p)
	}
	public := slices.Concat(octets(x), octets(y))
	for r, want := range map[*big.Int]bool{new(big.Int).Sub(x, order(s)): true, x: false} {
		if got := verifyOne(t, s, public, make([]byte, field.Size), slices.Concat(octets(r), octets(r))); got != want {
			t.Errorf("r = %x: valid = %t", r, got)
		}
	}
}

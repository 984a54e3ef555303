package ecsig_test

import (
	"bytes"
	"errors"
	"math/big"
	"slices"
	"sync"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

func TestRangeOfSecrets(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		nearN := func(offset int64) *big.Int { return new(big.Int).Add(order(s), big.NewInt(offset)) }
		for d, want := range map[*big.Int]bool{
			big.NewInt(0): false, big.NewInt(1): true, nearN(-6): true, nearN(-2): true, nearN(-1): s != sm2.Scheme,
			nearN(0): false, nearN(1): false, number(bytes.Repeat([]byte{0xff}, 32)): false,
		} {
			key, err := s.NewPrivateKey(secretOf(s, d))
			if (err == nil) != want {
				t.Errorf("d = %x: got %v", d, err)
			}
			messages := randomMessages(20)
			if err == nil && slices.Contains(verify(t, s, key.Public(), messages, sign(key, nil, messages)), false) {
				t.Errorf("d = %x signs wrongly", d)
			}
		}
	})
}

func TestDeterministicSignaturesIgnoreTheBatch(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		key, messages := newKey(t, s, randomScalar(s, seeded(2))), randomMessages(530)
		want := sign(key, nil, messages)
		for _, size := range []int{1, 7, 9, 222} {
			var got [][]byte
			for batch := range slices.Chunk(messages[:min(20*size, len(messages))], size) {
				got = append(got, sign(key, nil, batch)...)
			}
			if !slices.EqualFunc(got, want[:len(got)], bytes.Equal) {
				t.Errorf("batches of %d give other signatures", size)
			}
		}
	})
}

// nonceOf recovers k from a signature, with the standards' equations in math/big.
func nonceOf(s *ecsig.Scheme, d *big.Int, digest, signature []byte) *big.Int {
	n, e, k := order(s), number(digest), new(big.Int)
	first, second := number(signature[:field.Size]), number(signature[field.Size:])
	switch s.Name {
	case sm2.Scheme.Name: // k = s + (r + s)·d
		k.Add(first, second).Mul(k, d).Add(k, second)
	case gost.Scheme.Name: // k = (s − r·d)/e
		k.Mul(second, d).Sub(first, k).Mul(k, e.ModInverse(e, n))
	case p256.Scheme.Name: // k = (e + r·d)/s
		k.Mul(first, d).Add(k, e).Mul(k, second.ModInverse(second, n))
	}
	return k.Mod(k, n)
}

func TestNoncesNeverRepeatAndFillTheirRange(t *testing.T) {
	const count = 500
	digests := slices.Collect(slices.Chunk(randomBytes(seeded(1), count*field.Size), field.Size))
	seen := map[string]bool{}
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		var eighths [8]int
		for _, d := range []*big.Int{big.NewInt(5), big.NewInt(6)} { // The same for every scheme.
			for _, entropy := range [][]byte{nil, randomBytes(seeded(3), 32), randomBytes(seeded(4), 32)} {
				for i, signature := range sign(newKey(t, unhashed(s), d), entropy, digests) {
					k := nonceOf(s, d, digests[i], signature)
					if seen[k.String()] {
						t.Fatalf("the nonce %x came twice", k)
					}
					seen[k.String()] = true
					eighths[k.Lsh(k, 3).Div(k, order(s)).Int64()]++
				}
			}
		}
		// Each has a mean of 375 and a standard deviation of 18.
		if slices.Min(eighths[:]) < 300 || slices.Max(eighths[:]) > 450 {
			t.Errorf("the nonces fall into the eighths of [0, n) as %v", eighths)
		}
	})
}

func TestNoncesAreAllOf512BitsReduced(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		d, digest := big.NewInt(5), octets(big.NewInt(9))
		for _, wide := range [][]byte{randomBytes(seeded(1), 64), bytes.Repeat([]byte{0xff}, 64)} {
			signature := make([]byte, ecsig.SignatureSize)
			err := newKey(t, unhashed(s), d).SignWithNonces(signature, [][]byte{digest}, func(*ecsig.Digest, uint8) (high, low field.Int) {
				return field.IntFromBytes(wide), field.IntFromBytes(wide[field.Size:])
			})
			want := new(big.Int).Mod(number(wide), order(s))
			if got := nonceOf(s, d, digest, must(signature, err)); got.Cmp(want) != 0 {
				t.Errorf("%x gives the nonce %x, want %x", wide, got, want)
			}
		}
	})
}

// xOf returns the x-coordinate of k·G.
func xOf(s *ecsig.Scheme, k *big.Int) *big.Int {
	var point [1]ec.Point
	s.Curve().BaseMult(point[:], []field.Int{field.IntFromBytes(octets(k))})
	return number(point[0].X.Append(nil))
}

func TestForbiddenNoncesAreReplaced(t *testing.T) {
	d, bad, good := big.NewInt(5), big.NewInt(35), big.NewInt(11)
	// Each digest is a·x + b, for the x of the bad nonce's point.
	for name, c := range map[string]struct {
		scheme *ecsig.Scheme
		a, b   int64
	}{
		"SM2, r = 0":     {sm2.Scheme, -1, 0},
		"SM2, r + k = n": {sm2.Scheme, -1, -35},
		"SM2, s = 0":     {sm2.Scheme, -1, 7},
		"ECDSA, s = 0":   {p256.Scheme, -5, 0},
	} {
		s, e := unhashed(c.scheme), xOf(c.scheme, bad)
		digest := octets(e.Mul(e, big.NewInt(c.a)).Add(e, big.NewInt(c.b)).Mod(e, order(s)))
		key, neighbour := newKey(t, s, d), octets(big.NewInt(9))
		got := make([]byte, 2*ecsig.SignatureSize)
		err := key.SignWithNonces(got, [][]byte{digest, neighbour}, func(_ *ecsig.Digest, attempt uint8) (high, low field.Int) {
			return field.Int{}, field.IntFromBytes(octets([]*big.Int{bad, good}[attempt]))
		})
		if want := slices.Concat(signWith(key, digest, good), signWith(key, neighbour, bad)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %x, want %x; error %v", name, got, want, err)
		}
	}
}

func TestAZeroNonceIsRejectedInItsLaneAlone(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		const lanes = 11
		key, first, second := newKey(t, unhashed(s), big.NewInt(5)), big.NewInt(35), big.NewInt(11)
		digests := slices.Collect(slices.Chunk(randomBytes(seeded(1), lanes*field.Size), field.Size))
		for lane := range lanes {
			for _, zero := range []*big.Int{new(big.Int), order(s)} {
				got := make([]byte, lanes*ecsig.SignatureSize)
				err := key.SignWithNonces(got, digests, func(digest *ecsig.Digest, attempt uint8) (high, low field.Int) {
					nonces := []*big.Int{first}
					if bytes.Equal(digest[:], digests[lane]) {
						nonces = []*big.Int{zero, second}
					}
					return field.Int{}, field.IntFromBytes(octets(nonces[attempt]))
				})
				for i, signature := range slices.Collect(slices.Chunk(must(got, err), ecsig.SignatureSize)) {
					want := first
					if i == lane {
						want = second
					}
					if k := nonceOf(s, big.NewInt(5), digests[i], signature); k.Cmp(want) != 0 {
						t.Fatalf("with %x in lane %d, lane %d has the nonce %x", zero, lane, i, k)
					}
				}
			}
		}
	})
}

func TestSigningGivesUpIfEveryNonceIsZero(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		signature := make([]byte, ecsig.SignatureSize)
		err := newKey(t, s, big.NewInt(5)).SignWithNonces(signature, [][]byte{nil}, func(*ecsig.Digest, uint8) (high, low field.Int) {
			return field.Int{}, field.Int{}
		})
		if !errors.Is(err, selftest.ErrFailed) || slices.Max(signature) != 0 {
			t.Errorf("got %v, and %x", err, signature)
		}
	})
}

func TestConcurrentUseAllocatesLittle(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		key, messages := newKey(t, s, big.NewInt(5)), randomMessages(200)
		verifier := newVerifier(t, s, key.Public(), 2000)
		signAndVerify := func() {
			signatures, valid := make([]byte, len(messages)*ecsig.SignatureSize), make([]bool, len(messages))
			if err := key.Sign(signatures, messages, nil); err != nil {
				t.Error(err)
			}
			verifier.VerifyBatch(valid, messages, slices.Collect(slices.Chunk(signatures, ecsig.SignatureSize)))
			if slices.Contains(valid, false) {
				t.Errorf("verdicts %v", valid)
			}
		}
		var group sync.WaitGroup
		for range 4 {
			group.Go(signAndVerify)
		}
		group.Wait()
		if count := testing.AllocsPerRun(3, signAndVerify); count > 30 {
			t.Errorf("%v allocations for %d signatures", count, len(messages))
		}
	})
}

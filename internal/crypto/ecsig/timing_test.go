//go:build timing

package ecsig_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/eddsa"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// The method is that of "Dude, is my code constant time?" (Reparaz, Balasch and
// Verbauwhede, 2017): time one fixed secret and many random ones in random
// order, and ask by Welch's t-test whether the two groups differ.
const (
	samples = 20_000
	// leakT is beyond chance even as the largest of all the statistics here.
	leakT = 6
)

// batchSizes reach the code for one signature at a time, and the vector code.
var batchSizes = []int{1, 16}

// largestT times run, after an untimed prepare for one group or the other. It
// compares the groups at several cut-offs, as the slowest samples are mostly noise.
func largestT(prepare func(fixed bool), run func()) float64 {
	var times [2][]float64
	coin := rand.New(seeded(9))
	for range samples {
		group := coin.IntN(2)
		prepare(group == 0)
		run() // Leaves caches and predictors as the secret alone sets them.
		start := time.Now()
		run()
		elapsed := time.Since(start)
		times[group] = append(times[group], float64(elapsed))
	}
	all := slices.Sorted(slices.Values(slices.Concat(times[0], times[1])))
	largest := 0.0
	for _, percent := range []int{5, 10, 25, 50, 75, 90, 99} {
		limit := all[len(all)*percent/100]
		meanA, errorA := meanUpTo(times[0], limit)
		meanB, errorB := meanUpTo(times[1], limit)
		largest = max(largest, math.Abs(meanA-meanB)/math.Sqrt(errorA+errorB))
	}
	return largest
}

// meanUpTo returns the mean, and its variance, of values capped at limit.
func meanUpTo(values []float64, limit float64) (mean, variance float64) {
	n := float64(len(values))
	for _, value := range values {
		mean += min(value, limit) / n
	}
	for _, value := range values {
		deviation := min(value, limit) - mean
		variance += deviation * deviation / (n - 1) / n
	}
	return mean, variance
}

// chooser returns 1, which is all zero windows, or a random scalar. It does the
// same work for both.
func chooser(s *ecsig.Scheme) func(fixed bool) *big.Int {
	source := seeded(8)
	return func(fixed bool) *big.Int {
		random, one := randomScalar(s, source), big.NewInt(1)
		if fixed {
			return one
		}
		return random
	}
}

// nonceT varies the nonces under one key.
func nonceT(t *testing.T, s *ecsig.Scheme, batch int) float64 {
	key, choose := newKey(t, s, randomScalar(s, seeded(2))), chooser(s)
	messages, signatures := randomMessages(batch), make([]byte, batch*ecsig.SignatureSize)
	nonces, next := make([]field.Int, batch), 0
	source := ecsig.NonceFunc(func(*ecsig.Digest, uint8) (high, low field.Int) {
		next++
		return field.Int{}, nonces[next%batch]
	})
	return largestT(func(fixed bool) {
		for i := range nonces {
			nonces[i] = field.IntFromBytes(octets(choose(fixed)))
		}
	}, func() { _ = key.SignWithNonces(signatures, messages, source) })
}

// keyT varies the key, and with it the derived nonces.
func keyT(t *testing.T, s *ecsig.Scheme, batch int) float64 {
	choose := chooser(s)
	messages, signatures := randomMessages(batch), make([]byte, batch*ecsig.SignatureSize)
	var key *ecsig.PrivateKey
	return largestT(func(fixed bool) { key = newKey(t, s, choose(fixed)) }, func() { _ = key.Sign(signatures, messages, nil) })
}

func TestTimingOfSigning(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		for name, measure := range map[string]func(*testing.T, *ecsig.Scheme, int) float64{"nonces": nonceT, "keys": keyT} {
			for _, batch := range batchSizes {
				t.Run(name+"/batch"+strconv.Itoa(batch), func(t *testing.T) {
					statistic := measure(t, s, batch)
					t.Logf("t = %.1f", statistic)
					if !(statistic < leakT) {
						t.Error("the time depends on the secret")
					}
				})
			}
		}
	})
}

// Ed25519 runs on the same curve arithmetic. Its nonces follow from its key.
func TestTimingOfEd25519(t *testing.T) {
	for _, batch := range batchSizes {
		source, messages, signatures := seeded(8), randomMessages(batch), make([]byte, batch*eddsa.SignatureSize)
		var key *eddsa.PrivateKey
		statistic := largestT(func(fixed bool) {
			var seed [eddsa.SeedSize]byte
			_, _ = source.Read(seed[:])
			if fixed {
				clear(seed[:])
			}
			key, _ = eddsa.NewPrivateKey(&seed)
		}, func() { key.Sign(signatures, messages) })
		t.Logf("batches of %d: t = %.1f", batch, statistic)
		if !(statistic < leakT) {
			t.Error("the time depends on the secret")
		}
	}
}

// The control spends one more field multiplication on each non-zero octet of
// the nonce, about a hundredth of the time. If that goes unseen, the machine is
// too noisy for the test above to mean anything.
func TestTimingSeesADeliberateLeak(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s *ecsig.Scheme) {
		leaky := *s
		leaky.Sign = func(n *field.Field, b *ecsig.Batch, secret *field.Element) {
			var k [1]field.Int
			n.Export(k[:], b.K)
			for _, octet := range k[0].Append(make([]byte, 0, field.Size)) {
				if octet != 0 {
					n.Square(b.V[:1], b.V)
				}
			}
			s.Sign(n, b, secret)
		}
		statistic := nonceT(t, &leaky, 1)
		t.Logf("t = %.1f", statistic)
		if !(statistic > leakT) {
			t.Error("the leak was not detected")
		}
	})
}

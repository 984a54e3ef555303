package rsa

import (
	"slices"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

// A raiser raises big-endian numbers below n to one of a key's exponents, and
// writes them to results as long as n. It belongs to one goroutine.
type raiser func(results, numbers [][]byte)

// fastestKernel returns nil if the processor has none, which leaves the work to bigmod.
func fastestKernel() *modexp.Kernel {
	kernels := modexp.Kernels()
	if len(kernels) == 0 {
		return nil
	}
	return kernels[0]
}

func (k *PublicKey) suitsLanes(count int) bool { return k.lanes != nil && count >= k.lanes.Fewest }

// laneRaiser is the public operation on a group of numbers at once.
func (k *PublicKey) laneRaiser() raiser {
	n := k.lanes.NewWorkspace()
	x := n.NewVector()
	return func(results, numbers [][]byte) {
		n.Load(x, numbers)
		n.ExpVarTime(x, k.e)
		n.Store(results, x)
	}
}

// A half is one prime's share of a private key, for a kernel.
type half struct {
	prime    *modexp.Modulus
	size     int // of the prime, in octets
	exponent []byte
	weight   modexp.Vector // mod n: it is 1 mod this prime, and 0 mod the other
}

func (k *PrivateKey) newHalves() []half {
	n, lanes := k.public.n, k.public.lanes.NewWorkspace()
	newHalf := func(prime *bigmod.Modulus, exponent []byte, weight *bigmod.Nat) half {
		h := half{lanes.NewModulus(prime), prime.Size(), exponent, lanes.NewVector()}
		lanes.Load(h.weight, slices.Repeat([][]byte{weight.Bytes(n)}, lanes.Lanes))
		h.prime.MarkSecret()
		memcheck.MarkSecretSlice(h.weight)
		return h
	}
	pWeight := bigmod.NewNat().Mod(k.qInverse, n).Mul(k.qModN, n)
	qWeight := bigmod.NewNat().SetUint(1).ExpandFor(n).Sub(pWeight, n)
	return []half{newHalf(k.p, k.dp, pWeight), newHalf(k.q, k.dq, qWeight)}
}

// laneRaiser is the private operation on a group of numbers at once. It joins the
// halves by their weights, which unlike Garner's formula needs no subtraction.
func (k *PrivateKey) laneRaiser() raiser {
	n := k.public.lanes.NewWorkspace()
	var terms [2]modexp.Vector
	var steps [2]func(numbers [][]byte)
	for i, h := range k.halves {
		prime, x, residues := h.prime.NewWorkspace(), h.prime.NewVector(), newBuffers(n.Lanes, h.size)
		terms[i] = n.NewVector()
		steps[i] = func(numbers [][]byte) {
			prime.Load(x, numbers)
			prime.Exp(x, h.exponent)
			prime.Store(residues, x)
			n.Load(terms[i], residues)
			n.Mul(terms[i], terms[i], h.weight)
		}
	}
	return func(results, numbers [][]byte) {
		for _, step := range steps {
			step(numbers)
		}
		n.Add(terms[0], terms[1])
		n.Store(results, terms[0])
	}
}

func newBuffers(count, size int) [][]byte {
	return slices.Collect(slices.Chunk(make([]byte, count*size), size))
}

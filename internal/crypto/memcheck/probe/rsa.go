package main

import (
	"crypto"
	"log"
	"math/big"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/rsa"
)

// rsaCases rely on package rsa to mark a key's secrets once it has checked them.
func rsaCases() []testCase {
	all := []testCase{{"RSA", signRSA}}
	for _, k := range modexp.Kernels() {
		all = append(all,
			testCase{"leak: an index from a power to a secret exponent, " + k.Name, func() { indexByPower(k, newSecret()[:], false) }},
			testCase{"leak: an index from a power mod a secret prime, " + k.Name, func() { indexByPower(k, []byte{3}, true) }},
		)
	}
	return all
}

// mersenne returns 2ⁿ−1. A search for primes would be slow under valgrind.
func mersenne(n uint) *big.Int {
	power := new(big.Int).Lsh(big.NewInt(1), n)
	return power.Sub(power, big.NewInt(1))
}

// signRSA has one prime long enough for a kernel to carry between its columns. Its
// batches reach both the kernel and bigmod, which takes a lone signature.
func signRSA() {
	p, q, e, one := mersenne(1279), mersenne(521), big.NewInt(65537), big.NewInt(1)
	n, pOrder, qOrder := new(big.Int).Mul(p, q), new(big.Int).Sub(p, one), new(big.Int).Sub(q, one)
	inverse := func(x, m *big.Int) []byte { return new(big.Int).ModInverse(x, m).Bytes() }
	key, err := rsa.NewPrivateKey(crypto.SHA256, &rsa.Numbers{
		N: n.Bytes(), E: e.Bytes(), D: inverse(e, new(big.Int).Mul(pOrder, qOrder)),
		P: p.Bytes(), Q: q.Bytes(), DP: inverse(e, pOrder), DQ: inverse(e, qOrder), QInverse: inverse(q, p),
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, count := range []int{1, 2} {
		if err := key.SignBatch(make([]byte, count*len(n.Bytes())), make([][]byte, count)); err != nil {
			log.Fatal(err)
		}
	}
}

func indexByPower(k *modexp.Kernel, exponent []byte, secretPrime bool) {
	prime, err := bigmod.NewModulus(mersenne(127).Bytes())
	if err != nil {
		log.Fatal(err)
	}
	w := k.NewModulus(prime).NewWorkspace()
	if secretPrime {
		w.MarkSecret()
	}
	x, power := w.NewVector(), make([]byte, prime.Size())
	w.Load(x, [][]byte{{2}})
	w.Exp(x, exponent)
	w.Store([][]byte{power}, x)
	leakyTable[0] = leakyTable[power[1]]
}

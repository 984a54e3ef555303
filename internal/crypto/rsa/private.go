package rsa

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"errors"
	"io"
	"math/big"
	"slices"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

var errInconsistent = errors.New("the numbers of the RSA private key do not fit together")

// Numbers are the parts of a private key (RFC 8017 §3.2), each big-endian.
type Numbers struct {
	N, E, D, P, Q, DP, DQ, QInverse []byte
}

// Generate makes a key with the exponent 65537. crypto/rsa hands its secrets over
// as math/big numbers, which are only copied out.
func Generate(rand io.Reader, bits int) (*Numbers, error) {
	key, err := rsa.GenerateKey(rand, bits)
	if err != nil {
		return nil, err
	}
	return &Numbers{
		N: key.N.Bytes(), E: big.NewInt(int64(key.E)).Bytes(), D: key.D.Bytes(),
		P: key.Primes[0].Bytes(), Q: key.Primes[1].Bytes(),
		DP: key.Precomputed.Dp.Bytes(), DQ: key.Precomputed.Dq.Bytes(), QInverse: key.Precomputed.Qinv.Bytes(),
	}, nil
}

// PrivateKey signs with one hash function. It is safe for concurrent use.
type PrivateKey struct {
	public   *PublicKey
	p, q     *bigmod.Modulus
	dp, dq   []byte
	qInverse *bigmod.Nat // mod p
	qModN    *bigmod.Nat
	halves   []half // if there is a kernel
}

// NewPrivateKey checks the numbers against each other, last by a trial signature.
func NewPrivateKey(hash crypto.Hash, numbers *Numbers) (*PrivateKey, error) {
	return newPrivateKey(fastestKernel(), hash, numbers)
}

func newPrivateKey(kernel *modexp.Kernel, hash crypto.Hash, numbers *Numbers) (*PrivateKey, error) {
	public, err := newPublicKey(kernel, hash, numbers.N, numbers.E)
	if err != nil {
		return nil, err
	}
	k := &PrivateKey{public: public}
	var errP, errQ error
	k.p, errP = k.newFactor(numbers.P, numbers.D, numbers.DP)
	k.q, errQ = k.newFactor(numbers.Q, numbers.D, numbers.DQ)
	if errP != nil || errQ != nil {
		return nil, errInconsistent
	}
	k.qModN = k.q.Nat().ExpandFor(public.n)
	k.qInverse, err = newNat(numbers.QInverse, k.p)
	if err != nil {
		return nil, errInconsistent
	}
	k.dp, k.dq = fixedLength(numbers.DP, k.p.Size()), fixedLength(numbers.DQ, k.q.Size())
	if kernel != nil {
		k.halves = k.newHalves()
	}
	memcheck.MarkSecretSlice(k.dp)
	memcheck.MarkSecretSlice(k.dq)
	memcheck.MarkSecretSlice(k.qInverse.Bits())
	if err := k.SignBatch(make([]byte, public.n.Size()), [][]byte{nil}); err != nil {
		return nil, errInconsistent
	}
	return k, nil
}

// newFactor checks that prime is odd and below n, and that exponent is d mod prime−1.
func (k *PrivateKey) newFactor(prime, d, exponent []byte) (*bigmod.Modulus, error) {
	n := k.public.n
	value, errValue := newNat(prime, n)
	wholeExponent, errExponent := newNat(d, n)
	if errValue != nil || errExponent != nil || value.IsOdd() == 0 {
		return nil, errInconsistent
	}
	order, err := bigmod.NewModulus(value.SubOne(n).Bytes(n))
	if err != nil {
		return nil, err
	}
	given, err := newNat(exponent, order)
	if err != nil || bigmod.NewNat().Mod(wholeExponent, order).Equal(given) == 0 {
		return nil, errInconsistent
	}
	return bigmod.NewModulus(prime)
}

// newNat reads a number below m, which may be padded with zeros to any length.
func newNat(b []byte, m *bigmod.Modulus) (*bigmod.Nat, error) {
	padding := max(len(b)-m.Size(), 0)
	if !bytes.Equal(b[:padding], make([]byte, padding)) {
		return nil, errInconsistent
	}
	return bigmod.NewNat().SetBytes(b[padding:], m)
}

// fixedLength returns a number that fits in size octets in just so many, so that its own length does not show.
func fixedLength(number []byte, size int) []byte {
	return slices.Concat(make([]byte, size), number)[len(number):]
}

// SignBatch fills signatures with one for each message, each as long as the modulus.
// It writes none that it has not verified: one with a fault in either half would give away the factors.
func (k *PrivateKey) SignBatch(signatures []byte, messages [][]byte) error {
	check, group := k.public.newRaiser(len(messages))
	raise, encode, size := k.newRaiser(len(messages)), k.public.newEncoder(), k.public.n.Size()
	encoded, made, checked := newBuffers(group, size), newBuffers(group, size), newBuffers(group, size)
	for part := range slices.Chunk(messages, group) {
		count := len(part)
		for i, message := range part {
			encode(encoded[i], message)
		}
		raise(made[:count], encoded[:count])
		for _, signature := range made {
			memcheck.MarkPublicSlice(signature)
		}
		check(checked[:count], made[:count])
		for i := range part {
			if !bytes.Equal(checked[i], encoded[i]) {
				return errors.New("an RSA signature came out wrong")
			}
			signatures = signatures[copy(signatures[:size], made[i]):]
		}
	}
	return nil
}

func (k *PrivateKey) newRaiser(count int) raiser {
	if k.public.suitsLanes(count) {
		return k.laneRaiser()
	}
	return k.public.singleRaiser(k.raise)
}

// raise is RFC 8017 §5.2.1, step 2b: s = s₂ + q·((s₁ − s₂)·q⁻¹ mod p).
func (k *PrivateKey) raise(m *bigmod.Nat) *bigmod.Nat {
	n := k.public.n
	s1 := bigmod.NewNat().Exp(bigmod.NewNat().Mod(m, k.p), k.dp, k.p)
	s2 := bigmod.NewNat().Exp(bigmod.NewNat().Mod(m, k.q), k.dq, k.q)
	h := s1.Sub(bigmod.NewNat().Mod(s2, k.p), k.p).Mul(k.qInverse, k.p)
	s := h.ExpandFor(n).Mul(k.qModN, n).Add(s2.ExpandFor(n), n)
	memcheck.MarkPublicSlice(s.Bits())
	return s
}

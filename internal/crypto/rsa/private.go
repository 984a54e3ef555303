package rsa

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"errors"
	"io"
	"math/big"

	"filippo.io/bigmod"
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
}

// NewPrivateKey checks the numbers against each other, last by a trial signature.
func NewPrivateKey(hash crypto.Hash, numbers *Numbers) (*PrivateKey, error) {
	public, err := NewPublicKey(hash, numbers.N, numbers.E)
	if err != nil {
		return nil, err
	}
	k := &PrivateKey{public: public, dp: numbers.DP, dq: numbers.DQ}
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
	if err := k.Sign(make([]byte, public.n.Size()), nil); err != nil {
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

// Sign fills signature, which is as long as the modulus.
func (k *PrivateKey) Sign(signature, message []byte) error {
	n := k.public.n
	m, err := bigmod.NewNat().SetBytes(k.public.encode(message), n)
	if err != nil {
		return err
	}
	// RFC 8017 §5.2.1, step 2b: s = s₂ + q·((s₁ − s₂)·q⁻¹ mod p).
	s1 := bigmod.NewNat().Exp(bigmod.NewNat().Mod(m, k.p), k.dp, k.p)
	s2 := bigmod.NewNat().Exp(bigmod.NewNat().Mod(m, k.q), k.dq, k.q)
	h := s1.Sub(bigmod.NewNat().Mod(s2, k.p), k.p).Mul(k.qInverse, k.p)
	s := h.ExpandFor(n).Mul(k.qModN, n).Add(s2.ExpandFor(n), n)

	// A signature with a fault in one half would give away the factors.
	if k.public.raise(s).Equal(m) == 0 {
		return errors.New("an RSA signature came out wrong")
	}
	copy(signature, s.Bytes(n))
	return nil
}

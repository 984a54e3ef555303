package main

import (
	"crypto/hmac"
	"log"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/eddsa"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm3"
)

// A testCase is constant-time unless its name starts with "leak:".
type testCase struct {
	name string
	run  func()
}

// cases has deliberate leaks to show that the check can fail, and that the mark
// on a secret reaches the values that are derived from it.
func cases() []testCase {
	all := []testCase{
		{"SM3", hashSecret},
		{"Ed25519", func() { loadAndSignEd25519() }},
		{"leak: an index from the nonce's point, Ed25519", func() { leakyTable[0] = leakyTable[loadAndSignEd25519()[0]] }},
	}
	for _, s := range []*ecsig.Scheme{sm2.Scheme, gost.Scheme, p256.Scheme} {
		all = append(all,
			testCase{s.Name, func() { loadAndSign(s) }},
			testCase{"leak: an index from the key, " + s.Name, func() { loadAndSign(withLeak(s, indexByKey)) }},
			testCase{"leak: an index from the nonce's point, " + s.Name, func() { loadAndSign(withLeak(s, indexByPoint)) }},
			testCase{"leak: a branch on the nonce, " + s.Name, func() { loadAndSign(withLeak(s, branchOnNonce)) }},
		)
	}
	all = append(all, rsaCases()...)
	all = append(all, tableCases()...)
	return append(all, testCase{"leak: the verifier's table lookup", multiplyInVariableTime})
}

func newSecret() *[ecsig.SecretSize]byte {
	secret := [ecsig.SecretSize]byte([]byte("\x11 in range in both octet orders\x11"))
	memcheck.MarkSecret(&secret)
	return &secret
}

func hashSecret() {
	secret := newSecret()
	hmac.New(sm3.New, secret[:]).Sum(nil)
	sm3.SumBatch(make([][sm3.Size]byte, 1), secret, [][]byte{secret[:]})
}

// batches reach the code for single lanes, for whole vectors and for their remainders.
func batches() (all [][][]byte) {
	for _, count := range []int{1, 8, 19} {
		messages := make([][]byte, count)
		for i := range messages {
			messages[i] = make([]byte, 10*i)
		}
		all = append(all, messages)
	}
	return all
}

// loadAndSign goes from a secret's octets to signatures.
func loadAndSign(s *ecsig.Scheme) {
	key, err := s.NewPrivateKey(newSecret())
	if err != nil {
		log.Fatal(err)
	}
	for _, messages := range batches() {
		if err := key.Sign(make([]byte, len(messages)*ecsig.SignatureSize), messages, nil); err != nil {
			log.Fatal(err)
		}
	}
}

// loadAndSignEd25519 returns the last batch of signatures, still marked as secret.
func loadAndSignEd25519() (signatures []byte) {
	key, err := eddsa.NewPrivateKey(newSecret())
	if err != nil {
		log.Fatal(err)
	}
	for _, messages := range batches() {
		signatures = make([]byte, len(messages)*eddsa.SignatureSize)
		key.Sign(signatures, messages)
	}
	return signatures
}

var leakyTable [256]byte

func indexByKey(_ *ecsig.Batch, secret *field.Element) { leakyTable[0] = leakyTable[byte(secret[0])] }
func indexByPoint(b *ecsig.Batch, _ *field.Element)    { leakyTable[0] = leakyTable[byte(b.X[0][0])] }

func branchOnNonce(b *ecsig.Batch, _ *field.Element) {
	if b.K[0][0]&1 == 0 {
		leakyTable[0]++
	}
}

func withLeak(s *ecsig.Scheme, leak func(*ecsig.Batch, *field.Element)) *ecsig.Scheme {
	leaky := *s
	leaky.Sign = func(n *field.Field, b *ecsig.Batch, secret *field.Element) {
		leak(b, secret)
		s.Sign(n, b, secret)
	}
	return &leaky
}

func multiplyInVariableTime() {
	base := ec.Point{X: field.IntFromHex(sm2.Params.Gx), Y: field.IntFromHex(sm2.Params.Gy)}
	multiples, err := sm2.Scheme.Curve().NewMultiples(base)
	if err != nil {
		log.Fatal(err)
	}
	scalar := []field.Int{field.IntFromBytes(newSecret()[:])}
	multiples.CombineVarTime(make([]ec.Point, 1), scalar, scalar, 1)
}

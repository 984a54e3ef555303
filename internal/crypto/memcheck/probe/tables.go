package main

import (
	"log"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ed448"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p384"
)

// tableCases are the curves of package window. A signature starts with its nonce's point.
func tableCases() []testCase {
	return []testCase{
		{"P-384", func() { signP384() }},
		{"Ed448", func() { signEd448() }},
		{"leak: an index from the nonce's point, P-384", func() { leakyTable[0] = leakyTable[signP384()[0]] }},
		{"leak: an index from the nonce's point, Ed448", func() { leakyTable[0] = leakyTable[signEd448()[0]] }},
	}
}

func signP384() []byte {
	secret, signatures := &[p384.Size]byte{1}, make([]byte, 2*p384.SignatureSize)
	memcheck.MarkSecret(secret)
	if err := p384.Sign(secret, signatures, [][]byte{nil, {1}}, nil); err != nil {
		log.Fatal(err)
	}
	return signatures
}

func signEd448() []byte {
	seed, signatures := &[ed448.SeedSize]byte{1}, make([]byte, 2*ed448.SignatureSize)
	memcheck.MarkSecret(seed)
	ed448.Sign(seed, nil, signatures, [][]byte{nil, {1}})
	return signatures
}

package algorithm

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// fixedScheme is a scheme whose keys have one size and whose secret is one
// string of octets: any but RSA.
type fixedScheme struct {
	bits       int
	secretSize int
	publicSize int
	format     secretFormat
	// expand derives the key pair. It fails if the secret is out of range.
	expand func(secret []byte) (public []byte, newSigner signerMaker, err error)
	// verifier is given a key of the right size.
	verifier func(public []byte, expected int) (Verifier, error)
	// ownSelfTest is nil for a scheme that a library computes.
	ownSelfTest func() error
}

type signerMaker func(rand io.Reader) Signer

// secretFormat is how a secret is written in a private key file.
type secretFormat struct {
	field  string
	encode func(secret []byte) []byte
	decode func(value []byte, size int) ([]byte, error)
}

var (
	seedFormat    = secretFormat{field: "PrivateKey", encode: bytes.Clone, decode: decodeSeed}
	integerFormat = secretFormat{field: "PrivateKey", encode: bytes.Clone, decode: decodeInteger}
)

func decodeSeed(value []byte, size int) ([]byte, error) {
	if len(value) != size {
		return nil, fmt.Errorf("the private key has %d octets instead of %d", len(value), size)
	}
	return bytes.Clone(value), nil
}

// decodeInteger reads a big-endian number. BIND drops its leading zero octets,
// and writers of signed integers add one.
func decodeInteger(value []byte, size int) ([]byte, error) {
	if len(value) == size+1 && value[0] == 0 {
		value = value[1:]
	}
	return decodeSeed(append(make([]byte, max(size-len(value), 0)), value...), size)
}

// generate draws secrets until one is in range, which leaves no bias.
func (s *fixedScheme) generate(rand io.Reader, _ int) (PrivateKey, error) {
	// Three GOST secrets in four are out of range, so all these draws fail once in 2¹⁰⁶.
	const maxDraws = 256
	for range maxDraws {
		secret, err := readRandom(rand, s.secretSize)
		if err != nil {
			return nil, err
		}
		if key, err := s.newKey(secret); err == nil || errors.Is(err, ErrSelfTest) {
			return key, err
		}
	}
	return nil, errors.New("the random number generator gives no usable key")
}

func (s *fixedScheme) parsePrivate(fields []Field) (PrivateKey, error) {
	value, err := fieldValue(fields, s.format.field)
	if err != nil {
		return nil, err
	}
	secret, err := s.format.decode(value, s.secretSize)
	if err != nil {
		return nil, err
	}
	return s.newKey(secret)
}

func (s *fixedScheme) newKey(secret []byte) (PrivateKey, error) {
	public, newSigner, err := s.expand(secret)
	if err != nil {
		return nil, err
	}
	return newPrivateKey(public, []Field{{s.format.field, s.format.encode(secret)}}, newSigner), nil
}

func (s *fixedScheme) selfTest() error {
	if s.ownSelfTest == nil {
		return nil
	}
	return s.ownSelfTest()
}

func (s *fixedScheme) keyBits([]byte) int { return s.bits }

func (s *fixedScheme) newVerifier(public []byte, expected int) (Verifier, error) {
	if len(public) != s.publicSize {
		return nil, fmt.Errorf("the public key has %d octets instead of %d", len(public), s.publicSize)
	}
	return s.verifier(bytes.Clone(public), expected)
}

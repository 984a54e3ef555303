package algorithm

import (
	"bytes"
	"crypto"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/rsa"
)

// rsaScheme is RSA with the key format of RFC 3110.
type rsaScheme struct {
	hash       crypto.Hash
	identifier string // starts the key and each signature of a private algorithm
}

// rsaField ties a line of the private key file to its number.
type rsaField struct {
	name  string
	value *[]byte
}

func rsaFields(n *rsa.Numbers) []rsaField {
	return []rsaField{
		{"Modulus", &n.N}, {"PublicExponent", &n.E}, {"PrivateExponent", &n.D},
		{"Prime1", &n.P}, {"Prime2", &n.Q},
		{"Exponent1", &n.DP}, {"Exponent2", &n.DQ}, {"Coefficient", &n.QInverse},
	}
}

func (s rsaScheme) generate(rand io.Reader, bits int) (PrivateKey, error) {
	numbers, err := rsa.Generate(rand, bits)
	if err != nil {
		return nil, err
	}
	return s.newKey(numbers)
}

func (s rsaScheme) parsePrivate(fields []Field) (PrivateKey, error) {
	numbers := new(rsa.Numbers)
	for _, field := range rsaFields(numbers) {
		value, err := fieldValue(fields, field.name)
		if err != nil {
			return nil, err
		}
		*field.value = bytes.Clone(value)
	}
	return s.newKey(numbers)
}

func (s rsaScheme) newKey(numbers *rsa.Numbers) (PrivateKey, error) {
	key, err := rsa.NewPrivateKey(s.hash, numbers)
	if err != nil {
		return nil, err
	}
	var fields []Field
	for _, field := range rsaFields(numbers) {
		fields = append(fields, Field{field.name, *field.value})
	}
	exponent, modulus := bytes.TrimLeft(numbers.E, "\x00"), bytes.TrimLeft(numbers.N, "\x00")
	signer := s.newSigner(key, len(modulus))
	return newPrivateKey(s.joinPublic(exponent, modulus), fields, always(signer)), nil
}

// newSigner puts the identifier before each signature of size octets.
func (s rsaScheme) newSigner(key *rsa.PrivateKey, size int) Signer {
	if s.identifier == "" {
		return signer{size, key.SignBatch}
	}
	return signer{len(s.identifier) + size, func(signatures []byte, messages [][]byte) error {
		bare := make([]byte, size*len(messages))
		if err := key.SignBatch(bare, messages); err != nil {
			return err
		}
		for signature := range slices.Chunk(bare, size) {
			signatures = signatures[copy(signatures, s.identifier):]
			signatures = signatures[copy(signatures, signature):]
		}
		return nil
	}}
}

func (rsaScheme) selfTest() error { return modexp.SelfTest() }

func (s rsaScheme) keyBits(public []byte) int {
	_, modulus, err := s.splitPublic(public)
	if err != nil {
		return 0
	}
	return new(big.Int).SetBytes(modulus).BitLen()
}

func (s rsaScheme) newVerifier(public []byte, _ int) (Verifier, error) {
	exponent, modulus, err := s.splitPublic(public)
	if err != nil {
		return nil, err
	}
	key, err := rsa.NewPublicKey(s.hash, modulus, exponent)
	if err != nil {
		return nil, err
	}
	// RFC 3110 allows more, but a large exponent makes each verification as slow as signing.
	const largestExponent = 1<<32 + 1
	if new(big.Int).SetBytes(exponent).Cmp(big.NewInt(largestExponent)) > 0 {
		return nil, errors.New("the RSA exponent is above 2^32+1, which resolvers such as BIND refuse")
	}
	if s.identifier == "" {
		return key, nil
	}
	return identifiedVerifier{key, []byte(s.identifier)}, nil
}

// An identifiedVerifier takes only signatures that start with an identifier.
type identifiedVerifier struct {
	key        *rsa.PublicKey
	identifier []byte
}

func (v identifiedVerifier) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	bare := make([][]byte, len(signatures))
	for i, signature := range signatures {
		if rest, identified := bytes.CutPrefix(signature, v.identifier); identified {
			bare[i] = rest
		}
	}
	v.key.VerifyBatch(valid, messages, bare)
}

// joinPublic writes the exponent's length in one octet, or in two after a zero,
// then the exponent and the modulus (RFC 3110 §2).
func (s rsaScheme) joinPublic(exponent, modulus []byte) []byte {
	size := []byte{byte(len(exponent))}
	if len(exponent) > math.MaxUint8 {
		size = binary.BigEndian.AppendUint16([]byte{0}, uint16(len(exponent)))
	}
	return slices.Concat([]byte(s.identifier), size, exponent, modulus)
}

// splitPublic undoes joinPublic.
func (s rsaScheme) splitPublic(public []byte) (exponent, modulus []byte, err error) {
	rest, identified := bytes.CutPrefix(public, []byte(s.identifier))
	if !identified {
		return nil, nil, fmt.Errorf("the public key does not start with the OID %s", IdentifierText(PrivateOID, []byte(s.identifier)))
	}
	errShort := errors.New("the public key is cut short")
	if len(rest) < 3 {
		return nil, nil, errShort
	}
	size, rest := int(rest[0]), rest[1:]
	if size == 0 {
		size, rest = int(binary.BigEndian.Uint16(rest)), rest[2:]
	}
	if size >= len(rest) {
		return nil, nil, errShort
	}
	return rest[:size], rest[size:], nil
}

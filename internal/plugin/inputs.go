package plugin

import (
	"crypto/sha256"
	"crypto/sha512"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/streebog"
)

var signatureSizes = map[Algorithm]int{P256: 64, P384: 96, Ed25519: 64, Ed448: 114, SM2: 64, GOST: 64}

// SignatureSize returns the length of an algorithm's signatures, or 0 if the key decides it.
func SignatureSize(a Algorithm) int { return signatureSizes[a] }

// algorithmOf returns the protocol's name for an algorithm. A store sees the private RSA
// algorithms as the public ones, from which only an identifier sets them apart.
func algorithmOf(a *algorithm.Algorithm) (Algorithm, error) {
	if err := a.CheckSigns(); err != nil {
		return "", err
	}
	name := Algorithm(strings.TrimSuffix(a.Mnemonic, "OID"))
	if !name.IsRSA() && SignatureSize(name) == 0 {
		return "", Errorf(ErrUnsupported, "%s keys cannot be kept in a store", a.Mnemonic).Hintf("keep the key in an encrypted file")
	}
	return name, nil
}

// Inputs returns what turns messages into the digests that the keeper of a valid key signs.
func (k StoredKey) Inputs() (func(messages [][]byte) [][]byte, error) {
	described, err := k.describe()
	if err != nil {
		return nil, err
	}
	return inputMaker(described), nil
}

// inputMaker returns what turns messages into the inputs that a store signs with a valid key.
func inputMaker(key Key) func(messages [][]byte) [][]byte {
	switch key.Algorithm {
	case RSASHA256, P256:
		return hashEach(func(message []byte) []byte { sum := sha256.Sum256(message); return sum[:] })
	case P384:
		return hashEach(func(message []byte) []byte { sum := sha512.Sum384(message); return sum[:] })
	case RSASHA512:
		return hashEach(func(message []byte) []byte { sum := sha512.Sum512(message); return sum[:] })
	case GOST:
		return hashEach(func(message []byte) []byte { sum := streebog.SumVarTime(message); return sum[:] })
	case SM2:
		return hashSM2(key.Public)
	}
	return func(messages [][]byte) [][]byte { return messages } // EdDSA hashes a message twice, once with a secret.
}

func hashEach(sum func([]byte) []byte) func([][]byte) [][]byte {
	return func(messages [][]byte) [][]byte {
		digests := make([][]byte, len(messages))
		for i, message := range messages {
			digests[i] = sum(message)
		}
		return digests
	}
}

// hashSM2 gives e = SM3(Z ‖ M).
func hashSM2(public []byte) func([][]byte) [][]byte {
	hash := sm2.Scheme.Hash(ec.Point{X: field.IntFromBytes(public[:field.Size]), Y: field.IntFromBytes(public[field.Size:])})
	return func(messages [][]byte) [][]byte {
		digests, inputs := make([]ecsig.Digest, len(messages)), make([][]byte, len(messages))
		hash(digests, messages)
		for i := range digests {
			inputs[i] = digests[i][:]
		}
		return inputs
	}
}

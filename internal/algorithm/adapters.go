package algorithm

import (
	"fmt"
	"io"
	"sync"
)

// entropySize is how many random octets go into the nonces of a batch.
const entropySize = 32

// signer keeps its key in a closure, where printing the signer cannot reach it.
type signer struct {
	size      int
	signBatch func(signatures []byte, messages [][]byte) error
}

func (s signer) SignatureSize() int { return s.size }

func (s signer) SignBatch(signatures []byte, messages [][]byte) error {
	return s.signBatch(signatures, messages)
}

// hedgedSigner is for schemes that derive each nonce from the key, the message
// and the entropy of the batch, which is nil if there is no generator.
func hedgedSigner(size int, sign func(signatures []byte, messages [][]byte, entropy []byte) error) signerMaker {
	return func(rand io.Reader) Signer {
		var mu sync.Mutex // The generator need not be safe for concurrent use.
		draw := func() ([]byte, error) {
			if rand == nil {
				return nil, nil
			}
			mu.Lock()
			defer mu.Unlock()
			return readRandom(rand, entropySize)
		}
		return signer{size, func(signatures []byte, messages [][]byte) error {
			entropy, err := draw()
			if err != nil {
				return err
			}
			return sign(signatures, messages, entropy)
		}}
	}
}

func readRandom(rand io.Reader, size int) ([]byte, error) {
	octets := make([]byte, size)
	if _, err := io.ReadFull(rand, octets); err != nil {
		return nil, fmt.Errorf("cannot get random numbers: %w", err)
	}
	return octets, nil
}

// singleSigner makes a Signer of a library that signs one message at a time.
func singleSigner(size int, sign func(signature, message []byte) error) Signer {
	return signer{size, func(signatures []byte, messages [][]byte) error {
		for i, message := range messages {
			if err := sign(signatures[i*size:(i+1)*size], message); err != nil {
				return err
			}
		}
		return nil
	}}
}

// singleVerifier makes a Verifier of a library that checks one signature at a time.
type singleVerifier func(message, signature []byte) bool

func (verify singleVerifier) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	for i, message := range messages {
		valid[i] = verify(message, signatures[i])
	}
}

// always is for a signer that needs no randomness.
func always(s Signer) signerMaker { return func(io.Reader) Signer { return s } }

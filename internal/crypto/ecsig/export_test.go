package ecsig

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// Internals for the tests, which are outside the package as they import its users.

// NonceFunc chooses nonces in place of the hash.
type NonceFunc func(digest *Digest, attempt uint8) (high, low field.Int)

func (f NonceFunc) wideNonces(w *workspace, high, low []field.Int) {
	for i := range high {
		high[i], low[i] = f(&w.digests[i], w.attempts[i])
	}
}

// SignWithNonces is the code of Sign, for at most maxLanes messages.
func (k *PrivateKey) SignWithNonces(signatures []byte, messages [][]byte, nonces NonceFunc) error {
	w := getWorkspace()
	defer w.release()
	return k.sign(w, signatures, messages, nonces)
}

package ecsig

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// maxAttempts is how many nonces a signature may try. Even a second is as rare as
// guessing the key, so only a faulty machine uses them all.
const maxAttempts = 4

// Sign writes a signature for each message, back to back. Each depends on the
// key, its message and the entropy, which is 32 octets or none, and on nothing
// else. The time taken depends on neither the key nor the nonces.
func (k *PrivateKey) Sign(signatures []byte, messages [][]byte, entropy []byte) error {
	w := getWorkspace()
	defer w.release()
	nonces := &derivedNonces{key: k.nonceKey}
	copy(nonces.entropy[:], entropy)
	for chunk := range slices.Chunk(messages, maxLanes) {
		size := len(chunk) * SignatureSize
		if err := k.sign(w, signatures[:size], chunk, nonces); err != nil {
			return err
		}
		signatures = signatures[size:]
	}
	return nil
}

// sign signs up to maxLanes messages. It writes nothing if it fails.
func (k *PrivateKey) sign(w *workspace, signatures []byte, messages [][]byte, nonces nonceSource) error {
	curve := k.scheme.Curve()
	n := curve.Scalars
	w.start(n, k.hash, messages)
	clear(w.attempts[:])
	for range maxAttempts {
		w.drawNonces(n, nonces)
		plainK, _ := w.pair()
		n.Export(plainK, w.K)
		curve.BaseMult(w.points[:], plainK)
		w.importX(n, w.X)
		k.scheme.Sign(n, &w.Batch, &k.factor)
		if w.acceptSignatures() {
			k.scheme.encode(w, signatures)
			return nil
		}
	}
	return selftest.Failure(k.scheme.Name + " signing")
}

// encode writes the batch's signatures, big-endian and back to back.
func (s *Scheme) encode(w *workspace, signatures []byte) {
	n := s.Curve().Scalars
	plainR, plainS := w.pair()
	n.Export(plainR, w.R)
	n.Export(plainS, w.S)
	first, second := s.signatureOrder(plainR, plainS)
	for i := range first {
		second[i].Append(first[i].Append(signatures[i*SignatureSize:][:0]))
	}
}

// acceptSignatures reports whether no k, r or s is 0. A lane where one is, about
// once in 2²⁵², moves on to its next nonce. The others keep theirs, so that a
// signature never depends on its neighbours.
func (w *workspace) acceptSignatures() bool {
	accepted := true
	for i := range w.R {
		w.rejected[i] |= w.R[i].IsZero() | w.S[i].IsZero()
		memcheck.MarkPublic(&w.rejected[i])
		if w.rejected[i] != 0 {
			w.attempts[i]++
			accepted = false
		}
	}
	return accepted
}

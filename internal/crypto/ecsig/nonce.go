package ecsig

import (
	"crypto/sha256"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sha512batch"
)

// nonceSource gives each lane the 512-bit number whose remainder mod n is its
// nonce. At that size the remainder's bias is below 2⁻²⁵⁶.
type nonceSource interface {
	wideNonces(w *workspace, high, low []field.Int)
}

// derivedNonces are SHA-512(key ‖ entropy ‖ digest ‖ attempt), whatever the
// scheme's own hash: Streebog's tables must not see a secret.
//
// A signature depends on the message through the digest alone. So even if the
// entropy is constant, a nonce recurs only where the whole signature does.
type derivedNonces struct {
	key     [sha256.Size]byte
	entropy [32]byte // zeros for deterministic signatures
}

func (d *derivedNonces) wideNonces(w *workspace, high, low []field.Int) {
	head := slices.Concat(d.key[:], d.entropy[:])
	body := make([]byte, 0, len(Digest{})+1)
	sha512batch.Sum(w.wide[:len(high)], func(i int) ([]byte, []byte) {
		return head, append(append(body, w.digests[i][:]...), w.attempts[i])
	})
	for i := range high {
		high[i], low[i] = field.IntFromBytes(w.wide[i][:field.Size]), field.IntFromBytes(w.wide[i][field.Size:])
	}
}

// drawNonces sets K, and marks as rejected the lanes whose nonce is 0. Those
// compute with 1 instead, since a 0 would make the inversion that the batch
// shares wrong in every lane. Their signatures would reveal the key.
func (w *workspace) drawNonces(n *field.Field, source nonceSource) {
	high, low := w.pair()
	source.wideNonces(w, high, low)
	n.ImportHigh(w.U, high)
	n.Import(w.K, low)
	n.Add(w.K, w.K, w.U)
	for i := range w.K {
		w.rejected[i] = w.K[i].IsZero()
	}
	ReplaceZeros(n, w.K)
}

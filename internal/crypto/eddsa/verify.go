package eddsa

import (
	"crypto/ed25519"
	"sync"
	"sync/atomic"

	"filippo.io/edwards25519"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// minBatch is the fewest signatures that repay the building of tables. The
// library checks smaller batches, such as all those of a key-signing key.
const minBatch = 24

// Verifier checks signatures against one public key, in variable time. It is
// safe for concurrent use.
type Verifier struct {
	public    [PublicSize]byte
	multiples func() *ec.Multiples
	expected  int
	seen      atomic.Int64
}

// NewVerifier takes any key, as crypto/ed25519 does, and fails only if SelfTest
// does. Its tables are built when first needed, for about expected signatures.
func NewVerifier(public *[PublicSize]byte, expected int) (*Verifier, error) {
	if err := SelfTest(); err != nil {
		return nil, err
	}
	v := &Verifier{public: *public, expected: expected}
	v.multiples = sync.OnceValue(v.newMultiples)
	return v, nil
}

// newMultiples returns nil unless the key is a point of order L, as tables
// reduce their scalars mod L. No seed gives any other key.
func (v *Verifier) newMultiples() *ec.Multiples {
	point, err := new(edwards25519.Point).SetBytes(v.public[:])
	if err != nil {
		return nil
	}
	x, y, z, _ := point.ExtendedCoordinates()
	z.Invert(z)
	c := sharedCurve()
	multiples, err := c.NewMultiples(c.fromEdwards(littleEndian(x.Multiply(x, z).Bytes()), littleEndian(y.Multiply(y, z).Bytes())))
	if err != nil {
		return nil
	}
	return multiples
}

// VerifyBatch sets valid[i] to whether signatures[i] signs messages[i]. Each
// has its own equation checked: the batch shares inversions, never verdicts.
func (v *Verifier) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	if len(messages) < minBatch || v.multiples() == nil {
		for i, message := range messages {
			valid[i] = ed25519.Verify(v.public[:], message, signatures[i])
		}
		return
	}
	uses := max(int(v.seen.Add(int64(len(messages)))), v.expected)
	w := getWorkspace()
	defer w.release()
	for from := 0; from < len(messages); from += maxLanes {
		to := min(from+maxLanes, len(messages))
		v.checkVarTime(w, valid[from:to], messages[from:to], signatures[from:to], uses)
	}
}

// checkVarTime asks that S < L and that S·B − k·A encode to R (§5.1.7). Like the
// library, it does not multiply by the cofactor and never decodes R, so an R
// with a part of small order, or in another encoding, is refused.
func (v *Verifier) checkVarTime(w *workspace, valid []bool, messages, signatures [][]byte, uses int) {
	c, count := sharedCurve(), len(valid)
	for i, signature := range signatures {
		valid[i] = len(signature) == SignatureSize
		copy(w.encoded[i][:], signature)
	}
	k, zeros := w.k[:count], w.r[:count]
	w.hashToScalars(k, v.public[:], messages)
	clear(zeros)
	c.Scalars.Sub(k, zeros, k)

	s, minusK := w.plain[0][:count], w.plain[1][:count]
	c.Scalars.Export(minusK, k)
	for i, signature := range signatures {
		if valid[i] {
			s[i] = littleEndian(signature[field.Size:])
			valid[i] = c.Scalars.Contains(&s[i]) != 0
		}
		if !valid[i] {
			s[i] = field.Int{1}
		}
	}
	v.multiples().CombineVarTime(w.points[:count], s, minusK, uses)
	c.encode(w, count)
	for i, signature := range signatures {
		valid[i] = valid[i] && w.encoded[i] == [field.Size]byte(signature)
	}
}

package ecsig

import (
	"sync/atomic"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// fewUses is how many signatures a Verifier checks before it sizes its tables
// by the caller's estimate. A key-signing key has fewer, so no large table is
// built for it.
const fewUses = 32

// Verifier checks signatures against one public key, in variable time. It is
// safe for concurrent use.
type Verifier struct {
	scheme   *Scheme
	public   *ec.Multiples
	hash     Hash
	expected int
	seen     atomic.Int64
}

// NewVerifier checks that x‖y, in the scheme's octet order, is a point of order
// n. Its tables are built when first needed, for about expected signatures.
func (s *Scheme) NewVerifier(public *[PublicSize]byte, expected int) (*Verifier, error) {
	if err := s.SelfTest(); err != nil {
		return nil, err
	}
	point := ec.Point{
		X: s.keyOrder(field.IntFromBytes(public[:field.Size])),
		Y: s.keyOrder(field.IntFromBytes(public[field.Size:])),
	}
	multiples, err := s.Curve().NewMultiples(point)
	if err != nil {
		return nil, err
	}
	return &Verifier{scheme: s, public: multiples, hash: s.Hash(point), expected: expected}, nil
}

// VerifyBatch sets valid[i] to whether signatures[i] signs messages[i]. Each
// has its own equation checked: the batch shares inversions, never verdicts.
func (v *Verifier) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	uses := int(v.seen.Add(int64(len(messages))))
	if uses > fewUses {
		uses = max(uses, v.expected)
	}
	w := getWorkspace()
	defer w.release()
	for from := 0; from < len(messages); from += maxLanes {
		to := min(from+maxLanes, len(messages))
		w.start(v.scheme.Curve().Scalars, v.hash, messages[from:to])
		v.decode(w, valid[from:to], signatures[from:to])
		v.checkVarTime(w, valid[from:to], uses)
	}
}

// decode sets R and S, and marks as valid so far the signatures of the right
// length and range. The others get r = s = 1, since a 0 would make the
// inversion that the batch shares wrong in every lane.
func (v *Verifier) decode(w *workspace, valid []bool, signatures [][]byte) {
	n := v.scheme.Curve().Scalars
	first, second := w.pair()
	for i, signature := range signatures {
		valid[i] = len(signature) == SignatureSize
		if valid[i] {
			first[i], second[i] = field.IntFromBytes(signature[:field.Size]), field.IntFromBytes(signature[field.Size:])
			valid[i] = isScalar(n, &first[i])&isScalar(n, &second[i]) != 0
		}
		if !valid[i] {
			first[i], second[i] = field.Int{1}, field.Int{1}
		}
	}
	r, s := v.scheme.signatureOrder(first, second)
	n.Import(w.R, r)
	n.Import(w.S, s)
}

// checkVarTime clears valid where the scheme's equation fails.
func (v *Verifier) checkVarTime(w *workspace, valid []bool, uses int) {
	n := v.scheme.Curve().Scalars
	v.scheme.Verify(n, &w.Batch)
	plainU, plainV := w.pair()
	n.Export(plainU, w.U)
	n.Export(plainV, w.V)
	v.public.CombineVarTime(w.points[:len(valid)], plainU, plainV, uses)
	found := w.U
	w.importX(n, found)
	for i := range valid {
		valid[i] = valid[i] && w.V[i].IsZero() == 0 && w.points[i] != ec.Point{} && found[i] == w.X[i]
	}
}

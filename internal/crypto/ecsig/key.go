package ecsig

import (
	"crypto/sha256"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
)

var errSecretRange = errors.New("the private key is out of range")

// PrivateKey is a secret d, with what signing needs of it computed once. It
// is safe for concurrent use.
type PrivateKey struct {
	scheme   *Scheme
	public   ec.Point
	hash     Hash
	factor   field.Element // d, or the scheme's KeyFactor of it
	nonceKey [sha256.Size]byte
}

// NewPrivateKey checks a secret, which is in the scheme's octet order, and
// derives its public key.
func (s *Scheme) NewPrivateKey(secret *[SecretSize]byte) (*PrivateKey, error) {
	if err := s.SelfTest(); err != nil {
		return nil, err
	}
	curve := s.Curve()
	d := s.keyOrder(field.IntFromBytes(secret[:]))
	factor := curve.Scalars.Element(d)
	if s.KeyFactor != nil {
		factor = s.KeyFactor(curve.Scalars, factor)
	}
	usable := isScalar(curve.Scalars, &d) &^ factor.IsZero()
	memcheck.MarkPublic(&usable)
	if usable == 0 {
		return nil, errSecretRange
	}
	var public [1]ec.Point
	curve.BaseMult(public[:], []field.Int{d})
	memcheck.MarkPublic(&public)
	return &PrivateKey{
		scheme:   s,
		public:   public[0],
		hash:     s.Hash(public[0]),
		factor:   factor,
		nonceKey: sha256.Sum256(d.Append([]byte("sm-dnssec nonce key for " + s.Name))),
	}, nil
}

// Public returns x‖y in the scheme's octet order.
func (k *PrivateKey) Public() []byte {
	x, y := k.scheme.keyOrder(k.public.X), k.scheme.keyOrder(k.public.Y)
	return y.Append(x.Append(nil))
}

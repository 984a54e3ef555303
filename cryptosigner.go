package dnssec

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// NewKey makes a key for a zone of a signer, which must be safe for concurrent use. It has the signer sign once,
// as a trial. The type of the signer's public key says what its Sign method is given and must return:
//
//   - [*rsa.PublicKey], [ed25519.PublicKey], or [*ecdsa.PublicKey] on P-256 or P-384: as in the standard library.
//   - [*ecdsa.PublicKey] on the SM2 curve, as in github.com/emmansun/gmsm: the digest SM3(Z ‖ M) and crypto.Hash(0),
//     for a signature in ASN.1.
//   - []byte, for any algorithm, which opts must then name: the public key is the key field of the DNSKEY record.
//     Sign gets the whole data to sign and crypto.Hash(0), and returns the signature field of the RRSIG record.
func NewKey(origin string, signer crypto.Signer, opts KeyOptions) (*Key, error) {
	if isNil(signer) {
		return nil, errors.New("no signer is given")
	}
	wanted, err := opts.algorithmOr(nil)
	if err != nil {
		return nil, withHints(err)
	}
	s := &cryptoSigner{signer: signer}
	a, public, err := s.adapt(wanted)
	if err != nil {
		return nil, withHints(err)
	}
	file, err := opts.describe(origin, a, public)
	if err != nil {
		return nil, withHints(err)
	}
	if _, isRaw := signer.Public().([]byte); !isRaw {
		s.identifier = a.Identifier
		s.inputs, err = plugin.StoredKey{Algorithm: a, Public: public}.Inputs()
		if err != nil {
			return nil, withHints(err)
		}
	}
	// The trial also tells the size of a signature.
	signature, err := s.sign(s.inputs([][]byte{[]byte(trialMessage)})[0])
	if err != nil {
		return nil, err
	}
	s.size = len(signature)
	return keyIfValid(file, s, signature)
}

// trialMessage cannot be what an RRSIG signs: its third octet would be the algorithm.
const trialMessage = "A trial of a DNSSEC key."

// provenKey returns a key once it has signed, so that no DS is made for one that does not work.
func provenKey(ctx context.Context, file *keyfile.Key, signer keystore.Signer) (*Key, error) {
	signature := make([]byte, signer.SignatureSize())
	if err := signer.SignBatch(ctx, signature, [][]byte{[]byte(trialMessage)}); err != nil {
		return nil, withHints(err)
	}
	return keyIfValid(file, signer, signature)
}

func keyIfValid(file *keyfile.Key, signer keystore.Signer, trialSignature []byte) (*Key, error) {
	verifier, err := file.Algorithm.NewVerifier(file.Data.Public(), 1)
	if err != nil {
		return nil, err
	}
	valid := []bool{false}
	verifier.VerifyBatch(valid, [][]byte{[]byte(trialMessage)}, [][]byte{trialSignature})
	if !valid[0] {
		return nil, fmt.Errorf("the signer's signatures are not valid for its public key under %s; see NewKey for what it must sign", file.Algorithm.Mnemonic)
	}
	return keyWithSigner(file, signer), nil
}

// A cryptoSigner makes the signature fields of RRSIG records with a crypto.Signer.
type cryptoSigner struct {
	signer     crypto.Signer
	inputs     func(messages [][]byte) [][]byte
	hash       crypto.Hash
	scalarSize int    // of r and of s, for a signature that comes in ASN.1; otherwise 0
	identifier []byte // of a private algorithm
	size       int
}

// sm2Prime tells the SM2 curve, for which each library has another name.
const sm2Prime = "fffffffeffffffffffffffffffffffffffffffff00000000ffffffffffffffff"

// adapt learns from the public key how to call the signer. It returns the algorithm and the key field of the DNSKEY.
func (s *cryptoSigner) adapt(wanted *algorithm.Algorithm) (a *algorithm.Algorithm, public []byte, err error) {
	// The standard library's keys panic, or hold nil pointers, if they have never been filled in.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the signer's public key is malformed: %v", cause)
		}
	}()
	var found Algorithm
	switch key := s.signer.Public().(type) {
	case []byte:
		if wanted == nil {
			return nil, nil, errors.New("a public key of the type []byte does not tell its algorithm; set KeyOptions.Algorithm")
		}
		s.inputs = func(messages [][]byte) [][]byte { return messages }
		return wanted, slices.Clone(key), nil
	case ed25519.PublicKey:
		found, public = ED25519, key
	case *rsa.PublicKey:
		exponent := big.NewInt(int64(key.E)).Bytes()
		found, s.hash = RSASHA256, crypto.SHA256
		public = slices.Concat([]byte{byte(len(exponent))}, exponent, key.N.Bytes()) // RFC 3110 section 2
		if wanted != nil && wanted.IsRSA() {
			found = Algorithm(wanted.Mnemonic)
		}
		if strings.HasPrefix(string(found), string(RSASHA512)) {
			s.hash = crypto.SHA512
		}
	case *ecdsa.PublicKey:
		found, public, err = s.adaptCurve(key)
	default:
		err = fmt.Errorf("a public key of the type %T cannot be used; see NewKey for those that can", key)
	}
	if err != nil {
		return nil, nil, err
	}
	a, err = algorithm.ByName(string(found))
	if err != nil {
		return nil, nil, err
	}
	if wanted != nil && wanted != a {
		return nil, nil, fmt.Errorf("the signer's key is for %s, not %s", a.Mnemonic, wanted.Mnemonic)
	}
	return a, slices.Concat(a.Identifier, public), nil
}

func (s *cryptoSigner) adaptCurve(key *ecdsa.PublicKey) (found Algorithm, public []byte, err error) {
	switch curve := key.Params(); {
	case curve.Name == "P-256":
		found, s.hash, s.scalarSize = ECDSAP256SHA256, crypto.SHA256, 32
	case curve.Name == "P-384":
		found, s.hash, s.scalarSize = ECDSAP384SHA384, crypto.SHA384, 48
	case curve.P.Text(16) == sm2Prime:
		found, s.scalarSize = SM2SM3, 32
	default:
		return "", nil, fmt.Errorf("the signer's key is on the curve %s, which DNSSEC does not use", curve.Name)
	}
	public, ok := joinNumbers(key.X, key.Y, s.scalarSize) //nolint:staticcheck // PublicKey.Bytes refuses the SM2 curve
	if !ok {
		return "", nil, errors.New("the signer's public key is malformed")
	}
	return found, public, nil
}

// joinNumbers returns two public numbers side by side, each big-endian and of the given size.
func joinNumbers(first, second *big.Int, size int) (joined []byte, ok bool) {
	for _, number := range []*big.Int{first, second} {
		if number == nil || number.Sign() < 0 || number.BitLen() > 8*size {
			return nil, false
		}
		joined = append(joined, number.FillBytes(make([]byte, size))...)
	}
	return joined, true
}

func (s *cryptoSigner) sign(input []byte) ([]byte, error) {
	signature, err := s.signer.Sign(rand.Reader, input, s.hash)
	if err != nil {
		return nil, fmt.Errorf("the signer has failed: %w", err)
	}
	if s.scalarSize == 0 {
		return slices.Concat(s.identifier, signature), nil
	}
	var pair struct{ R, S *big.Int }
	_, err = asn1.Unmarshal(signature, &pair)
	signature, ok := joinNumbers(pair.R, pair.S, s.scalarSize)
	if err != nil || !ok {
		return nil, errors.New("the signer's signature is not two numbers in ASN.1")
	}
	return signature, nil
}

func (s *cryptoSigner) SignatureSize() int { return s.size }

func (s *cryptoSigner) SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error {
	for i, input := range s.inputs(messages) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		signature, err := s.sign(input)
		if err != nil {
			return err
		}
		if len(signature) != s.size {
			return fmt.Errorf("the signer has returned a signature of %d octets in place of %d", len(signature), s.size)
		}
		copy(signatures[i*s.size:], signature)
	}
	return nil
}

// Close leaves the signer to its owner.
func (*cryptoSigner) Close() error { return nil }

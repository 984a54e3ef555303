package keystore

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// The reasons of the problems with keys in stores, beside those of package plugin.
const (
	ErrKeyReplaced      diag.Reason = "key-replaced"
	ErrWrongSignature   diag.Reason = "wrong-signature"
	ErrNotDeterministic diag.Reason = "not-deterministic"
)

func (a *Access) openStored(ctx context.Context, key *keyfile.Key, opts OpenOptions) (Signer, error) {
	if err := key.CheckSigns(); err != nil {
		return nil, err
	}
	if opts.Deterministic && !key.Algorithm.IsDeterministic() {
		return nil, diag.Newf("a store draws a new nonce for each %s signature, so this key cannot sign deterministically", key.Algorithm.Mnemonic).
			At(key.Path+keyfile.PrivateSuffix, 0).Because(ErrNotDeterministic, nil)
	}
	client, stored, err := a.find(ctx, key)
	if err != nil {
		return nil, err
	}
	return newStoreSigner(client, stored)
}

// OpenAt is Open for a key that has no files. With a nil algorithm, the key tells it.
func (a *Access) OpenAt(ctx context.Context, address string, wanted *algorithm.Algorithm) (Signer, plugin.StoredKey, error) {
	client, stored, err := a.lookUp(ctx, address, wanted)
	if err != nil {
		return nil, stored, err
	}
	signer, err := newStoreSigner(client, stored)
	return signer, stored, err
}

// find asks the store for a key, which must be the one of the .key file.
func (a *Access) find(ctx context.Context, key *keyfile.Key) (*plugin.Client, plugin.StoredKey, error) {
	address, err := key.ReadAddress()
	if err != nil {
		return nil, plugin.StoredKey{}, err
	}
	client, stored, err := a.lookUp(ctx, address, key.Algorithm)
	if err == nil && !bytes.Equal(stored.Public, key.Data.Public()) {
		err = diag.Newf("the key at %s is not the one in %s", keyfile.WithoutPIN(address), filepath.Base(key.Path)+keyfile.PublicSuffix).
			Hintf("it has been replaced, or this is another store; put the right key back at that address").Because(ErrKeyReplaced, nil)
	}
	if err != nil {
		return nil, stored, diag.From(err).At(key.Path+keyfile.PrivateSuffix, 0)
	}
	return client, stored, nil
}

// lookUp returns the key at an address, ready to be used. With a nil algorithm, the key tells it.
func (a *Access) lookUp(ctx context.Context, address string, wanted *algorithm.Algorithm) (*plugin.Client, plugin.StoredKey, error) {
	client, err := a.pluginFor(address)
	if err != nil {
		return nil, plugin.StoredKey{}, err
	}
	stored, err := client.PublicKey(ctx, address, wanted)
	if keyfile.WithoutPIN(address) != address {
		stored.Address = address // a session that is lost needs the PIN again
	}
	return client, stored, withoutPIN(err)
}

// withoutPIN guards against a plugin that quotes a whole address.
func withoutPIN(err error) error {
	if err == nil {
		return nil
	}
	p := diag.From(err)
	message, hint := plugin.Redact(p.Message), plugin.Redact(p.Hint)
	if message == p.Message && hint == p.Hint {
		return err
	}
	return diag.Newf("%s", message).Hintf("%s", hint).Because(p.Reason(), nil)
}

// A storeSigner lets no signature out that it has not verified: a store is not trusted to compute right.
type storeSigner struct {
	*plugin.Signer
	key plugin.StoredKey

	mutex    sync.Mutex
	verifier algorithm.Verifier
	count    int // of signatures so far
	expected int // what the verifier's tables are sized for
}

func newStoreSigner(client *plugin.Client, key plugin.StoredKey) (Signer, error) {
	signer, err := client.Signer(key)
	if err != nil {
		return nil, err
	}
	return &storeSigner{Signer: signer, key: key}, nil
}

func (s *storeSigner) SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error {
	if len(messages) == 0 {
		return nil
	}
	verifier, err := s.verifierFor(len(messages))
	if err != nil {
		return err
	}
	signatures = signatures[:len(messages)*s.SignatureSize()]
	if err := s.Signer.SignBatch(ctx, signatures, messages); err != nil {
		return withoutPIN(err)
	}
	valid := make([]bool, len(messages))
	verifier.VerifyBatch(valid, messages, slices.Collect(slices.Chunk(signatures, s.SignatureSize())))
	if slices.Contains(valid, false) {
		clear(signatures) // a faulty signature can give its key away
		return diag.Newf("the store returned a wrong signature for the key at %s", keyfile.WithoutPIN(s.key.Address)).
			Hintf("check that the private key there belongs to the public one, and the store's settings; if both are right, the device is faulty").
			Because(ErrWrongSignature, nil)
	}
	return nil
}

// verifierFor lets the tables grow with the work: a KSK signs once, and a ZSK perhaps millions of times.
func (s *storeSigner) verifierFor(more int) (algorithm.Verifier, error) {
	const growth = 16
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.count += more
	if s.count > growth*s.expected {
		verifier, err := s.key.Algorithm.NewVerifier(s.key.Public, s.count)
		if err != nil {
			return nil, err
		}
		s.verifier, s.expected = verifier, s.count
	}
	return s.verifier, nil
}

// Close leaves the plugin running for other keys.
func (*storeSigner) Close() error { return nil }

// prove has a key sign once, so that none gets files, and then a DS, unless it works.
func prove(ctx context.Context, client *plugin.Client, key plugin.StoredKey) error {
	signer, err := newStoreSigner(client, key)
	if err != nil {
		return err
	}
	// No RRSIG's data starts like this: its third octet would be the algorithm.
	const message = "A trial of a new DNSSEC key."
	return signer.SignBatch(ctx, make([]byte, signer.SignatureSize()), [][]byte{[]byte(message)})
}

package keystore

import (
	"context"
	"crypto/rand"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
)

// A Signer signs with one key until it is closed. It is safe for concurrent use.
type Signer interface {
	SignatureSize() int
	// SignBatch writes a signature for each message, back to back.
	SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error
	Close() error
}

// OpenOptions say how keys are opened and used.
type OpenOptions struct {
	// Deterministic makes each signature depend on the key and the message alone.
	Deterministic bool
}

// Open gets at the secret of a key that is about to sign. If that fails, the key is broken, not offline.
func Open(ctx context.Context, key *keyfile.Key, opts OpenOptions) (Signer, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	private, err := key.ReadSecret()
	if err != nil {
		return nil, err
	}
	return InMemory(private, opts), nil
}

// InMemory returns a signer for a secret that this process holds.
func InMemory(private algorithm.PrivateKey, opts OpenOptions) Signer {
	if opts.Deterministic {
		return memorySigner{private.NewSigner(nil)}
	}
	return memorySigner{private.NewSigner(rand.Reader)}
}

type memorySigner struct{ algorithm.Signer }

func (s memorySigner) SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return s.Signer.SignBatch(signatures, messages)
}

func (memorySigner) Close() error { return nil }

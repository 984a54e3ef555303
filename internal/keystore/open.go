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
// A key in a store must be the one of its .key file, and every signature that it makes is verified.
func (a *Access) Open(ctx context.Context, key *keyfile.Key, opts OpenOptions) (Signer, error) {
	if key.Custody == keyfile.InStore && ctx.Err() == nil {
		return a.openStored(ctx, key, opts)
	}
	return openFile(ctx, key, a.identities, opts)
}

// Open is Access.Open for a key whose secret is in its file, in clear.
func Open(ctx context.Context, key *keyfile.Key, opts OpenOptions) (Signer, error) {
	return openFile(ctx, key, nil, opts)
}

func openFile(ctx context.Context, key *keyfile.Key, identities keyfile.IdentitySource, opts OpenOptions) (Signer, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	private, err := key.OpenSecret(identities)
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

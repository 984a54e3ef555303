// Package server is the plugin's side of the protocol in docs/store-protocol.md. A plugin
// supplies a Store; the server keeps its sessions, spreads batches over them and retries.
package server

import (
	"context"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A Store says how to reach one kind of key store.
//
// Its errors, and those of its sessions, come from plugin.Errorf. The kind decides what follows:
//
//	ErrSessionLost, ErrUnavailable  the session is closed, and the call tried in a new one, for about a second
//	ErrThrottled                    all calls pause, fewer sessions are used, and the call is tried again; see RetryAfter
//	ErrWrongPIN                     every later call for the place fails alike, without reaching the store
//	any other                       the request fails
//
// Generate is tried again only after ErrThrottled, since a lost call may have made a key.
type Store struct {
	// Place checks an address, and names the token or service that it points into. Addresses
	// with one place share sessions. If Place is nil, all do.
	Place func(address string) (string, error)
	// Open starts a session at the place of an address. The PIN is nil if none was given.
	// No other call for the place runs until the first Open has succeeded.
	Open func(ctx context.Context, address string, pin []byte) (Session, error)
	// Close, if set, runs last, provided that every session has been closed.
	Close func()

	// BatchSize is the most inputs that one call of Sign gets. The default is 1.
	BatchSize int
	// RSABatchSize, if set, holds for RSA instead, which signs far more slowly. Only the end of a call is a sign of life.
	RSABatchSize int
	// MaxSessions is the most sessions at one place. The default is 64.
	MaxSessions int
}

// A Session is used by one goroutine, for any key at its place.
type Session interface {
	// PublicKey describes the key at key.Address. key.Algorithm is what the caller expects, or empty.
	// The result has the key's own algorithm (either, for RSA), and the address to keep, if that differs.
	PublicKey(ctx context.Context, key plugin.Key) (plugin.Key, error)
	// Sign returns a signature for each input, as an RRSIG holds it. An input is a digest, but a whole message for EdDSA.
	Sign(ctx context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error)
	// Generate makes a key that cannot be extracted, and returns all three of its fields.
	Generate(ctx context.Context, spec Spec) (plugin.Key, error)
	// Destroy removes a key that Generate returned.
	Destroy(ctx context.Context, key plugin.Key) error
	Close()
}

// A Spec describes a key to be made.
type Spec struct {
	Address   string // of the store, as in vault:transit
	Algorithm plugin.Algorithm
	Bits      int    // for RSA
	Label     string // says what the key is for; it may be empty, and need not be unique
}

// RetryAfter adds to an error of the kind ErrThrottled how long the store asked us to wait.
func RetryAfter(err error, wait time.Duration) error { return &delayed{err, wait} }

type delayed struct {
	error
	wait time.Duration
}

func (d *delayed) Unwrap() error { return d.error }

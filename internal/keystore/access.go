package keystore

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// Credentials open the secrets that are not in clear. Each function may be nil, and is called at most
// once, when a key first needs it. So nothing is read, asked for or tried twice, however many keys there are.
type Credentials struct {
	Identities keyfile.IdentitySource
	PIN        func() ([]byte, error) // gives nil if there is none
}

// An Access gets at secrets, wherever they are kept: it holds the identities, the PIN, and one
// running plugin for each kind of store. One serves a whole run, and is safe for concurrent use.
type Access struct {
	identities keyfile.IdentitySource
	pin        func() ([]byte, error)

	run     context.Context
	life    context.Context // of the plugins: it ends shortly after run
	endLife context.CancelCauseFunc
	unwatch func() bool

	made sync.Map // has the public key of each object that this run has made in a store

	mutex   sync.Mutex
	plugins map[string]*supervisor // by the store's name; nil once closed
}

// afterRun is how long plugins outlive a run that is stopped, so that a key that was just made can still be destroyed.
const afterRun = 100 * time.Millisecond

var errClosed = errors.New("the key stores have been closed")

// NewAccess starts nothing yet. Its plugins end with ctx, or at Close.
func NewAccess(ctx context.Context, credentials Credentials) *Access {
	a := &Access{
		identities: func() (seal.Identities, error) { return nil, nil },
		pin:        func() ([]byte, error) { return nil, nil },
		run:        ctx, plugins: map[string]*supervisor{},
	}
	if credentials.Identities != nil {
		a.identities = sync.OnceValues(credentials.Identities)
	}
	if credentials.PIN != nil {
		a.pin = sync.OnceValues(credentials.PIN)
	}
	a.life, a.endLife = context.WithCancelCause(context.WithoutCancel(ctx))
	a.unwatch = context.AfterFunc(ctx, func() { time.AfterFunc(afterRun, func() { a.endLife(context.Cause(ctx)) }) })
	return a
}

// Close ends the plugins, and returns when they are gone. Keys in stores then no longer sign.
func (a *Access) Close() {
	a.mutex.Lock()
	plugins := a.plugins
	a.plugins = nil
	a.mutex.Unlock()
	a.unwatch()
	if a.run.Err() != nil {
		a.endLife(context.Cause(a.run))
	}
	var closing sync.WaitGroup
	for _, s := range plugins {
		closing.Go(s.close)
	}
	closing.Wait()
	a.endLife(errClosed)
}

// pluginFor returns the plugin of an address's store.
func (a *Access) pluginFor(address string) (*plugin.Client, error) {
	name, err := plugin.StoreName(address)
	if err != nil {
		return nil, err
	}
	a.mutex.Lock()
	if a.plugins != nil && a.plugins[name] == nil {
		a.plugins[name] = &supervisor{start: func() (*plugin.Client, error) {
			pin, err := a.pin()
			if err != nil {
				return nil, err
			}
			return plugin.Start(a.life, name, plugin.Options{PIN: pin})
		}}
	}
	s := a.plugins[name]
	a.mutex.Unlock()
	if s == nil {
		return nil, errClosed
	}
	return s.running()
}

// Secret returns the secret of a key that has it in its file, in clear or encrypted.
func (a *Access) Secret(key *keyfile.Key) (algorithm.PrivateKey, error) {
	return key.OpenSecret(a.identities)
}

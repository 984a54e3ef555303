package dnssec

import (
	"bytes"
	"context"
	"errors"
	"io/fs"

	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

// Credentials open the secrets that are not in clear. Each may be left out.
type Credentials struct {
	Identity   []byte // the content of an age identity file, for encrypted keys
	Passphrase []byte // of that file, if it is encrypted itself
	PIN        []byte // of a token or a card
}

// A Keyring opens keys that are encrypted, or kept in a store: a PKCS #11 token, an SDF device, Vault or AWS KMS.
//
// A store is reached through its plugin, such as sm-store-pkcs11, which is started when it is first needed, from
// beside this program or from PATH. The plugin takes its settings from the environment, as it does for the commands.
// A wrong PIN is tried only once.
type Keyring struct{ access *keystore.Access }

// NewKeyring returns a keyring with a copy of the credentials. The caller closes it.
func NewKeyring(credentials Credentials) *Keyring {
	identity, passphrase, pin := bytes.Clone(credentials.Identity), bytes.Clone(credentials.Passphrase), bytes.Clone(credentials.PIN)
	givePassphrase := func() ([]byte, error) {
		if len(passphrase) == 0 {
			return nil, errors.New("the identity is encrypted, and the credentials have no passphrase")
		}
		return passphrase, nil
	}
	var given keystore.Credentials
	if len(identity) > 0 {
		given.Identities = func() (seal.Identities, error) { return seal.ParseIdentities(identity, givePassphrase) }
	}
	if len(pin) > 0 {
		given.PIN = func() ([]byte, error) { return pin, nil }
	}
	return &Keyring{keystore.NewAccess(context.Background(), given)}
}

// ReadKey is the function [ReadKey] for any key: in clear, encrypted or in a store. The context is for this call alone.
func (r *Keyring) ReadKey(ctx context.Context, fsys fs.FS, name string) (*Key, error) {
	if err := r.checkCall(ctx); err != nil {
		return nil, err
	}
	file, err := readKeyFiles(fsys, name)
	if err != nil {
		return nil, withHints(err)
	}
	if file.Custody == keyfile.InStore {
		signer, err := r.access.Open(ctx, file, keystore.OpenOptions{})
		if err != nil {
			return nil, withHints(err)
		}
		return keyWithSigner(file, signer), nil
	}
	secret, err := r.access.Secret(file)
	if err != nil {
		return nil, withHints(err)
	}
	return keyInMemory(file, secret), nil
}

// StoredKey makes a key for a zone of the one at an address, such as "pkcs11:token=dns;object=ksk".
// The context is for this call alone.
func (r *Keyring) StoredKey(ctx context.Context, origin, address string, opts KeyOptions) (*Key, error) {
	if err := r.checkCall(ctx); err != nil {
		return nil, err
	}
	wanted, err := opts.algorithmOr(nil)
	if err != nil {
		return nil, withHints(err)
	}
	signer, stored, err := r.access.OpenAt(ctx, keyfile.AddressOfLabel(address), wanted)
	if err != nil {
		return nil, withHints(err)
	}
	file, err := opts.describe(origin, stored.Algorithm, stored.Public)
	if err != nil {
		return nil, withHints(err)
	}
	file.Custody, file.Address = keyfile.InStore, keyfile.WithoutPIN(stored.Address)
	return provenKey(ctx, file, signer)
}

// Close ends the plugins, and returns when they are gone. Keys in stores then no longer sign; the others do.
func (r *Keyring) Close() {
	if !r.isEmpty() {
		r.access.Close()
	}
}

// Package vault keeps keys in the transit engine of Vault or OpenBao.
package vault

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

// Store returns the store of the server that the environment names.
func Store() server.Store {
	connect := sync.OnceValues(newClient)
	return server.Store{
		Open:         func(context.Context, string, []byte) (server.Session, error) { return connect() },
		BatchSize:    batchSize,
		RSABatchSize: rsaBatchSize,
		// A batch keeps one of the server's cores busy, and the server has other clients.
		MaxSessions: 4,
	}
}

// A keyRing is a transit key: all the versions under one name.
type keyRing struct {
	Type            string                  `json:"type"`
	Derived         bool                    `json:"derived"`
	SupportsSigning bool                    `json:"supports_signing"`
	Versions        map[int]json.RawMessage `json:"keys"` // without those below MinDecryption
	Latest          int                     `json:"latest_version"`
	MinAvailable    int                     `json:"min_available_version"`
	MinDecryption   int                     `json:"min_decryption_version"`
	MinEncryption   int                     `json:"min_encryption_version"` // which holds for signing too
}

func (c *client) readRing(ctx context.Context, at address) (*keyRing, error) {
	ring := new(keyRing)
	if err := c.do(ctx, request{at, http.MethodGet, at.keyPath(), nil, c.quick}, ring); err != nil {
		return nil, err
	}
	if ring.Latest == 0 {
		return nil, c.malformed(at)
	}
	return ring, nil
}

// describe returns the version that an address names, or else the latest, under an address that names it.
func (c *client) describe(ring *keyRing, at address) (plugin.Key, error) {
	at.version = cmp.Or(at.version, ring.Latest)
	switch {
	case !ring.SupportsSigning:
		return plugin.Key{}, plugin.Errorf(plugin.ErrWrongKey, "the key %s has the type %s, which does not sign", at.title(), c.quote(ring.Type)).
			Hintf("use a key of the type ecdsa-p256, ecdsa-p384, ed25519, rsa-2048, rsa-3072 or rsa-4096")
	case ring.Derived:
		return plugin.Key{}, plugin.Errorf(plugin.ErrWrongKey, "the key %s is derived, and so has no one public key", at.title()).
			Hintf("use a key that was made without derived=true")
	case at.version > ring.Latest || at.version < ring.MinAvailable:
		return plugin.Key{}, plugin.Errorf(plugin.ErrNotFound, "the key %s has no version %d, only %d to %d",
			at.title(), at.version, max(ring.MinAvailable, 1), ring.Latest).
			Hintf("if the key was trimmed or made anew, restore it from a backup of Vault, or replace the DNSSEC key")
	case at.version < ring.MinDecryption:
		return plugin.Key{}, c.retired(at, fmt.Sprintf("min_decryption_version=%d min_encryption_version=%[1]d", at.version))
	case at.version < ring.MinEncryption:
		return plugin.Key{}, c.retired(at, fmt.Sprintf("min_encryption_version=%d", at.version))
	}
	var version struct {
		Public string `json:"public_key"`
	}
	if json.Unmarshal(ring.Versions[at.version], &version) != nil {
		return plugin.Key{}, c.malformed(at)
	}
	if block, _ := pem.Decode([]byte(version.Public)); block != nil {
		algorithm, public, err := server.ParseSPKI(block.Bytes)
		return plugin.Key{Address: at.String(), Algorithm: algorithm, Public: public}, err
	}
	if ring.Type != keyTypes[plugin.Ed25519] {
		return plugin.Key{}, plugin.Errorf(plugin.ErrWrongKey, "the key %s has the type %s, which this store cannot use", at.title(), c.quote(ring.Type)).
			Hintf("use a key for ECDSA, Ed25519 or RSA")
	}
	public, err := base64.StdEncoding.DecodeString(version.Public)
	if err != nil {
		return plugin.Key{}, c.malformed(at)
	}
	return plugin.Key{Address: at.String(), Algorithm: plugin.Ed25519, Public: public}, nil
}

// findVersion returns the version that has a public key.
func (c *client) findVersion(ring *keyRing, at address, public []byte) (int, error) {
	for version := range ring.Versions {
		key, err := c.describe(ring, address{at.mount, at.name, version})
		if err == nil && bytes.Equal(key.Public, public) {
			return version, nil
		}
	}
	return 0, plugin.Errorf(plugin.ErrWrongKey, "no usable version of %s is the key that was asked for", at.title()).
		Hintf("check VAULT_ADDR and VAULT_NAMESPACE, and whether the key was made anew: vault read %s", at.keyPath())
}

// PublicKey puts the version into the address, so that rotating the key in Vault changes nothing.
func (c *client) PublicKey(ctx context.Context, key plugin.Key) (plugin.Key, error) {
	at, err := parseAddress(key.Address)
	if err != nil {
		return plugin.Key{}, err
	}
	ring, err := c.readRing(ctx, at)
	if err != nil {
		return plugin.Key{}, err
	}
	return c.describe(ring, at)
}

var keyTypes = map[plugin.Algorithm]string{plugin.P256: "ecdsa-p256", plugin.P384: "ecdsa-p384", plugin.Ed25519: "ed25519"}

func keyType(spec server.Spec) (string, error) {
	switch {
	case keyTypes[spec.Algorithm] != "":
		return keyTypes[spec.Algorithm], nil
	case !spec.Algorithm.IsRSA():
		return "", unsupported(spec.Algorithm)
	case spec.Bits != 2048 && spec.Bits != 3072 && spec.Bits != 4096:
		return "", plugin.Errorf(plugin.ErrUnsupported, "Vault makes no RSA keys of %d bits", spec.Bits).Hintf("choose 2048, 3072 or 4096")
	}
	return fmt.Sprintf("rsa-%d", spec.Bits), nil
}

func unsupported(a plugin.Algorithm) error {
	return plugin.Errorf(plugin.ErrUnsupported, "Vault has no %s keys", a).
		Hintf("choose ECDSAP256SHA256, ECDSAP384SHA384, ED25519, RSASHA256 or RSASHA512, or another store")
}

func (c *client) Generate(ctx context.Context, spec server.Spec) (plugin.Key, error) {
	mount, err := parseMount(spec.Address)
	if err != nil {
		return plugin.Key{}, err
	}
	kind, err := keyType(spec)
	if err != nil {
		return plugin.Key{}, err
	}
	// The name must be new: asked to make a key that exists, Vault returns that one.
	at := address{mount, spec.UniqueName(), 1}
	settings := map[string]any{"type": kind, "exportable": false, "allow_plaintext_backup": false}
	// For the same reason, a request whose answer was lost can be repeated.
	mayExist := false
	err = webapi.FollowUp(ctx, func() error {
		err := c.do(ctx, request{at, http.MethodPut, at.keyPath(), settings, c.slow}, nil)
		mayExist = mayExist || errors.Is(err, webapi.ErrNoAnswer)
		return err
	}, plugin.ErrSessionLost)
	if err != nil && mayExist {
		return plugin.Key{}, webapi.Final(err, "it may have made the key "+at.title()+", which nothing uses")
	}
	if err != nil {
		return plugin.Key{}, err
	}

	var key plugin.Key
	err = webapi.FollowUp(ctx, func() (err error) {
		key, err = c.PublicKey(ctx, plugin.Key{Address: at.String()})
		return err
	}, plugin.ErrSessionLost, plugin.ErrUnavailable)
	if err == nil {
		return key, nil
	}
	if c.remove(context.WithoutCancel(ctx), at) != nil {
		return plugin.Key{}, webapi.Final(err, "the new key "+at.title()+" is left there, unused")
	}
	return plugin.Key{}, webapi.Final(err, "the new key was deleted again")
}

func (c *client) Destroy(ctx context.Context, key plugin.Key) error {
	at, err := parseAddress(key.Address)
	if err != nil {
		return err
	}
	ring, err := c.readRing(ctx, at)
	if err != nil {
		return err
	}
	if _, err := c.findVersion(ring, at, key.Public); err != nil {
		return err
	}
	// Vault deletes all the versions together, and another may be in use.
	if ring.Latest > max(ring.MinAvailable, 1) {
		return plugin.Errorf(plugin.ErrDenied, "the key %s has other versions, which deleting it would destroy too", at.title()).
			Hintf("if none is in use, set deletion_allowed=true at %s/config, and then: vault delete %[1]s", at.keyPath())
	}
	return c.remove(ctx, at)
}

func (c *client) remove(ctx context.Context, at address) error {
	for _, r := range []request{
		{at, http.MethodPut, at.keyPath() + "/config", map[string]any{"deletion_allowed": true}, c.quick},
		{at, http.MethodDelete, at.keyPath(), nil, c.quick},
	} {
		if err := webapi.FollowUp(ctx, func() error { return c.do(ctx, r, nil) }); err != nil {
			return err
		}
	}
	return nil
}

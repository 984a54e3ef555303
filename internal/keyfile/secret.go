package keyfile

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/secret64"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A Custody says where a key's secret is.
type Custody uint8

// The kinds of custody. The first two make a key offline; no other does, even if its secret then cannot be had.
const (
	NoFile   Custody = iota // there is no .private file
	External                // as dnssec-importkey writes it: dates, but no secret
	InFile                  // in the .private file, in clear
)

// IsOffline reports whether the secret is meant to be elsewhere.
func (c Custody) IsOffline() bool { return c == NoFile || c == External }

// ReadSecret reads the secret from the .private file, and checks it against the public key.
func (k *Key) ReadSecret() (algorithm.PrivateKey, error) {
	if err := k.CheckSigns(); err != nil {
		return nil, err
	}
	file, err := readFieldFile(k.Path + PrivateSuffix)
	if err != nil {
		return nil, err
	}
	return k.parseSecret(file)
}

func (k *Key) parseSecret(file *fieldFile) (algorithm.PrivateKey, error) {
	const restore = "restore both files of the key from a backup"
	var secrets []algorithm.Field
	var malformed []field // which matters only if the algorithm then misses one
	for _, f := range file.fields {
		if value, ok := secret64.Decode(f.value); ok {
			secrets = append(secrets, algorithm.Field{Name: f.name, Value: value})
		} else if f.name != "" {
			malformed = append(malformed, f)
		}
	}
	private, err := k.Algorithm.ParsePrivate(secrets)
	switch {
	case err != nil && (file.find("Engine") != nil || file.find("Label") != nil):
		return nil, diag.Newf("the private key is in an HSM, which is not supported").At(file.path, 0).
			Hintf("sign with BIND, or roll over to a key in a file")
	case err != nil:
		isCause := func(f field) bool { return strings.Contains(err.Error(), "the "+f.name+" line") }
		if i := slices.IndexFunc(malformed, isCause); i >= 0 {
			return nil, file.problem(&malformed[i], "the private key is damaged: the %s line is not base64", malformed[i].name).Hintf(restore)
		}
		return nil, diag.Newf("the private key is damaged: %w", err).At(file.path, 0).Hintf(restore)
	case !bytes.Equal(private.Public(), k.Data.Public()):
		return nil, diag.Newf("the private key does not match the public key in %s", filepath.Base(k.Path)+PublicSuffix).
			At(file.path, 0).Hintf(restore)
	}
	return private, nil
}

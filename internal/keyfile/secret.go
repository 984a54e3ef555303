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
	NoFile    Custody = iota // there is no .private file
	External                 // as dnssec-importkey writes it: dates, but no secret
	InFile                   // in the .private file, in clear
	Encrypted                // in the .private file, encrypted
	InStore                  // in a store, at the address that the .private file has
)

func (c Custody) String() string {
	return [...]string{"none", "external", "file", "encrypted", "store"}[c]
}

// IsOffline reports whether the secret is meant to be elsewhere.
func (c Custody) IsOffline() bool { return c == NoFile || c == External }

// secretFields are the lines that hold a secret in clear, and publicFields those that may stand among them.
var (
	secretFields = strings.Fields("PrivateKey PrivateExponent Prime1 Prime2 Exponent1 Exponent2 Coefficient Gost12Asn1")
	publicFields = []string{"Modulus", "PublicExponent"}
)

const restoreHint = "restore both files of the key from a backup"

func (k *Key) parseCustody(file *fieldFile) error {
	hasSecret := slices.ContainsFunc(secretFields, func(name string) bool { return file.find(name) != nil })
	switch {
	case isEncrypted(file):
		if hasSecret {
			return diag.Newf("the file says that it is encrypted, but also has a secret in clear").At(file.path, 0).Hintf(restoreHint)
		}
		box, err := parseBox(file)
		k.Custody, k.Recipients = Encrypted, box.Recipients
		return err
	case file.find(externalField) != nil:
		k.Custody = External
	case !hasSecret && (file.find(labelField) != nil || file.find(engineField) != nil):
		// A damaged address matters only once the key is to sign.
		address, _ := parseAddress(file)
		k.Custody, k.Address = InStore, WithoutPIN(address)
		k.hasPIN = k.Address != address
	default:
		k.Custody = InFile
	}
	return nil
}

// ReadSecret reads the secret from a .private file that has it in clear, and checks it against the public key.
func (k *Key) ReadSecret() (algorithm.PrivateKey, error) { return k.OpenSecret(nil) }

// OpenSecret is ReadSecret for a file that may be encrypted.
func (k *Key) OpenSecret(identities IdentitySource) (algorithm.PrivateKey, error) {
	file, err := k.readSigningFile()
	if err != nil {
		return nil, err
	}
	return k.openSecret(file, identities)
}

func (k *Key) readSigningFile() (*fieldFile, error) {
	if err := k.CheckSigns(); err != nil {
		return nil, err
	}
	if k.private != nil {
		return k.private, nil
	}
	return readFieldFile(k.Path + PrivateSuffix)
}

func (k *Key) openSecret(file *fieldFile, identities IdentitySource) (algorithm.PrivateKey, error) {
	switch {
	case k.Custody == InStore:
		return nil, diag.Newf("the private key is in an HSM or another store, and cannot be taken out").At(file.path, 0)
	case isEncrypted(file):
		return k.decrypt(file, identities)
	}
	return k.parseSecret(file)
}

func (k *Key) parseSecret(file *fieldFile) (algorithm.PrivateKey, error) {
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
	case err != nil:
		isCause := func(f field) bool { return strings.Contains(err.Error(), "the "+f.name+" line") }
		if i := slices.IndexFunc(malformed, isCause); i >= 0 {
			return nil, file.problem(&malformed[i], "the private key is damaged: the %s line is not base64", malformed[i].name).Hintf(restoreHint)
		}
		return nil, diag.Newf("the private key is damaged: %w", err).At(file.path, 0).Hintf(restoreHint)
	case k.Data != nil && !bytes.Equal(private.Public(), k.Data.Public()):
		return nil, diag.Newf("the private key does not match the public key in %s", filepath.Base(k.Path)+PublicSuffix).
			At(file.path, 0).Hintf(restoreHint)
	}
	return private, nil
}

package dnssec

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An Algorithm is the mnemonic of a signature algorithm. Any name or number that sm-keygen takes will do,
// such as "MLDSA44" or "RSASHA256OID", which have no constant while their standards are drafts.
type Algorithm string

// The algorithms, with their numbers in DNSKEY records.
const (
	RSASHA256       Algorithm = "RSASHA256"       // 8
	RSASHA512       Algorithm = "RSASHA512"       // 10
	ECDSAP256SHA256 Algorithm = "ECDSAP256SHA256" // 13
	ECDSAP384SHA384 Algorithm = "ECDSAP384SHA384" // 14
	ED25519         Algorithm = "ED25519"         // 15
	ED448           Algorithm = "ED448"           // 16
	SM2SM3          Algorithm = "SM2SM3"          // 17
	ECCGOST12       Algorithm = "ECC-GOST12"      // 23
)

// KeyOptions say what kind of key is meant. The zero value gives one that can sign a zone alone.
type KeyOptions struct {
	// Algorithm is by default SM2SM3 for a new key, and what the key itself tells for one that exists.
	// An RSA key tells RSASHA256. A resolver that lacks SM2 treats a zone that has only SM2 keys as unsigned.
	Algorithm Algorithm
	// ZSK gives the key the flags 256. Without it they are 257, those of the key that the parent's DS is for.
	ZSK bool
	// Bits is the size of an RSA key. A new one has 2048 by default. If it is set, a key of another size is an error.
	Bits int
}

// A Key is a key of one zone that can sign. It never changes, and printing it shows no secret.
// A nil or zero Key has no name and no record, and using it is an error.
type Key struct {
	file    *keyfile.Key
	secret  algorithm.PrivateKey // nil if it is kept elsewhere
	signer  keystore.Signer
	checker *validate.KeySet // of its own signatures
}

// GenerateKey makes a new key for the zone with this origin.
func GenerateKey(origin string, opts KeyOptions) (*Key, error) {
	a, err := opts.algorithmOr(algorithm.Default())
	if err != nil {
		return nil, withHints(err)
	}
	secret, err := a.Generate(rand.Reader, opts.Bits)
	if err != nil {
		return nil, withHints(err)
	}
	file, err := opts.describe(origin, a, secret.Public())
	if err != nil {
		return nil, withHints(err)
	}
	return keyInMemory(file, secret), nil
}

// ReadKey reads a key in BIND's format from its .key and its .private file. The name is the path of either,
// with or without the suffix. A key that is encrypted, or in a store, needs [Keyring.ReadKey].
func ReadKey(fsys fs.FS, name string) (*Key, error) {
	file, err := readKeyFiles(fsys, name)
	if err != nil {
		return nil, withHints(err)
	}
	if file.Custody == keyfile.Encrypted || file.Custody == keyfile.InStore {
		return nil, fmt.Errorf("%s: the secret is encrypted or in a key store; read the key through a Keyring", file.Path+keyfile.PrivateSuffix)
	}
	secret, err := file.ReadSecret()
	if err != nil {
		return nil, withHints(err)
	}
	return keyInMemory(file, secret), nil
}

func readKeyFiles(fsys fs.FS, name string) (*keyfile.Key, error) {
	if isNil(fsys) {
		return nil, fmt.Errorf("%s: no file system is given", name)
	}
	file, err := keyfile.ReadFS(fsys, strings.TrimSuffix(strings.TrimSuffix(path.Clean(name), keyfile.PublicSuffix), keyfile.PrivateSuffix))
	if err != nil {
		return nil, err
	}
	return file, cmp.Or(file.CheckZone(file.Owner, rr.IN), file.CheckSigns())
}

// Marshal returns the content of the key's files in BIND's format, whose names are [Key.Name] with ".key" and ".private".
// The secret is in clear, so a key that was read encrypted is an error. A key in a store is written with its address.
// One from a [crypto.Signer] cannot be written.
func (k *Key) Marshal() (public, private []byte, err error) {
	switch {
	case k.isEmpty():
		return nil, nil, errEmptyKey
	case k.file.Custody == keyfile.InStore:
		return marshal(*k.file, nil)
	case k.secret == nil:
		return nil, nil, fmt.Errorf("the secret of %s is kept elsewhere, and cannot be written", k)
	case k.file.Custody == keyfile.Encrypted:
		return nil, nil, fmt.Errorf("%s was encrypted, and is not written in clear; use MarshalEncrypted", k)
	}
	return marshal(*k.file, k.secret.Fields())
}

// MarshalEncrypted is [Key.Marshal] with the secret encrypted to one or more age recipients, such as "age1…".
// The identity of any of them opens it in a [Keyring].
func (k *Key) MarshalEncrypted(recipients ...string) (public, private []byte, err error) {
	switch {
	case k.isEmpty():
		return nil, nil, errEmptyKey
	case k.secret == nil:
		return nil, nil, fmt.Errorf("the secret of %s is kept elsewhere, and cannot be encrypted", k)
	case len(recipients) == 0:
		return nil, nil, fmt.Errorf("no recipient is given to encrypt %s to", k)
	}
	file := *k.file
	file.Custody, file.Recipients = keyfile.Encrypted, slices.Clone(recipients)
	return marshal(file, k.secret.Fields())
}

func marshal(file keyfile.Key, secret []algorithm.Field) (public, private []byte, err error) {
	publicText, privateText, err := file.Texts(secret)
	if err != nil {
		return nil, nil, withHints(err)
	}
	return []byte(publicText), []byte(privateText), nil
}

// Name returns the name that BIND gives the key's files, such as "Kexample.+017+27215".
func (k *Key) Name() string {
	if k.isEmpty() {
		return ""
	}
	return k.file.Name()
}

// String returns the key's name.
func (k *Key) String() string { return k.Name() }

// DNSKEY returns a new copy of the key's record. Its TTL is that of the key's file, or else an hour.
func (k *Key) DNSKEY() *dns.DNSKEY {
	const defaultTTL = 3600
	if k.isEmpty() {
		return nil
	}
	data := k.file.Data
	return &dns.DNSKEY{
		Hdr:   header(k.file.Owner, rr.DNSKEY, rr.IN, cmp.Or(k.file.TTL, defaultTTL)),
		Flags: data.Flags(), Protocol: data.Protocol(), Algorithm: data.Algorithm(), PublicKey: base64.StdEncoding.EncodeToString(data.Public()),
	}
}

func keyInMemory(file *keyfile.Key, secret algorithm.PrivateKey) *Key {
	key := keyWithSigner(file, keystore.InMemory(secret, keystore.OpenOptions{}))
	key.secret = secret
	return key
}

func keyWithSigner(file *keyfile.Key, signer keystore.Signer) *Key {
	return &Key{file: file, signer: signer, checker: validate.NewKeySet(file.Owner, rr.IN, zone.NewRRset(file.Owner, rr.DNSKEY, 0, file.Data), nil)}
}

// algorithmOr returns the algorithm that is asked for, or else the fallback, which may be nil.
func (o KeyOptions) algorithmOr(fallback *algorithm.Algorithm) (*algorithm.Algorithm, error) {
	if o.Algorithm == "" {
		return fallback, nil
	}
	a, err := algorithm.ByName(string(o.Algorithm))
	if err != nil {
		return nil, err
	}
	return a, a.CheckSigns()
}

// describe checks a public key that has no files yet. Its dates are those that sm-keygen would give it.
func (o KeyOptions) describe(origin string, a *algorithm.Algorithm, public []byte) (*keyfile.Key, error) {
	owner, err := parseOrigin(origin)
	if err != nil {
		return nil, err
	}
	flags := uint16(rr.FlagZone | rr.FlagSEP)
	if o.ZSK {
		flags = rr.FlagZone
	}
	data, bits := rr.NewKeyData(flags, rr.ProtocolDNSSEC, a.Number, public), a.KeyBits(public)
	if _, err := a.NewVerifier(public, 0); err != nil {
		return nil, fmt.Errorf("the public key is not valid for %s: %w", a.Mnemonic, err)
	}
	if o.Bits != 0 && o.Bits != bits {
		return nil, diag.Newf("the %s key has %d bits, not %d", a.Mnemonic, bits, o.Bits).Hintf("leave Bits out")
	}
	now := time.Now().Truncate(time.Second).UTC()
	return &keyfile.Key{
		Owner: owner, Class: rr.IN, Type: rr.DNSKEY, Data: data, Algorithm: a, Custody: keyfile.InFile,
		Life: keystate.Life{Role: keystate.RoleOf(data), Timing: keystate.Timing{keystate.Created: now, keystate.Publish: now, keystate.Activate: now}},
	}, a.CheckBits(bits)
}

func parseOrigin(text string) (dnsname.Name, error) {
	origin, err := dnsname.ParseIDN(text)
	if err != nil {
		return nil, fmt.Errorf("the origin %q is no domain name: %w", text, err)
	}
	return origin, nil
}

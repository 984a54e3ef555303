package plugin

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
)

// maxBatch is the most inputs in a request, and maxBatchOctets their size, beyond that of the first.
const (
	maxBatch       = 1024
	maxBatchOctets = 4 << 20
)

// A StoredKey is what a store says of one of its keys. Its public key is valid for its algorithm.
type StoredKey struct {
	// Address is the one to keep: it has no PIN, and names the key's version where a store has versions.
	Address   string
	Algorithm *algorithm.Algorithm
	Public    []byte // the key field of its DNSKEY record
}

// PublicKey asks for the key at an address. With a nil algorithm, the key tells it, and RSA means RSASHA256.
func (c *Client) PublicKey(ctx context.Context, address string, a *algorithm.Algorithm) (StoredKey, error) {
	request := Request{Op: OpPublic, Key: Key{Address: address}}
	if a != nil {
		var err error
		request.Algorithm, err = algorithmOf(a)
		if err != nil {
			return StoredKey{}, err
		}
	}
	reply, err := c.call(ctx, request)
	if err != nil {
		return StoredKey{}, err
	}
	if reply.Address == "" {
		reply.Address = address
	}
	return c.checkKey(reply.Key, address, a)
}

// Generate makes a key that cannot be extracted, in the store at an address such as pkcs11:token=dns.
// The label, of letters, digits, dots, hyphens and underscores, helps people to tell what the key is for;
// the plugin makes a unique name of it. Zero bits means the default size. A key that proves invalid is destroyed.
func (c *Client) Generate(ctx context.Context, address string, a *algorithm.Algorithm, bits int, label string) (StoredKey, error) {
	name, err := algorithmOf(a)
	if err != nil {
		return StoredKey{}, err
	}
	if bits == 0 || !name.IsRSA() {
		bits = a.DefaultBits
	}
	reply, err := c.call(ctx, Request{Op: OpGenerate, Key: Key{Address: address, Algorithm: name}, Bits: bits, Label: label})
	if err != nil {
		return StoredKey{}, err
	}
	key, err := c.checkKey(reply.Key, address, a)
	if err != nil && reply.Address != "" {
		if _, failure := c.call(ctx, Request{Op: OpDestroy, Key: reply.Key}); failure != nil {
			return StoredKey{}, fmt.Errorf("%w; the key is still at %s", err, Redact(reply.Address))
		}
	}
	return key, err
}

// Destroy removes a key that Generate made.
func (c *Client) Destroy(ctx context.Context, key StoredKey) error {
	described, err := key.describe()
	if err == nil {
		_, err = c.call(ctx, Request{Op: OpDestroy, Key: described})
	}
	return err
}

func (c *Client) checkKey(found Key, asked string, a *algorithm.Algorithm) (StoredKey, error) {
	store, _ := StoreName(asked)
	if name, err := StoreName(found.Address); err != nil || name != store {
		return StoredKey{}, c.violation("an address that is not in its store")
	}
	actual, err := algorithm.ByName(string(found.Algorithm))
	if err != nil {
		return StoredKey{}, c.violation("a key of an unknown algorithm")
	}
	if a == nil {
		a = actual
	}
	wanted, err := algorithmOf(a)
	if err != nil {
		return StoredKey{}, err
	}
	if wanted != found.Algorithm && (!wanted.IsRSA() || !found.Algorithm.IsRSA()) {
		return StoredKey{}, Errorf(ErrWrongKey, "the key in the store is for %s, and not for %s", actual.Mnemonic, a.Mnemonic).
			Hintf("check the address and the algorithm")
	}
	key := StoredKey{found.Address, a, slices.Concat(a.Identifier, found.Public)}
	if _, err := a.NewVerifier(key.Public, 0); err != nil {
		return StoredKey{}, Errorf(ErrWrongKey, "the store's key is not valid for %s: %w", a.Mnemonic, err).
			Hintf("the store may have used another curve; check that it supports this algorithm's")
	}
	return key, nil
}

func (k StoredKey) describe() (Key, error) {
	name, err := algorithmOf(k.Algorithm)
	return Key{k.Address, name, bytes.TrimPrefix(k.Public, k.Algorithm.Identifier)}, err
}

// A Signer signs with one stored key. It is safe for concurrent use. It does not verify
// what the store returns: its caller must.
type Signer struct {
	client     *Client
	key        Key
	identifier []byte
	size       int
	inputs     func(messages [][]byte) [][]byte
}

// Signer prepares to sign with a key, without a call to the store.
func (c *Client) Signer(key StoredKey) (*Signer, error) {
	described, err := key.describe()
	if err != nil {
		return nil, err
	}
	if _, err := key.Algorithm.NewVerifier(key.Public, 0); err != nil {
		return nil, err
	}
	size := SignatureSize(described.Algorithm)
	if described.Algorithm.IsRSA() {
		size = (key.Algorithm.KeyBits(key.Public) + 7) / 8
	}
	return &Signer{c, described, key.Algorithm.Identifier, size, inputMaker(described)}, nil
}

// SignatureSize returns the length of an RRSIG's signature field.
func (s *Signer) SignatureSize() int { return len(s.identifier) + s.size }

// SignBatch writes a signature for each message, back to back.
func (s *Signer) SignBatch(ctx context.Context, signatures []byte, messages [][]byte) error {
	for inputs := s.inputs(messages); len(inputs) > 0; {
		count := batchLength(inputs)
		reply, err := s.client.call(ctx, Request{Op: OpSign, Key: s.key, Inputs: inputs[:count]})
		if err != nil {
			return err
		}
		if len(reply.Signatures) != count {
			return s.client.violation(fmt.Sprintf("%d signatures for %d inputs", len(reply.Signatures), count))
		}
		for _, signature := range reply.Signatures {
			if len(signature) != s.size {
				return s.client.violation(fmt.Sprintf("a signature of %d octets instead of %d", len(signature), s.size))
			}
			copy(signatures[copy(signatures, s.identifier):], signature)
			signatures = signatures[s.SignatureSize():]
		}
		inputs = inputs[count:]
	}
	return nil
}

// batchLength returns how many of the inputs go into one request.
func batchLength(inputs [][]byte) int {
	octets := 0
	for i, input := range inputs {
		octets += len(input)
		if i == maxBatch || i > 0 && octets > maxBatchOctets {
			return i
		}
	}
	return len(inputs)
}

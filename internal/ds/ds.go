// Package ds makes DS and CDS records from keys, and matches them against keys.
package ds

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// DefaultDigest returns the digest that goes with a key's algorithm: SM3, GOST-2012, or else SHA-256.
func DefaultDigest(key rr.KeyData) *algorithm.Digest {
	const sha256 = 2
	if a := algorithm.ForKey(key.Algorithm(), key.Public()); a != nil {
		return algorithm.DigestByNumber(a.DefaultDigest)
	}
	return algorithm.DigestByNumber(sha256)
}

// IsRetired reports whether a record has a retired algorithm or digest, and so counts for nothing (RFC 9906).
func IsRetired(record rr.DSData) bool {
	digest := algorithm.DigestByNumber(record.DigestType())
	return CheckAlgorithm(record.Algorithm()) != nil || digest != nil && digest.Status == algorithm.Retired
}

// CheckAlgorithm returns an error if no DS may be made for keys of this algorithm.
func CheckAlgorithm(number uint8) error {
	if a := algorithm.ForKey(number, nil); a != nil && a.Status == algorithm.Retired {
		return a.CheckSigns()
	}
	return nil
}

// The reasons why a key gets no DS.
const (
	ErrRevoked    diag.Reason = "revoked"
	ErrNotZoneKey diag.Reason = "no-zone-key"
)

// CheckKey returns an error if no resolver could follow a DS to this key, and says why.
func CheckKey(key rr.KeyData) error {
	switch {
	case key.IsRevoked():
		return diag.Newf("it is revoked").Because(ErrRevoked, nil)
	case !key.IsZoneKey():
		return diag.Newf("it is no zone key").Because(ErrNotZoneKey, nil)
	}
	return CheckAlgorithm(key.Algorithm())
}

// Make returns the data of a key's DS or CDS record (RFC 4034 section 5.1.4). A -PRIVATE digest
// starts with the identifier of a private algorithm. What is retired, or a malformed identifier, is an error.
func (n Numbering) Make(owner dnsname.Name, key rr.KeyData, digest *algorithm.Digest) (rr.DSData, error) {
	if err := CheckAlgorithm(key.Algorithm()); err != nil {
		return nil, err
	}
	number, err := n.Number(digest)
	if err != nil {
		return nil, err
	}
	identifier, err := algorithm.PrivateIdentifier(key.Algorithm(), key.Public())
	if err != nil {
		return nil, err
	}
	if !digest.Private {
		identifier = nil
	}
	tag := key.Tag()
	head := []byte{byte(tag >> 8), byte(tag), key.Algorithm(), number}
	return slices.Concat(head, identifier, digest.Sum(append(owner.AppendLower(nil), key...))), nil
}

// Matches reports whether record is a DS of key. One that is retired or has an unknown digest matches nothing.
func (n Numbering) Matches(record rr.DSData, owner dnsname.Name, key rr.KeyData) bool {
	digest := n.Digest(record.DigestType())
	if digest == nil || record.Algorithm() != key.Algorithm() || record.KeyTag() != key.Tag() {
		return false
	}
	made, err := n.Make(owner, key, digest)
	return err == nil && bytes.Equal(made, record)
}

// Identifier returns the private algorithm's identifier in a record with a -PRIVATE digest,
// and nil for any other. It is an error if the digest field does not fit a known digest type.
func (n Numbering) Identifier(record rr.DSData) (identifier []byte, err error) {
	digest := n.Digest(record.DigestType())
	if digest == nil {
		return nil, nil
	}
	if digest.Private {
		identifier, err = algorithm.PrivateIdentifier(record.Algorithm(), record.Digest())
		if err != nil {
			return nil, err
		}
	}
	if size := len(record.Digest()) - len(identifier); size != digest.Size {
		return nil, fmt.Errorf("the %s digest has %d octets, not %d", digest.Name, size, digest.Size)
	}
	return identifier, nil
}

// Algorithm returns the algorithm that a record means, or nil if it is unknown or,
// as for a private algorithm with a plain digest, cannot be told without the key.
func (n Numbering) Algorithm(record rr.DSData) *algorithm.Algorithm {
	identifier, _ := n.Identifier(record) // a malformed one names no private algorithm
	return algorithm.ForKey(record.Algorithm(), identifier)
}

// AlgorithmName names a record's algorithm as closely as the record allows, as in "PRIVATEDNS alg.example.org.".
func (n Numbering) AlgorithmName(record rr.DSData) string {
	if a := n.Algorithm(record); a != nil {
		return a.Mnemonic
	}
	name := algorithm.Name(record.Algorithm())
	if identifier, _ := n.Identifier(record); identifier != nil {
		return name + " " + algorithm.IdentifierText(record.Algorithm(), identifier)
	}
	return name
}

// Text returns a record's data as BIND's DS tool prints it, with the digest in one piece.
func Text(record rr.DSData) string {
	return fmt.Sprintf("%d %d %d %X", record.KeyTag(), record.Algorithm(), record.DigestType(), record.Digest())
}

// SetFile returns the name of the file in which a zone hands its DS records to its parent.
func SetFile(zone dnsname.Name) string { return "dsset-" + zone.FileText() }

// KeySetFile returns the name of the file in which a zone hands its keys to its parent.
func KeySetFile(zone dnsname.Name) string { return "keyset-" + zone.FileText() }

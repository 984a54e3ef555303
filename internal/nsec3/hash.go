// Package nsec3 hashes names and builds the NSEC3 chain (RFC 5155).
package nsec3

import (
	"bytes"
	"crypto/sha1"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/base32hex"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const (
	// SHA1 is the number of the only hash function that NSEC3 has.
	SHA1 = 1
	// MaxIterations is the count above which resolvers give up on a zone (RFC 9276 appendix A).
	MaxIterations = 150
	// LabelLength is the length of a hash in an owner name.
	LabelLength = 32
)

// A Hash is a hashed name.
type Hash [sha1.Size]byte

// Params are what a name's hash depends on.
type Params struct {
	Iterations uint16
	Salt       []byte
}

// ParamsOf returns the parameters of an NSEC3 or NSEC3PARAM record.
func ParamsOf(data rr.NSEC3Data) Params { return Params{data.Iterations(), data.Salt()} }

// Equal reports whether both give the same hashes.
func (p Params) Equal(other Params) bool {
	return p.Iterations == other.Iterations && bytes.Equal(p.Salt, other.Salt)
}

// IsPlain reports whether there is no salt and no extra iteration, as RFC 9276 asks.
func (p Params) IsPlain() bool { return p.Iterations == 0 && len(p.Salt) == 0 }

// String describes the parameters for a message.
func (p Params) String() string {
	if len(p.Salt) == 0 {
		return fmt.Sprintf("no salt and %d iterations", p.Iterations)
	}
	return fmt.Sprintf("salt %X and %d iterations", p.Salt, p.Iterations)
}

// Hash hashes a name (RFC 5155 section 5).
func (p Params) Hash(name dnsname.Name) Hash {
	var buffer [2 * dnsname.MaxLength]byte
	hash := sha1.Sum(append(name.AppendLower(buffer[:0]), p.Salt...))
	for range p.Iterations {
		hash = sha1.Sum(append(append(buffer[:0], hash[:]...), p.Salt...))
	}
	return hash
}

// AppendOwner appends the owner name of the hash's NSEC3 record.
func (h *Hash) AppendOwner(dst []byte, origin dnsname.Name) []byte {
	return append(base32hex.AppendEncode(append(dst, LabelLength), h[:]), origin...)
}

// HashOfOwner reads the hash in the first label of an NSEC3 record's owner.
func HashOfOwner(owner dnsname.Name) (hash Hash, ok bool) {
	label := owner.FirstLabel()
	if len(label) != LabelLength {
		return hash, false
	}
	_, ok = base32hex.AppendDecode(hash[:0], label)
	return hash, ok
}

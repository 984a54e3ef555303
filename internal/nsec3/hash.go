// Package nsec3 hashes names and builds the NSEC3 chain (RFC 5155).
package nsec3

import (
	"bytes"
	"crypto/sha1"
	"encoding/base32"
	"encoding/binary"
	"fmt"
	"unicode"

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

var base32Hex = base32.HexEncoding.WithPadding(base32.NoPadding)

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
	return append(base32Hex.AppendEncode(append(dst, LabelLength), h[:]), origin...)
}

// HashOfOwner reads the hash in the first label of an NSEC3 record's owner. The verifier
// does that three times a record, for which encoding/base32 is too slow.
func HashOfOwner(owner dnsname.Name) (hash Hash, ok bool) {
	label := owner.FirstLabel()
	if len(label) != LabelLength {
		return hash, false
	}
	var seen byte
	for group := range LabelLength / 8 {
		var bits uint64
		for _, c := range (*[8]byte)(label[8*group:]) {
			bits, seen = bits<<5|uint64(digitValues[c]), seen|digitValues[c]
		}
		hash[5*group] = byte(bits >> 32)
		binary.BigEndian.PutUint32(hash[5*group+1:], uint32(bits))
	}
	return hash, seen < 32
}

// digitValues has the value of each base32hex digit, in either case, and 0xFF for other octets.
var digitValues = func() (values [256]byte) {
	for c := range values {
		values[c] = 0xFF
	}
	for value, c := range "0123456789abcdefghijklmnopqrstuv" {
		values[c], values[unicode.ToUpper(c)] = byte(value), byte(value)
	}
	return values
}()

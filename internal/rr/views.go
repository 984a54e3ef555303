package rr

import (
	"encoding/binary"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// The types in this file are views of record data that a parser has found well-formed.

// The flags of a DNSKEY (RFC 4034 section 2.1.1, RFC 5011 section 7).
const (
	FlagZone   = 0x0100
	FlagRevoke = 0x0080
	FlagSEP    = 0x0001
)

// ProtocolDNSSEC is the only protocol that a DNSKEY may have.
const ProtocolDNSSEC = 3

// KeyData is the data of a DNSKEY, CDNSKEY or KEY record.
type KeyData []byte

// NewKeyData puts the fields of a key together.
func NewKeyData(flags uint16, protocol, algorithm uint8, public []byte) KeyData {
	return append([]byte{byte(flags >> 8), byte(flags), protocol, algorithm}, public...)
}

// Flags returns the flags field.
func (k KeyData) Flags() uint16 { return binary.BigEndian.Uint16(k) }

// Protocol returns the protocol field.
func (k KeyData) Protocol() uint8 { return k[2] }

// Algorithm returns the algorithm's number.
func (k KeyData) Algorithm() uint8 { return k[3] }

// Public returns the public key field.
func (k KeyData) Public() []byte { return k[4:] }

// IsZoneKey reports whether a validator may use the key for a zone's signatures.
func (k KeyData) IsZoneKey() bool { return k.Flags()&FlagZone != 0 && k.Protocol() == ProtocolDNSSEC }

// IsKSK reports whether the SEP flag is set.
func (k KeyData) IsKSK() bool { return k.Flags()&FlagSEP != 0 }

// IsRevoked reports whether the REVOKE flag is set.
func (k KeyData) IsRevoked() bool { return k.Flags()&FlagRevoke != 0 }

// WithFlags returns a copy with other flags.
func (k KeyData) WithFlags(flags uint16) KeyData {
	return NewKeyData(flags, k.Protocol(), k.Algorithm(), k.Public())
}

// SameKey reports whether both hold one public key, whatever their flags.
func (k KeyData) SameKey(other KeyData) bool { return string(k[2:]) == string(other[2:]) }

// Material returns what SameKey compares, for use as the key of a map.
func (k KeyData) Material() string { return string(k[2:]) }

// Tag returns the key tag (RFC 4034 appendix B).
func (k KeyData) Tag() uint16 {
	const rsaMD5 = 1
	if k.Algorithm() == rsaMD5 {
		return binary.BigEndian.Uint16(k[len(k)-3:])
	}
	var sum uint32
	for i, octet := range k {
		sum += uint32(octet) << (8 * (1 - i%2))
	}
	return uint16(sum + sum>>16)
}

// A KeyID is all that a signature or a DS says of its key. Several keys may share one.
type KeyID struct {
	Algorithm uint8
	Tag       uint16
}

// ID returns the key's algorithm and tag.
func (k KeyData) ID() KeyID { return KeyID{k.Algorithm(), k.Tag()} }

// DSData is the data of a DS or CDS record.
type DSData []byte

// KeyTag returns the tag of the key that the record refers to.
func (d DSData) KeyTag() uint16 { return binary.BigEndian.Uint16(d) }

// Algorithm returns the number of that key's algorithm.
func (d DSData) Algorithm() uint8 { return d[2] }

// KeyID returns that key's algorithm and tag.
func (d DSData) KeyID() KeyID { return KeyID{d.Algorithm(), d.KeyTag()} }

// DigestType returns the digest's number.
func (d DSData) DigestType() uint8 { return d[3] }

// Digest returns the digest field.
func (d DSData) Digest() []byte { return d[4:] }

// SigData is the data of an RRSIG record.
type SigData []byte

const signerOffset = 18

// Covered returns the type of the signed RRset.
func (s SigData) Covered() Type { return Type(binary.BigEndian.Uint16(s)) }

// Algorithm returns the algorithm's number.
func (s SigData) Algorithm() uint8 { return s[2] }

// Labels returns the labels field.
func (s SigData) Labels() int { return int(s[3]) }

// OriginalTTL returns the TTL that was signed.
func (s SigData) OriginalTTL() uint32 { return binary.BigEndian.Uint32(s[4:]) }

// Expiration returns the end of validity.
func (s SigData) Expiration() Serial { return Serial(binary.BigEndian.Uint32(s[8:])) }

// Inception returns the start of validity.
func (s SigData) Inception() Serial { return Serial(binary.BigEndian.Uint32(s[12:])) }

// KeyTag returns the tag of the key that signed.
func (s SigData) KeyTag() uint16 { return binary.BigEndian.Uint16(s[16:]) }

// KeyID returns the algorithm and tag of the key that signed.
func (s SigData) KeyID() KeyID { return KeyID{s.Algorithm(), s.KeyTag()} }

// Signer returns the signer's name.
func (s SigData) Signer() dnsname.Name {
	name, _, _ := dnsname.Cut(s[signerOffset:])
	return name
}

// Signature returns the signature field.
func (s SigData) Signature() []byte { return s[signerOffset+len(s.Signer()):] }

// Header returns all that comes before the signature field.
func (s SigData) Header() []byte { return s[:signerOffset+len(s.Signer())] }

// NSECData is the data of an NSEC record.
type NSECData []byte

// Next returns the next name of the chain.
func (n NSECData) Next() dnsname.Name {
	name, _, _ := dnsname.Cut(n)
	return name
}

// Bitmap returns the types at the owner.
func (n NSECData) Bitmap() Bitmap { return Bitmap(n[len(n.Next()):]) }

// FlagOptOut is the only flag of an NSEC3 record.
const FlagOptOut = 0x01

// NSEC3Data is the data of an NSEC3 record or, up to the salt, of an NSEC3PARAM record.
type NSEC3Data []byte

// HashAlgorithm returns the number of the hash function.
func (n NSEC3Data) HashAlgorithm() uint8 { return n[0] }

// Flags returns the flags field.
func (n NSEC3Data) Flags() uint8 { return n[1] }

// Iterations returns the number of extra rounds of hashing.
func (n NSEC3Data) Iterations() uint16 { return binary.BigEndian.Uint16(n[2:]) }

// Salt returns the salt.
func (n NSEC3Data) Salt() []byte { return n[5 : 5+int(n[4])] }

// NextHash returns the next hash of the chain.
func (n NSEC3Data) NextHash() []byte {
	at := 5 + int(n[4])
	return n[at+1 : at+1+int(n[at])]
}

// Bitmap returns the types at the name that the owner is the hash of.
func (n NSEC3Data) Bitmap() Bitmap { return Bitmap(n[6+int(n[4])+len(n.NextHash()):]) }

// SOAData is the data of an SOA record.
type SOAData []byte

const serialFromEnd = 20

// Serial returns the zone's serial number.
func (s SOAData) Serial() Serial { return Serial(binary.BigEndian.Uint32(s[len(s)-serialFromEnd:])) }

// Minimum returns the TTL of negative answers.
func (s SOAData) Minimum() uint32 { return binary.BigEndian.Uint32(s[len(s)-4:]) }

// WithSerial returns a copy with another serial number.
func (s SOAData) WithSerial(serial Serial) SOAData {
	changed := append(SOAData(nil), s...)
	binary.BigEndian.PutUint32(changed[len(s)-serialFromEnd:], uint32(serial))
	return changed
}

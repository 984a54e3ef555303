// Package keyfile reads and writes keys in BIND's files: K*.key, K*.private and K*.state.
package keyfile

import (
	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The suffixes of a key's files.
const (
	PublicSuffix  = ".key"
	PrivateSuffix = ".private"
	StateSuffix   = ".state"
)

// A Key is what the files of one key hold.
type Key struct {
	Path      string // of the files, without a suffix
	Owner     dnsname.Name
	Class     rr.Class
	Type      rr.Type // DNSKEY or KEY
	TTL       uint32  // 0 if the file gives none
	Data      rr.KeyData
	Algorithm *algorithm.Algorithm // nil if unknown

	// Private is nil if there is no .private file, if that says that the key is
	// held elsewhere, or if the algorithm cannot sign. CheckSigns tells which.
	Private algorithm.PrivateKey
	Timing  Timing
	// Legacy marks a private key format before v1.3, which has no dates.
	Legacy bool
	// Predecessor and Successor are the tags of the keys before and after this one in a rollover, or nil.
	Predecessor, Successor *uint16

	external bool // as dnssec-importkey writes it: dates, but no secret
	state    state
}

// Name returns the name that BIND gives the key's files, as in "Kexample.+017+01234".
func (k *Key) Name() string {
	number := int(k.Data.Algorithm())
	if k.Algorithm != nil {
		number = k.Algorithm.FileNumber
	}
	return BaseName(k.Owner, number, k.Data.Tag())
}

// CheckZone returns an error that names the file unless this is a DNSSEC key of the given zone.
func (k *Key) CheckZone(origin dnsname.Name, class rr.Class) error {
	if err := k.checkOwner(origin); err != nil {
		return err
	}
	switch {
	case k.Type != rr.DNSKEY:
		return k.problem("this is a %s record, and a zone needs a DNSKEY", k.Type).Hintf("make the key without -T KEY")
	case k.Class != class:
		return k.problem("the key has class %s, and the zone %s", k.Class, class)
	case !k.Data.IsZoneKey():
		return k.problem("this is no zone key: it has the flags %d and protocol %d", k.Data.Flags(), k.Data.Protocol()).
			Hintf("a zone key has the flags 256 or 257 and protocol 3")
	}
	return nil
}

func (k *Key) checkOwner(origin dnsname.Name) error {
	if !k.Owner.Equal(origin) {
		return k.problem("the key is for the zone %s, not %s", k.Owner, origin).
			Hintf("check the zone's name, or make a key with: sm-keygen %s", origin)
	}
	return nil
}

// CheckSigns returns nil if the key can sign, and otherwise an error that names the file and says why not.
func (k *Key) CheckSigns() error {
	switch {
	case k.Private != nil:
		return nil
	case k.Algorithm == nil:
		return k.problem("signing with this key's algorithm, %s, is not supported", algorithm.Name(k.Data.Algorithm()))
	case k.Algorithm.Status != algorithm.Signs:
		return diag.From(k.Algorithm.CheckSigns()).At(k.Path+PublicSuffix, 0)
	case k.external:
		return diag.Newf("the key is external: its secret is not in this file").At(k.Path+PrivateSuffix, 0)
	}
	return diag.Newf("there is no such file, so the key cannot sign").At(k.Path+PrivateSuffix, 0)
}

func (k *Key) problem(format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).At(k.Path+PublicSuffix, 0)
}

// Tags returns a key's tag without and with the REVOKE flag.
func Tags(data rr.KeyData) (plain, revoked uint16) {
	return data.WithFlags(data.Flags() &^ rr.FlagRevoke).Tag(), data.WithFlags(data.Flags() | rr.FlagRevoke).Tag()
}

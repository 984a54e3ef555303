// Package keyfile reads and writes keys in BIND's files: K*.key, K*.private and K*.state.
package keyfile

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The suffixes of a key's files.
const (
	PublicSuffix  = ".key"
	PrivateSuffix = ".private"
	StateSuffix   = ".state"
)

// The reasons of this package's problems.
const (
	ErrNotFound      diag.Reason = "key-not-found"
	ErrKEYRecord     diag.Reason = "key-record"
	ErrOtherZone     diag.Reason = "key-of-other-zone"
	ErrUndated       diag.Reason = "key-undated"
	ErrNoPrivateFile diag.Reason = "no-private-file"
	ErrReadable      diag.Reason = "secret-readable"
)

// A Key is what the files of one key hold, but for its secret.
type Key struct {
	Path      string // of the files, without a suffix
	Owner     dnsname.Name
	Class     rr.Class
	Type      rr.Type // DNSKEY or KEY
	TTL       uint32  // 0 if the file gives none
	Data      rr.KeyData
	Algorithm *algorithm.Algorithm // nil if unknown

	Custody    Custody
	Recipients []string // of an encrypted key, as its file lists them
	Address    string   // of a key in a store, without any PIN
	hasPIN     bool     // the .private file has one in the address
	keystate.Life
	// Lifetime is set only for a key that a policy asks for, and is 0 for unlimited. Create then writes a .state file too.
	Lifetime *time.Duration

	private *fieldFile // of a key from ReadFS, whose Path does not lead to its files
}

// Name returns the name that BIND gives the key's files, as in "Kexample.+017+01234".
func (k *Key) Name() string { return BaseName(k.Owner, k.fileNumber(), k.Data.Tag()) }

func (k *Key) fileNumber() int {
	if k.Algorithm == nil {
		return int(k.Data.Algorithm())
	}
	return k.Algorithm.FileNumber
}

func (k *Key) fileLabel() string {
	if k.Algorithm == nil {
		return algorithm.Name(k.Data.Algorithm())
	}
	return k.Algorithm.FileLabel
}

// CheckZone returns an error that names the file unless this is a DNSSEC key of the given zone.
func (k *Key) CheckZone(origin dnsname.Name, class rr.Class) error {
	if err := k.CheckOwner(origin); err != nil {
		return err
	}
	switch {
	case k.Type != rr.DNSKEY:
		return k.problem("this is a %s record, and a zone needs a DNSKEY", k.Type).Because(ErrKEYRecord, nil)
	case k.Class != class:
		return k.problem("the key has class %s, and the zone %s", k.Class, class)
	case !k.Data.IsZoneKey():
		return k.problem("this is no zone key: it has the flags %d and protocol %d", k.Data.Flags(), k.Data.Protocol()).
			Hintf("a zone key has the flags 256 or 257 and protocol 3")
	}
	return nil
}

// CheckOwner returns an error that names the file unless the key has this owner.
func (k *Key) CheckOwner(origin dnsname.Name) error {
	if !k.Owner.Equal(origin) {
		return k.problem("the key is for the zone %s, not %s", k.Owner, origin).
			Hintf("check the zone's name, or make a key for it").Because(ErrOtherZone, diag.Facts{"zone": origin})
	}
	return nil
}

// HasSigningAlgorithm reports whether signatures may be made with the key's algorithm.
func (k *Key) HasSigningAlgorithm() bool {
	return k.Algorithm != nil && k.Algorithm.Status == algorithm.Signs
}

// CanSign reports whether the key is meant to sign here. Only opening it shows whether its secret is sound.
func (k *Key) CanSign() bool { return k.HasSigningAlgorithm() && !k.Custody.IsOffline() }

// CheckSigns returns nil if the key can sign, and otherwise an error that names the file and says why not.
func (k *Key) CheckSigns() error {
	switch {
	case k.CanSign():
		return nil
	case k.Algorithm == nil:
		return k.problem("signing with this key's algorithm, %s, is not supported", algorithm.Name(k.Data.Algorithm()))
	case k.Algorithm.Status != algorithm.Signs:
		return diag.From(k.Algorithm.CheckSigns()).At(k.Path+PublicSuffix, 0)
	case k.Custody == External:
		return diag.Newf("the key is external: its secret is not in this file").At(k.Path+PrivateSuffix, 0)
	}
	return diag.Newf("there is no such file, so the key cannot sign").At(k.Path+PrivateSuffix, 0)
}

// CheckDated returns an error if the key's format cannot hold dates.
func (k *Key) CheckDated() error {
	if k.Undated {
		return diag.Newf("the key has a format before %s, which has no dates", currentFormat).At(k.Path+PrivateSuffix, 0).Because(ErrUndated, nil)
	}
	return nil
}

// hasClearSecret reports whether the .private file has something that others must not read.
func (k *Key) hasClearSecret() bool { return k.Custody == InFile || k.hasPIN }

func (k *Key) problem(format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).At(k.Path+PublicSuffix, 0)
}

// Tags returns a key's tag without and with the REVOKE flag.
func Tags(data rr.KeyData) (plain, revoked uint16) {
	return data.WithFlags(data.Flags() &^ rr.FlagRevoke).Tag(), data.WithFlags(data.Flags() | rr.FlagRevoke).Tag()
}

package keyplan

import (
	"cmp"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Key is a key of the zone and the part that it plays in this run.
type Key struct {
	Data      rr.KeyData           // as it is published, with the REVOKE flag if that is due
	Algorithm *algorithm.Algorithm // nil if unknown
	File      *keyfile.Key         // nil if none was found or looked for
	InZone    rr.KeyData           // as the input has it; nil if it does not
	Named     bool                 // the user asked for this key, whatever its dates
	Presigned bool                 // its signatures are those of the plan, and no others

	Role keystate.Role
	// States says which of its records the signed zone has, in the sense of keystate.Life.At.
	States keystate.States
	// Duties are the RRsets for which it makes signatures.
	Duties Duties

	scheduled keystate.States // what its files ask for, which the user may overrule
}

// Duties is a set of the kinds of RRset that differ in which keys sign them.
type Duties uint8

// The kinds of RRset.
const (
	SignData Duties = 1 << iota
	SignDNSKEY
	SignCDS // and CDNSKEY, which the parent checks by the key that it trusts (RFC 7344 section 4.1)
)

// DutyFor returns the kind of an RRset.
func DutyFor(t rr.Type, atApex bool) Duties {
	switch {
	case atApex && t == rr.DNSKEY:
		return SignDNSKEY
	case atApex && (t == rr.CDS || t == rr.CDNSKEY):
		return SignCDS
	}
	return SignData
}

// Has reports whether the set includes a duty.
func (d Duties) Has(duty Duties) bool { return d&duty != 0 }

func newKey(data rr.KeyData) *Key {
	return &Key{
		Data: data, Algorithm: algorithm.ForKey(data.Algorithm(), data.Public()), Role: keystate.RoleOf(data),
		States: keystate.States{keystate.DNSKEY: keystate.Hidden, keystate.KRRSIG: keystate.Hidden, keystate.ZRRSIG: keystate.Hidden},
	}
}

// IsPublished reports whether the key is in the signed zone.
func (k *Key) IsPublished() bool { return k.States[keystate.DNSKEY].IsServed() }

// IsDeleted reports whether the key's time in the zone is over.
func (k *Key) IsDeleted() bool { return k.States[keystate.DNSKEY] == keystate.Unretentive }

// Signs reports whether the key makes signatures in this run.
func (k *Key) Signs() bool { return k.States.Signs() && k.hasSecret() }

// IsOffline reports whether the key is a published KSK whose secret is kept elsewhere.
func (k *Key) IsOffline() bool { return k.Role.Has(keystate.KSK) && k.IsPublished() && !k.hasSecret() }

// CannotRenew reports whether the key is published but its secret is not here, so that its old signatures are all there is.
func (k *Key) CannotRenew() bool { return k.IsPublished() && !k.hasSecret() }

// IsInactive reports whether the key signs neither here nor elsewhere, or is past its dates for signing.
func (k *Key) IsInactive() bool {
	return !k.States.Signs() || !k.IsDue() && k.scheduled[keystate.ZRRSIG] == keystate.Unretentive
}

// IsDue reports whether its files say that the key is to sign now, whether or not it can.
func (k *Key) IsDue() bool { return k.scheduled.Signs() }

func (k *Key) hasSecret() bool { return k.File != nil && k.File.CanSign() }

func (k *Key) publish() { k.States[keystate.DNSKEY] = keystate.Omnipresent }

func (k *Key) activate() {
	k.States[keystate.KRRSIG], k.States[keystate.ZRRSIG] = keystate.Omnipresent, keystate.Omnipresent
}

func (k *Key) revoke() { k.Data = k.Data.WithFlags(k.Data.Flags() | rr.FlagRevoke) }

// AlgorithmName returns the mnemonic of the key's algorithm, or its number.
func (k *Key) AlgorithmName() string {
	if k.Algorithm != nil {
		return k.Algorithm.Mnemonic
	}
	return algorithm.Name(k.Data.Algorithm())
}

// Path returns the path of the key's files without a suffix, or "" if it has none.
func (k *Key) Path() string {
	if k.File == nil {
		return ""
	}
	return k.File.Path
}

// String names the key in a message, by its file if it has one.
func (k *Key) String() string {
	return cmp.Or(k.Path(), fmt.Sprintf("the %s key %d", k.AlgorithmName(), k.Data.Tag()))
}

// An algorithmID tells algorithms apart, the private and the unknown ones too.
type algorithmID struct {
	number uint8
	entry  *algorithm.Algorithm
}

func (k *Key) algorithmID() algorithmID { return algorithmID{k.Data.Algorithm(), k.Algorithm} }

// algorithmsWith returns the algorithms that have a key which is not revoked and matches.
func algorithmsWith(keys []*Key, match func(*Key) bool) map[algorithmID]bool {
	found := map[algorithmID]bool{}
	for _, key := range keys {
		if !key.Data.IsRevoked() && match(key) {
			found[key.algorithmID()] = true
		}
	}
	return found
}

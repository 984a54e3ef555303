// Package keystate is the model of a key's life: its role, its dates, and the states of its four records.
package keystate

import (
	"fmt"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Role says which RRsets a key is meant to sign.
type Role uint8

// The roles. A CSK is both of the others.
const (
	ZSK Role = 1 << iota // the zone's data
	KSK                  // DNSKEY, CDS and CDNSKEY
	CSK = ZSK | KSK
)

// RoleOf returns the role that the SEP flag announces.
func RoleOf(key rr.KeyData) Role {
	if key.IsKSK() {
		return KSK
	}
	return ZSK
}

// Has reports whether the role includes another.
func (r Role) Has(other Role) bool { return r&other == other }

func (r Role) String() string {
	switch r {
	case CSK:
		return "CSK"
	case KSK:
		return "KSK"
	}
	return "ZSK"
}

// A Record is one of the four things by which resolvers know a key.
type Record int

// The records, under the names that BIND's key manager gives them.
const (
	DNSKEY Record = iota
	KRRSIG        // its signature of the DNSKEY RRset
	ZRRSIG        // its signatures of the zone's data
	DS            // in the parent; the zone asks for it with CDS and CDNSKEY
	RecordCount
)

func (r Record) String() string { return [RecordCount]string{"DNSKEY", "KRRSIG", "ZRRSIG", "DS"}[r] }

// A State says how far a record has spread to the caches (RFC 7583 section 3).
type State string

// The states, in the order in which a record goes through them before it is Hidden again.
const (
	Unknown     State = ""
	Hidden      State = "hidden"      // not served, and in no cache
	Rumoured    State = "rumoured"    // served, but some caches lack it
	Omnipresent State = "omnipresent" // served, and no cache lacks it
	Unretentive State = "unretentive" // no longer served, but some caches have it
)

// IsServed reports whether a record in this state belongs in the zone, or for a DS in the parent.
func (s State) IsServed() bool { return s == Rumoured || s == Omnipresent }

// States has the state of each Record.
type States [RecordCount]State

// Signs reports whether the key's signatures of either kind belong in the zone.
func (s States) Signs() bool { return s[KRRSIG].IsServed() || s[ZRRSIG].IsServed() }

// MarshalText gives the role's name.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a role's name, in any case.
func (r *Role) UnmarshalText(text []byte) error {
	for _, role := range []Role{KSK, ZSK, CSK} {
		if strings.EqualFold(role.String(), string(text)) {
			*r = role
			return nil
		}
	}
	return fmt.Errorf("%q is no role of a key", text)
}

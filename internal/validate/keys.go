// Package validate checks the signatures of RRsets against a zone's keys (RFC 4035 section 5.3).
// It knows nothing of whole zones, and builds the signed data with no code of the signer's.
package validate

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// MaxKeysPerTag is how many keys are tried for one signature. Resolvers give up sooner.
const MaxKeysPerTag = 4

// A Key is one DNSKEY record.
type Key struct {
	Data      rr.KeyData
	Tag       uint16
	Algorithm AlgorithmID
	Index     int   // in KeySet.Keys
	Flaw      error // why the key cannot verify, unless its whole algorithm is passed over
	// VerifiedElsewhere makes every well-formed signature with the key's tag count as authentic.
	VerifiedElsewhere bool

	verifier algorithm.Verifier
}

func (k *Key) String() string { return fmt.Sprintf("key %d (%s)", k.Tag, k.Algorithm) }

// CanVerify reports whether signatures by the key can be checked.
func (k *Key) CanVerify() bool { return k.verifier != nil }

// Validates reports whether resolvers take the key's word for the zone's data.
func (k *Key) Validates() bool { return k.CanVerify() && !k.Data.IsRevoked() }

// A KeySet is the keys of a zone, ready to verify. Any number of goroutines may use it.
type KeySet struct {
	Zone  dnsname.Name
	Class rr.Class
	Keys  []*Key
	// AnyTTL verifies each signature with its own original TTL, whatever the RRset's is, as resolvers do.
	AnyTTL bool

	byID map[rr.KeyID][]*Key
}

// NewKeySet prepares a DNSKEY RRset. Expected has about how many signatures each key
// has made, so that only the keys that do the work get large tables; it may be nil.
func NewKeySet(origin dnsname.Name, class rr.Class, dnskeys zone.RRset, expected map[rr.KeyID]int) *KeySet {
	set := &KeySet{Zone: origin, Class: class, byID: map[rr.KeyID][]*Key{}}
	for record := range dnskeys.Records() {
		data := rr.KeyData(record)
		id := data.ID()
		k := &Key{Data: data, Tag: id.Tag, Algorithm: AlgorithmOf(data.Algorithm(), data.Public()), Index: len(set.Keys)}
		k.prepare(expected[id])
		set.Keys, set.byID[id] = append(set.Keys, k), append(set.byID[id], k)
	}
	return set
}

func (k *Key) prepare(expected int) {
	switch {
	case !k.Algorithm.ProvesAnything():
	case !k.Data.IsZoneKey():
		k.Flaw = errors.New("it lacks the zone flag or its protocol is not 3")
	default:
		verifier, err := k.Algorithm.LookUp().NewVerifier(k.Data.Public(), expected)
		if err != nil {
			k.Flaw = err
			return
		}
		k.verifier = verifier
	}
}

// WithID returns all keys of an algorithm and tag.
func (s *KeySet) WithID(id rr.KeyID) []*Key { return s.byID[id] }

// Candidates returns the keys that are tried for a signature or a DS with this ID.
func (s *KeySet) Candidates(id rr.KeyID) []*Key {
	keys := s.byID[id]
	return keys[:min(len(keys), MaxKeysPerTag)]
}

// Find returns the candidate that data holds, flags included, or nil.
func (s *KeySet) Find(data rr.KeyData) *Key {
	for _, k := range s.Candidates(data.ID()) {
		if bytes.Equal(k.Data, data) {
			return k
		}
	}
	return nil
}

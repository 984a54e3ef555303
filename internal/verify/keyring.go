package verify

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An algorithmID tells algorithms apart, the private ones too.
type algorithmID struct {
	number     uint8
	identifier string
}

// algorithmOf reads the identifier that a key, a signature or a -PRIVATE digest starts with.
func algorithmOf(number uint8, data []byte) algorithmID {
	identifier, _ := algorithm.PrivateIdentifier(number, data) // a malformed one names no algorithm that we have
	return algorithmID{number, string(identifier)}
}

// lookUp returns nil for an algorithm that is not in the table.
func (id algorithmID) lookUp() *algorithm.Algorithm {
	return algorithm.ForKey(id.number, []byte(id.identifier))
}

func (id algorithmID) status() algorithm.Status {
	if a := id.lookUp(); a != nil {
		return a.Status
	}
	return algorithm.Unsupported
}

// provesAnything reports whether the algorithm's signatures are checked and count.
func (id algorithmID) provesAnything() bool {
	return id.status() == algorithm.Signs || id.status() == algorithm.VerifyOnly
}

// made reports whether sig claims to be of this algorithm.
func (id algorithmID) made(sig rr.SigData) bool {
	return sig.Algorithm() == id.number && (id.identifier == "" || bytes.HasPrefix(sig.Signature(), []byte(id.identifier)))
}

func (id algorithmID) String() string {
	if a := id.lookUp(); a != nil {
		return a.Mnemonic
	}
	if id.identifier != "" {
		return algorithm.Name(id.number) + " " + algorithm.IdentifierText(id.number, []byte(id.identifier))
	}
	return algorithm.Name(id.number)
}

// A family is a zone's keys of one algorithm.
type family struct {
	id   algorithmID
	keys []*key
}

// A key is one DNSKEY record at the apex.
type key struct {
	data     rr.KeyData
	tag      uint16
	index    int // in keyring.keys
	family   *family
	verifier algorithm.Verifier // nil if the key can validate nothing
	flaw     error              // why not, unless its whole algorithm is passed over

	signs map[rr.Type]bool // the apex RRsets that it has signed: whether validly
	// anchored marks a key that the parent's DS points to, or may: its own
	// signature of the keys must be valid, whichever others are.
	anchored bool
	// trusted marks a key whose signatures have been verified elsewhere.
	trusted bool
}

func (k *key) String() string { return fmt.Sprintf("key %d (%s)", k.tag, k.family.id) }

// validates reports whether resolvers take the key's word for the zone's data.
func (k *key) validates() bool { return k.verifier != nil && !k.data.IsRevoked() }

// signsKeys reports whether a DS for this key would let resolvers into the zone.
func (k *key) signsKeys() bool { return k.validates() && k.signs[rr.DNSKEY] }

// A keyID is all that a signature or a DS says about its key.
type keyID struct{ number, tag uint16 }

func idOfSigner(sig rr.SigData) keyID { return keyID{uint16(sig.Algorithm()), sig.KeyTag()} }

func idOfKey(data rr.KeyData) keyID { return keyID{uint16(data.Algorithm()), data.Tag()} }

func idOfDS(record rr.DSData) keyID { return keyID{uint16(record.Algorithm()), record.KeyTag()} }

// A keyring is the keys of a zone.
type keyring struct {
	keys     []*key
	byID     map[keyID][]*key
	families []*family // by number
	inUse    []*family // those that sign the apex, and so must sign everything
}

// newKeyring prepares the keys of one zone for the signatures of the same or another.
func newKeyring(keys, signed *zone.Zone) *keyring {
	ring := &keyring{byID: map[keyID][]*key{}}
	families, expected := map[algorithmID]*family{}, estimateSignatures(signed)
	for data := range keys.Apex().RRset(rr.DNSKEY).Records() {
		k := &key{data: data, tag: rr.KeyData(data).Tag(), index: len(ring.keys)}
		id := algorithmOf(k.data.Algorithm(), k.data.Public())
		if families[id] == nil {
			families[id] = &family{id: id}
			ring.families = append(ring.families, families[id])
		}
		k.family = families[id]
		k.family.keys = append(k.family.keys, k)
		k.prepare(expected[idOfKey(data)])
		ring.keys = append(ring.keys, k)
		ring.byID[idOfKey(data)] = append(ring.byID[idOfKey(data)], k)
	}
	slices.SortFunc(ring.families, func(a, b *family) int {
		return cmp.Or(cmp.Compare(a.id.number, b.id.number), cmp.Compare(a.id.identifier, b.id.identifier))
	})
	return ring
}

func (k *key) prepare(expected int) {
	switch {
	case !k.family.id.provesAnything():
	case !k.data.IsZoneKey():
		k.flaw = errors.New("it lacks the zone flag or its protocol is not 3")
	default:
		verifier, err := k.family.id.lookUp().NewVerifier(k.data.Public(), expected)
		if k.flaw = err; err == nil {
			k.verifier = verifier
		}
	}
}

// estimateSignatures tells from a sample how many signatures each key has made,
// so that only the keys that do the work get large tables.
func estimateSignatures(z *zone.Zone) map[keyID]int {
	const samples = 500
	counts, step := map[keyID]int{}, z.Len()/samples|1
	for i := step / 2; i < z.Len(); i += step {
		for set := range z.At(i).RRsets() {
			if set.Type != rr.RRSIG {
				continue
			}
			for sig := range set.Records() {
				counts[idOfSigner(sig)] += step
			}
		}
	}
	return counts
}

// observeApex finds out what each key signs at the apex, and which algorithms are in use.
func (ring *keyring) observeApex(z *zone.Zone, valid func(*attempt) bool) {
	inUse := map[*family]bool{}
	var e examiner
	e.start(z, ring, func(s *signedSet) {
		for i := range s.attempts {
			a := &s.attempts[i]
			if a.key == nil {
				continue
			}
			if a.key.signs == nil {
				a.key.signs = map[rr.Type]bool{}
			}
			a.key.signs[s.Type] = a.key.signs[s.Type] || valid(a)
			if a.key.family.id.provesAnything() && !a.key.data.IsRevoked() {
				inUse[a.key.family] = true
			}
		}
	})
	for set := range z.Apex().RRsets() {
		if set.Type != rr.RRSIG {
			e.add(set, z.Apex().Signatures(set.Type))
		}
	}
	e.flush()
	ring.inUse = keep(ring.families, func(f *family) bool { return inUse[f] })
}

// find returns the key that data holds, flags included, or nil.
func (ring *keyring) find(data rr.KeyData) *key {
	for _, k := range ring.sharing(idOfKey(data)) {
		if bytes.Equal(k.data, data) {
			return k
		}
	}
	return nil
}

// sharing returns the keys that an ID may stand for, up to the limit.
func (ring *keyring) sharing(id keyID) []*key {
	keys := ring.byID[id]
	return keys[:min(len(keys), maxKeysPerTag)]
}

// keep returns the items that match.
func keep[T any](items []T, match func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !match(item) })
}

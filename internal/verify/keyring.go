package verify

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// algorithmKeys is a zone's keys of one algorithm.
type algorithmKeys struct {
	id   validate.AlgorithmID
	keys []*key
}

// A key is one DNSKEY record at the apex, with what it does in the zone.
type key struct {
	*validate.Key
	signs map[rr.Type]bool // the apex RRsets that it has signed: whether validly
	// anchored marks a key that the parent has a DS for, or may have: its own
	// signature of the keys must be valid, whichever others are.
	anchored bool
}

// signsKeys reports whether a DS for this key would let resolvers into the zone.
func (k *key) signsKeys() bool { return k.Validates() && k.signs[rr.DNSKEY] }

// A keyring is the keys of a zone.
type keyring struct {
	set        *validate.KeySet
	keys       []*key           // in the order of set.Keys
	algorithms []*algorithmKeys // by number
	inUse      []*algorithmKeys // those that sign the apex, and so must sign everything
}

// newKeyring prepares the keys of one zone for the signatures of the same or another.
func newKeyring(keys *zone.Zone, expected map[rr.KeyID]int) *keyring {
	ring := &keyring{set: validate.NewKeySet(keys.Origin, keys.Class, keys.Apex().RRset(rr.DNSKEY), expected)}
	byAlgorithm := map[validate.AlgorithmID]*algorithmKeys{}
	for _, prepared := range ring.set.Keys {
		k := &key{Key: prepared}
		group := byAlgorithm[k.Algorithm]
		if group == nil {
			group = &algorithmKeys{id: k.Algorithm}
			byAlgorithm[k.Algorithm], ring.algorithms = group, append(ring.algorithms, group)
		}
		group.keys, ring.keys = append(group.keys, k), append(ring.keys, k)
	}
	slices.SortFunc(ring.algorithms, func(a, b *algorithmKeys) int {
		return cmp.Or(cmp.Compare(a.id.Number, b.id.Number), cmp.Compare(a.id.Identifier, b.id.Identifier))
	})
	return ring
}

// estimateSignatures tells from a sample how many signatures each key has made.
func (o *Options) estimateSignatures(z *zone.Zone) map[rr.KeyID]int {
	const samples = 500
	counts, step := map[rr.KeyID]int{}, z.Len()/samples|1
	if o.signaturesPerKey > 0 {
		for sig := range z.Apex().Signatures(rr.NS).Records() {
			counts[rr.SigData(sig).KeyID()] = o.signaturesPerKey
		}
		return counts
	}
	for i := step / 2; i < z.Len(); i += step {
		for set := range z.At(i).RRsets() {
			if set.Type != rr.RRSIG {
				continue
			}
			for sig := range set.Records() {
				counts[rr.SigData(sig).KeyID()] += step
			}
		}
	}
	return counts
}

// observeApex finds out what each key signs at the apex, and which algorithms are in use.
func (ring *keyring) observeApex(z *zone.Zone, valid func(*validate.Signature) bool) {
	inUse := map[validate.AlgorithmID]bool{}
	var batch validate.Batch
	batch.Start(ring.set, 0, func(r *validate.Result) {
		for i := range r.Signatures {
			sig := &r.Signatures[i]
			if sig.Key == nil {
				continue
			}
			k := ring.keys[sig.Key.Index]
			if k.signs == nil {
				k.signs = map[rr.Type]bool{}
			}
			k.signs[r.Type] = k.signs[r.Type] || valid(sig)
			if k.Algorithm.ProvesAnything() && !k.Data.IsRevoked() {
				inUse[k.Algorithm] = true
			}
		}
	})
	addSignedRRsets(z.Apex(), batch.Add)
	batch.Flush()
	ring.inUse = keep(ring.algorithms, func(a *algorithmKeys) bool { return inUse[a.id] })
}

// uses reports whether the zone is signed with an algorithm.
func (ring *keyring) uses(id validate.AlgorithmID) bool {
	return slices.ContainsFunc(ring.inUse, func(a *algorithmKeys) bool { return a.id == id })
}

// find returns the key that data holds, flags included, or nil.
func (ring *keyring) find(data rr.KeyData) *key {
	if k := ring.set.Find(data); k != nil {
		return ring.keys[k.Index]
	}
	return nil
}

// keep returns the items that match.
func keep[T any](items []T, match func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !match(item) })
}

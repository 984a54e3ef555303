package signer

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A KeyRequest says where a zone's keys come from.
type KeyRequest struct {
	Dir       string   // -K
	Smart     bool     // -S
	Named     []string // the operands
	NamedKSKs []string // -k
	Now       time.Time
	Warn      diag.Warn
}

// SelectKeys finds the keys of a zone and gives each its part. Those named always sign. With -S, the
// others in the folder follow their dates; without it, the zone's own keys sign if none is named.
func SelectKeys(z *zone.Zone, request KeyRequest) ([]*Key, error) {
	s := selection{KeyRequest: request, zone: z}
	for data := range z.Apex().RRset(rr.DNSKEY).Records() {
		key := newKey(data)
		key.InZone, key.Published = data, true
		s.keys = append(s.keys, key)
	}
	for _, step := range []func() error{s.addNamed, s.addFromFolder, s.addFormerSigners} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.publishWhereNeeded()
	s.markIdle()
	s.warnOfSharedTags()
	if !slices.ContainsFunc(s.keys, func(k *Key) bool { return k.Published }) {
		return nil, s.noKeys()
	}
	return s.keys, nil
}

type selection struct {
	KeyRequest
	zone    *zone.Zone
	keys    []*Key
	undated []*Key // found by -S, in a format without dates
}

func newKey(data rr.KeyData) *Key {
	return &Key{Data: data, Algorithm: algorithm.ForKey(data.Algorithm(), data.Public()), KSK: data.IsKSK(), ZSK: !data.IsKSK()}
}

// publishWhereNeeded publishes the named and the undated keys that BIND would leave out of the zone,
// if no published key has their role. A DNSKEY RRset that is signed stays as it is, or its signature would be lost.
func (s *selection) publishWhereNeeded() {
	unsigned := s.zone.Apex().Signatures(rr.DNSKEY).Empty()
	lacksRole := func(key *Key, others []*Key) bool {
		return unsigned && key.Private != nil && !slices.ContainsFunc(others, func(k *Key) bool { return k.Published && k.KSK == key.KSK })
	}
	var needed []*Key
	for _, key := range s.keys {
		switch {
		case key.Published || key.Deleted:
		case slices.Contains(s.undated, key) && lacksRole(key, key.peers(s.keys)), key.Named && lacksRole(key, s.keys):
			needed = append(needed, key)
		case key.Named:
			s.Warn.Report(diag.Newf("%s signs, but the zone has no DNSKEY record of it", key).
				Hintf("to publish it, add -S or $INCLUDE its .key file"))
		}
	}
	for _, key := range needed {
		key.Published, key.Signs = true, true
	}
	s.keys = slices.DeleteFunc(s.keys, func(k *Key) bool { return !k.Published && slices.Contains(s.undated, k) })
}

// markIdle counts every key that does not sign as inactive, but for an offline KSK that nothing replaces.
func (s *selection) markIdle() {
	for _, key := range s.keys {
		replaced := slices.ContainsFunc(key.peers(s.keys), func(k *Key) bool { return k.Published && k.Signs && k.KSK })
		if !key.Signs && (!key.isOffline() || replaced) {
			key.Inactive = true
		}
	}
}

func (s *selection) warnOfSharedTags() {
	first := map[keyID]*Key{}
	for _, key := range s.keys {
		id := key.id()
		switch {
		case !key.Published:
		case first[id] == nil:
			first[id] = key
		default:
			s.Warn.Report(diag.Newf("%s and %s share the key tag %d; both work, but resolvers must try each", first[id], key, id.tag).
				Hintf("roll one of them over"))
		}
	}
}

func (s *selection) noKeys() error {
	origin := s.zone.Origin
	switch {
	case len(s.keys) > 0:
		return diag.Newf("no key of %s in %s is due to be published at %s", origin, s.Dir, s.Now.UTC().Format(time.RFC3339)).
			Hintf("see a key's dates with: sm-keygen --settime %s", s.keys[0])
	case s.Smart:
		return diag.Newf("there is no key of %s in the folder %s", origin, s.Dir).
			Hintf("name the keys' folder with -K and the zone with -o, or make keys: sm-keygen -f KSK %[1]s; sm-keygen %[1]s", origin)
	}
	return diag.Newf("no signing keys: none is named, and %s has no DNSKEY records", origin).
		Hintf("add -S to use the keys in the folder, or name them after the zone file")
}

package keyplan

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A selection gathers the keys of a zone, and gives each its states.
type selection struct {
	Options
	apex zone.Node
	now  time.Time
	warn diag.Warn

	keys       []*Key
	byMaterial map[string][]*Key
	passedOver []*keyfile.Key
	undated    map[*Key]bool // stored in a format without dates, and not in the zone
}

func newSelection(apex zone.Node, now time.Time, opts Options, warn diag.Warn) *selection {
	s := &selection{Options: opts, apex: apex, now: now, warn: warn, byMaterial: map[string][]*Key{}, undated: map[*Key]bool{}}
	for data := range apex.RRset(rr.DNSKEY).Records() {
		key := s.add(data)
		key.InZone = data
		key.publish()
	}
	return s
}

// choose lets the named keys sign. The stored ones follow their dates if that is asked for; if not, the zone's own keys sign unless one is named.
func (s *selection) choose(keys Keys) error {
	for _, file := range keys.Named {
		s.addNamed(file)
	}
	for _, file := range keys.NamedKSKs {
		s.addNamed(file).Role = keystate.KSK
	}
	if s.FollowDates {
		if err := s.followDates(keys.Stored); err != nil {
			return err
		}
	} else {
		s.useZoneKeys(keys.Stored)
	}
	s.addFormerSigners(keys.Signers)
	s.publishWhereNeeded()
	s.markOfflineSigners()
	s.warnOfSharedTags()
	return nil
}

func (s *selection) add(data rr.KeyData) *Key {
	key := newKey(data)
	s.keys, s.byMaterial[data.Material()] = append(s.keys, key), append(s.byMaterial[data.Material()], key)
	return key
}

// adopt gives a file to the key that has its public key, and its flags too if there is a choice. It adds the key if it is new.
func (s *selection) adopt(file *keyfile.Key) *Key {
	copies := s.byMaterial[file.Data.Material()]
	if len(copies) == 0 {
		copies = []*Key{s.add(file.Data)}
	}
	key := copies[max(0, slices.IndexFunc(copies, func(k *Key) bool { return k.Data.Flags() == file.Data.Flags() }))]
	key.File, key.scheduled = file, file.At(s.now)
	return key
}

func (s *selection) addNamed(file *keyfile.Key) *Key {
	key := s.adopt(file)
	key.Named = true
	key.activate()
	if s.FollowDates {
		key.publish()
	}
	if file.Data.IsRevoked() {
		key.revoke()
	}
	return key
}

func (s *selection) useZoneKeys(files []*keyfile.Key) {
	for _, file := range files {
		for _, key := range s.byMaterial[file.Data.Material()] {
			if key.Named || !key.Data.IsZoneKey() || key.File != nil && key.Data.Flags() != file.Data.Flags() {
				continue
			}
			key.File, key.scheduled = file, file.At(s.now)
			if file.CanSign() {
				key.activate()
			}
		}
	}
}

func (s *selection) followDates(files []*keyfile.Key) error {
	for _, file := range files {
		// Of a key without its .private file, only its deletion counts: its secret may have been destroyed for that.
		if file.Custody == keyfile.NoFile && file.At(s.now)[keystate.DNSKEY] != keystate.Unretentive {
			s.passedOver = append(s.passedOver, file)
			for _, key := range s.byMaterial[file.Data.Material()] {
				key.scheduled = file.At(s.now)
			}
			continue
		}
		key := s.adopt(file)
		due := key.scheduled
		if file.Data.IsRevoked() || due[keystate.DNSKEY].IsServed() && file.Timing.Reached(keystate.Revoke, s.now) {
			key.revoke()
			if due[keystate.DNSKEY].IsServed() {
				due[keystate.KRRSIG] = keystate.Omnipresent // it must sign its own revocation (RFC 5011 section 2.1)
				key.scheduled = due
			}
		}
		if !key.Named {
			key.Role = file.Role
		}
		if due[keystate.DNSKEY] == keystate.Unretentive {
			key.States = due
			continue
		}
		key.States[keystate.DS] = due[keystate.DS]
		if due[keystate.DNSKEY].IsServed() {
			key.States[keystate.DNSKEY] = due[keystate.DNSKEY]
		}
		switch {
		case file.Undated && !key.IsPublished():
			s.undated[key] = true
		case due.Signs() && !file.HasSigningAlgorithm():
			return file.CheckSigns()
		case !key.Named && file.CanSign():
			key.States[keystate.KRRSIG], key.States[keystate.ZRRSIG] = due[keystate.KRRSIG], due[keystate.ZRRSIG]
		}
	}
	return nil
}

// addFormerSigners adds the keys that have left the zone while their signatures are in it.
func (s *selection) addFormerSigners(files []*keyfile.Key) {
	known := map[rr.KeyID]bool{}
	for _, key := range s.keys {
		known[key.Data.ID()] = true
	}
	for _, file := range files {
		if !known[file.Data.ID()] {
			former := newKey(file.Data)
			former.File, former.States[keystate.DNSKEY] = file, keystate.Unretentive
			s.keys = append(s.keys, former)
		}
	}
}

// publishWhereNeeded publishes the named and the undated keys that BIND would leave out of the zone,
// if no published key has their role. A DNSKEY RRset that is signed stays as it is, or its signature would be lost.
func (s *selection) publishWhereNeeded() {
	isUnsigned := s.apex.Signatures(rr.DNSKEY).Empty()
	// Both are by whether the role includes KSK.
	anyWithRole, algorithmsWithRole := map[bool]bool{}, map[bool]map[algorithmID]bool{}
	for _, isKSK := range []bool{false, true} {
		hasRole := func(k *Key) bool { return k.IsPublished() && k.Role.Has(keystate.KSK) == isKSK }
		anyWithRole[isKSK], algorithmsWithRole[isKSK] = slices.ContainsFunc(s.keys, hasRole), algorithmsWith(s.keys, hasRole)
	}
	for _, key := range s.keys {
		if key.IsPublished() || key.IsDeleted() {
			continue
		}
		isKSK := key.Role.Has(keystate.KSK)
		isNeeded := s.undated[key] && !algorithmsWithRole[isKSK][key.algorithmID()] || key.Named && !anyWithRole[isKSK]
		if isNeeded && isUnsigned && key.hasSecret() {
			key.publish()
			key.activate()
		} else if key.Named {
			s.warn.Report(diag.Newf("%s signs, but the zone has no DNSKEY record of it", key).
				Hintf("to publish it, $INCLUDE its .key file").Because(ErrSignsUnpublished, nil))
		}
	}
	s.keys = slices.DeleteFunc(s.keys, func(k *Key) bool { return s.undated[k] && !k.IsPublished() })
}

// markOfflineSigners takes an offline KSK to sign elsewhere, unless a key that is here does its job.
func (s *selection) markOfflineSigners() {
	replaced := algorithmsWith(s.keys, func(k *Key) bool { return k.IsPublished() && k.Signs() && k.Role.Has(keystate.KSK) })
	for _, key := range s.keys {
		if key.IsOffline() && !replaced[key.algorithmID()] {
			key.States[keystate.KRRSIG] = keystate.Omnipresent
		}
	}
}

func (s *selection) warnOfSharedTags() {
	first := map[rr.KeyID]*Key{}
	for _, key := range s.keys {
		switch id := key.Data.ID(); {
		case !key.IsPublished():
		case first[id] == nil:
			first[id] = key
		default:
			s.warn.Report(diag.Newf("%s and %s share the key tag %d; both work, but resolvers must try each", first[id], key, id.Tag).
				Hintf("roll one of them over"))
		}
	}
}

func (s *selection) noKeys(origin dnsname.Name, folder string) error {
	switch {
	case len(s.keys) > 0:
		return diag.Newf("no key of %s in %s is due to be published at %s", origin, folder, s.now.UTC().Format(time.RFC3339)).
			Hintf("check the dates of %s", s.keys[0]).Because(ErrNoKeyDue, diag.Facts{"key": s.keys[0]})
	case s.FollowDates:
		return diag.Newf("there is no key of %s in the folder %s", origin, folder).
			Hintf("check the folder and the zone's name, or make keys").Because(ErrNoKeysInFolder, diag.Facts{"zone": origin})
	}
	return diag.Newf("no signing keys: none is named, and %s has no DNSKEY records", origin).Because(ErrNoKeys, nil)
}

package signer

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file finds the keys: on the command line, in the folder, and by the signatures that they left.

// adopt returns the key that has the file's public key, with the file's contents, adding it if it is new.
func (s *selection) adopt(file *keyfile.Key) *Key {
	i := slices.IndexFunc(s.keys, func(k *Key) bool { return string(k.Data) == string(file.Data) })
	if i < 0 {
		i = slices.IndexFunc(s.keys, func(k *Key) bool { return k.Data.SameKey(file.Data) })
	}
	if i < 0 {
		i, s.keys = len(s.keys), append(s.keys, newKey(file.Data))
	}
	s.keys[i].attach(file, s.Now)
	return s.keys[i]
}

func (k *Key) attach(file *keyfile.Key, now time.Time) {
	k.Private, k.Path, k.TTL, k.Predecessor = file.Private, file.Path, file.TTL, file.Predecessor
	k.Inactive, k.Deletion = file.Role(now).Inactive, file.Timing[keyfile.Delete]
}

func (k *Key) revoke() { k.Data = k.Data.WithFlags(k.Data.Flags() | rr.FlagRevoke) }

func (s *selection) addNamed() error {
	for i, name := range slices.Concat(s.Named, s.NamedKSKs) {
		file, err := keyfile.Load(name, s.Dir, s.Warn)
		if err == nil {
			err = file.CheckZone(s.zone.Origin, s.zone.Class)
		}
		if err == nil {
			err = file.CheckSigns()
		}
		if err != nil {
			return err
		}
		key := s.adopt(file)
		key.Named, key.Signs, key.Published = true, true, key.Published || s.Smart
		if file.Data.IsRevoked() {
			key.revoke()
		}
		if i >= len(s.Named) {
			key.KSK, key.ZSK = true, false
		}
	}
	return nil
}

func (s *selection) addFromFolder() error {
	switch {
	case s.Smart:
		return s.followDates()
	case len(s.Named) > 0:
		return nil
	}
	for _, key := range s.keys {
		if key.Named || !key.Data.IsZoneKey() {
			continue
		}
		file, err := keyfile.Find(s.Dir, s.zone.Origin, key.Data, s.Warn)
		if err != nil {
			return err
		}
		if file != nil {
			key.attach(file, s.Now)
			key.Signs = key.Private != nil
		}
	}
	return nil
}

func (s *selection) followDates() error {
	files, err := keyfile.Scan(s.Dir, s.zone.Origin, s.Warn)
	if err != nil {
		return err
	}
	for _, file := range files {
		if file.Class != s.zone.Class {
			continue
		}
		key, role := s.adopt(file), file.Role(s.Now)
		if role.Revoke || file.Data.IsRevoked() {
			key.revoke()
		}
		if !key.Named {
			key.KSK, key.ZSK = role.KSK, role.ZSK
		}
		key.SyncPublish, key.SyncDelete, key.Deleted = role.SyncPublish, role.SyncDelete, role.Remove
		key.Published = (key.Published || role.Publish) && !key.Deleted
		key.Signs = key.Signs && !key.Deleted
		if file.Legacy && !key.Published {
			s.undated = append(s.undated, key)
			continue
		}
		if !role.Sign {
			continue
		}
		key.Signs = key.Private != nil
		if !key.Signs && (key.Algorithm == nil || key.Algorithm.CheckSigns() != nil) {
			return file.CheckSigns()
		}
	}
	return nil
}

// addFormerSigners adds the keys that have left the zone but whose signatures are in it,
// if their files are still there: resolvers may have them in their caches.
func (s *selection) addFormerSigners() error {
	const maxLookUps = 64
	seen := map[keyID]bool{}
	for _, key := range s.keys {
		seen[key.id()] = true
	}
	lookUps := 0
	for sig := range signaturesOf(s.zone) {
		signedBy := signerOf(sig)
		if seen[signedBy] || lookUps == maxLookUps {
			continue
		}
		seen[signedBy] = true
		lookUps++
		if used := algorithm.ForKey(sig.Algorithm(), sig.Signature()); used != nil && used.Status != algorithm.Retired {
			name := keyfile.BaseName(s.zone.Origin, used.FileNumber, sig.KeyTag())
			if file, err := keyfile.LoadPublic(name, s.Dir, nil); err == nil {
				former := newKey(file.Data)
				former.Path, former.Deleted = file.Path, true
				s.keys = append(s.keys, former)
			}
		}
	}
	return nil
}

package manager

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// loadKeyFiles lists the zone's keys, once. It reads no secret.
func (z *zoneRun) loadKeyFiles(ctx context.Context) error {
	if z.files != nil {
		return nil
	}
	keys, err := z.folder.List(ctx, z.zone.Name, func(p *diag.Problem) {
		// Half a key is what a killed run leaves. If the state needs it, that is told where it does.
		if !errors.Is(p, keystore.ErrHalfAKey) {
			z.warn(p)
		}
	})
	if _, isDamage := errors.AsType[*diag.List](err); isDamage && z.passesOverDamage {
		z.fail(err)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	z.files = map[string]*keyfile.Key{}
	for _, key := range keys {
		if !key.Custody.IsOffline() {
			z.files[key.Data.Material()] = key
		}
	}
	return nil
}

func (z *zoneRun) fileOf(key *policy.Key) *keyfile.Key { return z.files[key.DNSKEY.Material()] }

// sortedFiles returns the keys at hand, oldest first.
func (z *zoneRun) sortedFiles() []*keyfile.Key {
	return slices.SortedFunc(maps.Values(z.files), olderFirst)
}

func olderFirst(a, b *keyfile.Key) int {
	return cmp.Or(a.Timing[keystate.Created].Compare(b.Timing[keystate.Created]), a.Timing[keystate.Activate].Compare(b.Timing[keystate.Activate]), cmp.Compare(a.Path, b.Path))
}

// reconcileKeys makes the state agree with the key files: a killed run, or a state that was put back, can leave either ahead.
func (z *zoneRun) reconcileKeys(ctx context.Context) error {
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	state := &z.record.State
	state.Keys = slices.DeleteFunc(state.Keys, func(k *policy.Key) bool {
		return k.IsGone() && z.fileOf(k) == nil && (!z.isOfflineKey(k) || !z.zone.Policy.Response.Has(k.DNSKEY, z.now))
	})
	z.addOfflineKeys()
	for _, file := range z.sortedFiles() {
		if state.Find(file.Data) != nil {
			continue
		}
		key := policy.NewSpare(filepath.Base(file.Path), file.Data, z.roleOf(file, nil), cmp.Or(file.Timing[keystate.Created], z.now))
		if file.Goal == keystate.Hidden && file.Timing.Has(keystate.Publish) {
			key.Phase, key.Removed = policy.Retired, z.now // it has had its turn
		}
		state.Keys = append(state.Keys, key)
	}
	return nil
}

// roleOf returns the role in a key's .state file. Without one, a key does both jobs if the
// policy has such a key and no other for its flags, or if it is the only kind among its peers.
func (z *zoneRun) roleOf(file *keyfile.Key, peers []*keyfile.Key) keystate.Role {
	hasRule := func(role keystate.Role) bool {
		return slices.ContainsFunc(z.zone.Policy.Keys, func(r policy.KeyRule) bool { return r.Algorithm == file.Algorithm && r.Role == role })
	}
	hasOtherKind := slices.ContainsFunc(peers, func(k *keyfile.Key) bool {
		return k.Algorithm == file.Algorithm && k.Role != file.Role && k.At(z.now).Signs()
	})
	switch {
	case file.HasStates() || file.Role == keystate.CSK || z.hasOfflineKSK():
		return file.Role
	case peers != nil && !hasOtherKind && file.At(z.now).Signs():
		return keystate.CSK
	case !hasOtherKind && file.Role == keystate.KSK && hasRule(keystate.CSK) && !hasRule(keystate.KSK):
		return keystate.CSK
	}
	return file.Role
}

// makeKeys makes spares. They are in the record from then on, for a later run to publish.
func (z *zoneRun) makeKeys(ctx context.Context, rules []policy.KeyRule) error {
	for _, rule := range rules {
		if err := cmp.Or(makeFolder(z.zone.StateDir()), z.loadKeyFiles(ctx)); err != nil {
			return err
		}
		spec := keystore.Spec{
			Owner: z.zone.Name, TTL: seconds(z.zone.Policy.DNSKEYTTL), Flags: rr.FlagZone, Algorithm: rule.Algorithm, Bits: rule.Bits,
			Tags: keystore.TagRange{Min: rule.MinTag, Max: rule.MaxTag}, Timing: keystate.Timing{keystate.Created: z.now}, Store: rule.Store, Warn: z.warn,
		}
		if rule.Role.Has(keystate.KSK) {
			spec.Flags |= rr.FlagSEP
		}
		if rule.Store == "" {
			spec.Recipients = z.zone.EncryptTo
		}
		file, err := z.generate(ctx, spec)
		if err != nil {
			return fmt.Errorf("cannot make a new %s: %w", rule.Role, err)
		}
		key := policy.NewSpare(file.Name(), file.Data, rule.Role, z.now)
		z.files[file.Data.Material()], z.record.Keys, z.report.Made = file, append(z.record.Keys, key), append(z.report.Made, key)
	}
	return nil
}

// generate makes a key whose tag no key of the zone has, not even one whose files are elsewhere.
func (z *zoneRun) generate(ctx context.Context, spec keystore.Spec) (*keyfile.Key, error) {
	for {
		file, err := z.Access.Generate(ctx, z.folder, spec)
		if err != nil {
			return nil, err
		}
		sharesTag := func(other rr.KeyData) bool { return other.Tag() == file.Data.Tag() }
		if !slices.ContainsFunc(z.others, sharesTag) && !slices.ContainsFunc(z.record.Keys, func(k *policy.Key) bool { return sharesTag(k.DNSKEY) }) {
			return file, nil
		}
		if err := z.Access.Destroy(ctx, z.folder, file, z.warn); err != nil {
			return nil, err
		}
	}
}

// purgeKeys destroys the files before the record forgets them, or they would come back as spares.
func (z *zoneRun) purgeKeys(ctx context.Context, keys []*policy.Key) error {
	for _, key := range keys {
		if file := z.fileOf(key); file != nil {
			if err := z.Access.Destroy(ctx, z.folder, file, z.warn); err != nil {
				return fmt.Errorf("cannot purge %s: %w", key, err)
			}
			delete(z.files, key.DNSKEY.Material())
		}
		z.record.Forget(key.Name)
		z.report.Purged = append(z.report.Purged, key)
	}
	return nil
}

// stateFiles returns the .state files that differ from the record.
func (z *zoneRun) stateFiles() (drafts []draft) {
	for _, key := range z.record.Keys {
		file := z.fileOf(key)
		if file == nil || file.Algorithm == nil || z.hasOfflineKSK() && key.Published.IsZero() && key.IsGone() {
			continue
		}
		path, text := file.Path+keyfile.StateSuffix, []byte(file.StateText(z.managedState(key)))
		if old, err := readRegular(path); err != nil || !bytes.Equal(old, text) {
			drafts = append(drafts, draft{path, text})
		}
	}
	return drafts
}

// managedState puts a key's state in named's terms. Named counts a wait from the time of the change,
// so that is given as the time at which the change was seen. One that is unseen has no time, and named then starts its wait itself.
func (z *zoneRun) managedState(key *policy.Key) keyfile.ManagedState {
	p := z.zone.Policy
	s := keyfile.ManagedState{Life: keystate.Life{Role: key.Role, Goal: keystate.Hidden}}
	s.Timing[keystate.Created] = key.Created
	if key.Phase == policy.Wanted {
		s.Goal = keystate.Omnipresent
	}
	if i := slices.IndexFunc(p.Keys, func(r policy.KeyRule) bool { return r.Role == key.Role && r.Algorithm == z.fileOf(key).Algorithm }); i >= 0 {
		s.Lifetime = p.Keys[i].Lifetime
	}
	for kind := range keystate.RecordCount {
		if r := key.Record(kind); key.Has(kind) {
			s.Recorded[kind], s.Changed[kind] = r.State, cmp.Or(r.Changed, key.Created)
			if r.IsUnseen() {
				s.Changed[kind] = time.Time{}
			} else if r.IsChanging() {
				s.Changed[kind] = z.now
			}
		}
	}
	if key.Phase == policy.Spare {
		s.Changed = [keystate.RecordCount]time.Time{} // named takes a key with no other time than its making as unused
		return s
	}
	published := cmp.Or(key.Published, key.Created)
	s.Timing[keystate.Publish], s.Timing[keystate.Activate] = published, cmp.Or(key.Active, published)
	s.Timing[keystate.Inactive], s.Timing[keystate.Delete] = key.Retired, key.Removed
	if ds := &key.Records.DS; key.Has(keystate.DS) && !ds.Changed.IsZero() {
		s.Timing[keystate.SyncPublish] = s.Timing[keystate.Activate]
		if !ds.IsUnseen() {
			s.DSSeen = s.Changed[keystate.DS]
		}
	}
	s.Predecessor, s.Successor = z.neighbours(key)
	if z.hasOfflineKSK() {
		s.Timing = z.fileOf(key).Timing // the next request goes by the dates that were planned
	}
	return s
}

// neighbours returns the tags of the keys that a key takes over from and hands over to, which named needs in mid-rollover.
func (z *zoneRun) neighbours(key *policy.Key) (predecessor, successor *uint16) {
	line := slices.DeleteFunc(slices.Clone(z.record.Keys), func(k *policy.Key) bool {
		return k.Phase == policy.Spare || k.Role != key.Role || k.DNSKEY.Algorithm() != key.DNSKEY.Algorithm()
	})
	i := slices.Index(line, key)
	if i > 0 && line[i-1].Phase == policy.Retired {
		predecessor = new(line[i-1].DNSKEY.Tag())
	}
	if i+1 < len(line) && key.Phase == policy.Retired {
		successor = new(line[i+1].DNSKEY.Tag())
	}
	return predecessor, successor
}

func (z *zoneRun) loadOtherSigners(ctx context.Context) (err error) {
	if z.zone.OtherSignerKeys != "" {
		z.others, err = recordfile.ReadKeys(ctx, z.zone.OtherSignerKeys, recordfile.Options{Zone: z.zone.Name, Warn: z.warn})
	}
	// An export of the other provider's DNSKEY RRset has our keys too.
	z.others = slices.DeleteFunc(z.others, func(key rr.KeyData) bool { return z.record != nil && z.record.Find(key) != nil })
	if errors.Is(err, recordfile.ErrNoKeys) {
		return nil // the provider has left
	}
	return err
}

func seconds(d time.Duration) uint32 { return uint32(d / time.Second) }

func duration(ttl uint32) time.Duration { return time.Duration(ttl) * time.Second }

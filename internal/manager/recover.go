package manager

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// Recover rebuilds the zones' state from the keys at hand and from what is served, and starts every wait anew.
func (m *Manager) Recover(ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.change(ctx, "recovering", zones, true, (*zoneRun).recover)
}

// recordFromKeys stands in for a missing record with what the keys' .state files say.
func (z *zoneRun) recordFromKeys(ctx context.Context) error {
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	if len(z.files) == 0 {
		return z.noRecord()
	}
	z.newRecord()
	z.record.State = z.stateFromFiles(z.sortedFiles())
	return nil
}

// goOnFromServed lets a run go on without its record only if it sees a zone that has no keys but ours.
func (z *zoneRun) goOnFromServed(o *observation) (err error) {
	isStranger := func(key rr.KeyData) bool {
		return z.record.Find(key) == nil && !slices.ContainsFunc(z.others, key.SameKey)
	}
	newest := o.Newest()
	if newest == nil || len(newest.Keys) == 0 || slices.ContainsFunc(newest.Keys, isStranger) {
		return z.noRecord()
	}
	z.record.State, err = policy.Recover(z.record.State, o.Evidence, z.now)
	z.warn(diag.Newf("the state was missing; the run goes on from the zone that %s has, and every wait starts anew", newest.Server).At(z.recordPath(), 0))
	return err
}

func (z *zoneRun) recover(ctx context.Context) error {
	// A state that is damaged or from a wrong clock is what this is for.
	if err := z.loadRecord(); err != nil && !errors.Is(err, ErrStateDamaged) && !errors.Is(err, ErrClock) {
		return err
	}
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	if len(z.files) == 0 && len(z.zone.Policy.Keys) > 0 {
		return diag.Newf("there is no key of the zone to recover it with").At(z.zone.StateDir(), 0).
			Hintf("restore the keys from a backup; failing that, have the parent remove the DS, wait for its TTL, remove %s and this folder, and start the zone afresh", z.zone.Output())
	}
	if z.record == nil {
		z.newRecord()
		z.record.State = z.stateFromFiles(z.sortedFiles())
	}
	if err := cmp.Or(z.loadOutsideKeys(ctx), z.reconcileKeys(ctx)); err != nil {
		return err
	}
	for _, key := range z.record.Keys {
		key.Lost = z.fileOf(key) == nil && !z.isOfflineKey(key)
		for _, date := range []*time.Time{&key.Created, &key.Published, &key.Active, &key.Retired, &key.Removed} {
			if date.After(z.now) {
				*date = z.now
			}
		}
	}
	o, err := z.look(ctx)
	if err != nil {
		return err
	}
	s := &situation{observation: o}
	s.output, s.size, _ = digestOf(z.zone.Output())
	z.lookAtFile(ctx, s)
	if o.Newest() == nil {
		if !z.Offline {
			return diag.Newf("no server has shown the zone, and there is no signed file, so what resolvers hold cannot be told").
				Hintf("mend the servers, or put the zone that is served at %s", z.zone.Output())
		}
		z.warn(diag.Newf("there is no signed file, so the keys' own files are believed, and the serial is not known").
			Hintf("show the zone that is served before the next run").Because(ErrSerialUnknown, diag.Facts{"zone": z.zone.Name}))
	}
	recovered, err := policy.Recover(z.record.State, o.Evidence, z.now)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(recovered.Keys, func(k *policy.Key) bool { return k.Lost && k.Records.DNSKEY.IsOn() }); i >= 0 && z.hasOfflineKSK() {
		return diag.Newf("the zone has the key %d, which is not at hand, and an offline KSK cannot stand in for it", recovered.Keys[i].DNSKEY.Tag()).
			Hintf("restore its files, or for a KSK the response that has it")
	}
	if err := makeFolder(z.zone.StateDir()); err != nil {
		return err
	}
	z.forgetStaleDS(&recovered)
	z.record.State = recovered
	z.remember(o)
	z.record.Signed, z.record.Behind, z.saved = nil, nil, nil
	return z.saveAndDescribe(ctx)
}

package manager

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// Status tells where the zones stand by their stored state. It asks no server and writes nothing.
func (m *Manager) Status(ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.each(ctx, "reading", zones, func(z *zoneRun, ctx context.Context) error {
		if err := z.requireRecord(ctx); err != nil {
			return err
		}
		return z.describeAsItStands()
	})
}

// describeAsItStands reports the record's state, with the waits that have run out, and the steps that the next run will take.
func (z *zoneRun) describeAsItStands() error {
	d, err := policy.Decide(z.zone.Policy, z.record.State, policy.Evidence{OtherSigners: z.others}, z.now)
	if err != nil {
		return err
	}
	z.record.State, z.report.Steps = d.Observed, d.Steps
	z.describe(d)
	if len(d.Steps)+len(d.Make) > 0 {
		z.report.NextRun = z.now
	}
	return nil
}

func (z *zoneRun) saveAndDescribe(ctx context.Context) error {
	if err := z.save(ctx); err != nil {
		return err
	}
	return z.describeAsItStands()
}

// changeOne edits the stored state of one zone.
func (m *Manager) changeOne(ctx context.Context, zone *config.Zone, edit func(*zoneRun, context.Context) error) ([]*Report, error) {
	return m.change(ctx, "reading", []*config.Zone{zone}, false, func(z *zoneRun, ctx context.Context) error {
		if err := z.requireRecord(ctx); err != nil {
			return err
		}
		if err := z.reconcileKeys(ctx); err != nil {
			return err
		}
		if err := edit(z, ctx); err != nil {
			return err
		}
		return z.saveAndDescribe(ctx)
	})
}

// Seen takes a person's word that every server now serves the zone in one file,
// or that the parent serves just the DS records in another. Either path may be "".
func (m *Manager) Seen(ctx context.Context, managed *config.Zone, zoneFile, dsFile string) ([]*Report, error) {
	return m.changeOne(ctx, managed, func(z *zoneRun, ctx context.Context) error {
		o := &observation{Evidence: policy.Evidence{OtherSigners: z.others}}
		if zoneFile != "" {
			served, err := zonefile.ReadVersion(ctx, zoneFile, z.zone.Name, rr.IN, z.zone.IDN)
			if err != nil {
				return err
			}
			o.addServer(z, zonefile.DisplayName(zoneFile), apexOf(served))
			o.Servers[0].DataTTL = longestTTL(served)
		}
		if dsFile != "" {
			records, ttl, err := recordfile.ReadDSOrNone(ctx, dsFile, recordfile.Options{Zone: z.zone.Name, Warn: z.warn})
			if err != nil {
				return err
			}
			o.addParent(z, zonefile.DisplayName(dsFile), records, ttl)
		}
		s := &situation{observation: o}
		if err := z.decide(ctx, s); err != nil {
			return err
		}
		z.record.State = s.decision.Observed
		z.remember(o)
		z.rememberBehind(o, s.decision)
		return nil
	})
}

// Roll has the key with a tag replaced. It makes the successor, which the next run publishes.
func (m *Manager) Roll(ctx context.Context, managed *config.Zone, tag uint16, compromised bool) ([]*Report, error) {
	return m.changeOne(ctx, managed, func(z *zoneRun, ctx context.Context) error {
		if z.hasOfflineKSK() {
			return z.errRollOffline()
		}
		keys := slices.DeleteFunc(slices.Clone(z.record.Keys), func(k *policy.Key) bool { return k.DNSKEY.Tag() != tag || k.Phase == policy.Retired && k.IsGone() })
		if len(keys) == 0 {
			return diag.Newf("the zone has no key %d, or none any more", tag).Hintf("look up the tag").Because(ErrNoSuchKey, diag.Facts{"zone": z.zone.Name})
		}
		// Tags collide. To roll a key too many is safe, and to leave a stolen one is not.
		for _, key := range keys {
			switch {
			case key.Phase == policy.Spare && !compromised:
				return diag.Newf("%s is a spare that has never been published, so there is nothing to roll", key)
			case key.Phase == policy.Retired && !compromised:
				z.warn(diag.Notef("%s is on its way out already", key))
			}
			z.record.RequestRoll(key, compromised, z.now)
		}
		d, err := policy.Decide(z.zone.Policy, z.record.State, policy.Evidence{}, z.now)
		if err != nil {
			return err
		}
		z.fail(z.makeKeys(ctx, d.Make))
		return nil
	})
}

// Step releases the steps that a manual policy holds, for the next run to take.
func (m *Manager) Step(ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.change(ctx, "reading", zones, false, func(z *zoneRun, ctx context.Context) error {
		if err := z.requireRecord(ctx); err != nil {
			return err
		}
		d, err := policy.Decide(z.zone.Policy, z.record.State, policy.Evidence{}, z.now)
		if err != nil {
			return err
		}
		if len(d.Held) > 0 {
			z.record.Released = true
		} else if !z.record.Released {
			z.warn(diag.Notef("no step is held, so none is released"))
		}
		return z.saveAndDescribe(ctx)
	})
}

package manager

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Run looks at the servers, takes the steps that are safe, signs, checks and writes.
func (m *Manager) Run(ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.change(ctx, "signing", zones, false, (*zoneRun).run)
}

// Plan tells what Run would do. It writes nothing and opens no secret.
func (m *Manager) Plan(ctx context.Context, zones []*config.Zone) ([]*Report, error) {
	return m.each(ctx, "planning", zones, (*zoneRun).plan)
}

// A situation is what a run knows of a zone before it signs.
type situation struct {
	*observation
	decision *policy.Decision
	// The digests of the source and of the signed file; that of a missing signed file is empty.
	source, output string
	size           int64
	previous       zone.Source   // the signed file, once it has been opened
	knownKeys      []*policy.Key // as the record had them before it was held against the files
}

// assess gathers the evidence, and has the policy decide.
func (z *zoneRun) assess(ctx context.Context) (s *situation, err error) {
	if err := z.loadRecord(); err != nil {
		return nil, err
	}
	s = &situation{}
	s.source, s.size, err = digestOf(z.zone.File)
	if err != nil {
		return nil, err
	}
	s.output, _, err = digestOf(z.zone.Output())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	isLost := z.record == nil
	if isLost {
		if err := z.recordFromKeys(ctx); err != nil {
			return nil, err
		}
	}
	// A spare's damaged file must not let signatures expire.
	z.passesOverDamage, s.knownKeys = true, slices.Clone(z.record.Keys)
	isOurFile := z.record.Signed != nil && z.record.Signed.Output == s.output
	// An idle run spares itself the listing of the keys, but evidence may be of a key that only has files so far.
	if (!isOurFile || !z.Offline) && !z.hasOfflineKSK() {
		if err := z.reconcileKeys(ctx); err != nil {
			return nil, err
		}
	}
	if err := z.loadOutsideKeys(ctx); err != nil {
		return nil, err
	}
	s.observation, err = z.look(ctx)
	if err != nil {
		return nil, err
	}
	if !isOurFile {
		z.lookAtFile(ctx, s)
	}
	if isLost {
		if err := z.goOnFromServed(s.observation); err != nil {
			return nil, err
		}
	}
	return s, z.decide(ctx, s)
}

func (z *zoneRun) decide(ctx context.Context, s *situation) (err error) {
	if signed := z.record.Signed; signed != nil {
		s.SignedUntil = signed.Expires
	}
	s.decision, err = policy.Decide(z.zone.Policy, z.record.State, s.Evidence, z.now)
	if err == nil && z.files == nil && len(s.decision.Steps)+len(s.decision.Make)+len(s.decision.Purge) > 0 {
		// A key is published only once its files have been read back.
		if err := z.reconcileKeys(ctx); err != nil {
			return err
		}
		s.decision, err = policy.Decide(z.zone.Policy, z.record.State, s.Evidence, z.now)
	}
	if errors.Is(err, policy.ErrStrangeKeys) {
		return diag.From(err).Because(ErrStateMissing, diag.Facts{"zone": z.zone.Name})
	}
	if err == nil {
		z.forgetStaleDS(&s.decision.Observed)
	}
	return err
}

// forgetStaleDS is for a state that goes on from a newer zone. What it remembers of the parent is as
// old as the rest, and a DS of a key that has left since would keep every zone from passing the gate.
func (z *zoneRun) forgetStaleDS(next *policy.State) {
	r := z.record
	if len(r.ParentDS) == 0 || r.Serial == nil || *next.Serial == *r.Serial || !isSigned(next) {
		return
	}
	if slices.ContainsFunc(next.Keys, func(k *policy.Key) bool {
		return !k.Records.DNSKEY.IsOn() && slices.ContainsFunc(r.ParentDS, func(record rr.DSData) bool { return z.isDSOf(record, k.DNSKEY) })
	}) {
		r.ParentDS = nil
	}
}

func (z *zoneRun) run(ctx context.Context) error {
	s, err := z.assess(ctx)
	if err != nil {
		return err
	}
	d := s.decision
	z.record.State = d.Observed
	z.remember(s.observation)
	z.rememberBehind(s.observation, d)
	if err := z.publish(ctx, s); err != nil {
		z.fail(err)
		if ctx.Err() != nil {
			return nil
		}
	}
	// What follows must not keep the state of the zone just written from being saved.
	z.fail(z.makeKeys(ctx, d.Make))
	z.fail(z.purgeKeys(ctx, d.Purge))
	z.fail(z.removeRemains(s.knownKeys))
	z.fail(z.warnOfSecretsInClear(ctx))
	z.describe(d)
	if err := z.save(ctx); err != nil {
		return err
	}
	return z.notify(ctx)
}

// publish writes the zone with the decision's steps. If they cannot be carried out, it renews the zone without them.
func (z *zoneRun) publish(ctx context.Context, s *situation) error {
	d := s.decision
	if z.isIdle(s, &d.State) {
		z.record.State, z.report.Steps = d.State, d.Steps
		return z.checkKeysAtHand(&d.State)
	}
	ctx, done := z.takeTurn(ctx, s.size)
	defer done()
	source, err := z.readSource(ctx, s)
	if err != nil {
		return err
	}
	stepsErr := z.checkSteps(ctx, s)
	if stepsErr == nil {
		stepsErr = z.sign(ctx, s, source, d.State)
	}
	if stepsErr == nil {
		z.report.Steps = d.Steps
		return nil
	}
	if len(d.Steps) > 0 && isSigned(&d.Observed) && ctx.Err() == nil && (z.isIdle(s, &d.Observed) || z.sign(ctx, s, source, d.Observed) == nil) {
		z.fail(stepsErr)
		return diag.Newf("so the zone is kept signed without its next step, which is to %s", d.Steps[0])
	}
	return stepsErr
}

// isIdle reports whether the signed file is what signing would give for a state.
func (z *zoneRun) isIdle(s *situation, state *policy.State) bool {
	last, highest := z.record.Signed, z.record.highestSerial()
	return last != nil && last.Output == s.output && last.Source == s.source && last.Settings == z.settingsDigest(state) && !state.HasUnwritten() &&
		*highest == last.Serial && *state.Serial == last.Serial && (last.Renew.IsZero() || z.now.Before(last.Renew)) &&
		includeFiles{z.zone.Dir, last.Includes}.areUnchanged()
}

func isSigned(state *policy.State) bool {
	return slices.ContainsFunc(state.Keys, func(k *policy.Key) bool { return k.Records.DNSKEY.IsOn() })
}

// checkSteps holds the steps against what the servers have now, apart from the policy's reasoning,
// and opens each key that is about to be published: one that cannot sign must not go out.
func (z *zoneRun) checkSteps(ctx context.Context, s *situation) error {
	d := s.decision
	for i := range s.Servers {
		if view := &s.Servers[i]; len(z.record.ParentDS) > 0 && d.Forced == policy.NotForced && canFollow(view, &d.Observed) && !canFollow(view, &d.State) {
			return diag.Newf("internal error: caches that have the zone from %s, with serial %d, could not follow the next step", view.Server, view.Serial).
				Hintf("this is a bug; please report it with the zone's state")
		}
	}
	for _, step := range d.Steps {
		if step.Record != keystate.DNSKEY || !step.On || z.isOfflineKey(step.Key) || step.Key.Records.KRRSIG.IsOn() || step.Key.Records.ZRRSIG.IsOn() {
			continue
		}
		opened, err := z.Access.Open(ctx, z.fileOf(step.Key), keystore.OpenOptions{})
		if err != nil {
			return err
		}
		_ = opened.Close()
	}
	return nil
}

// canFollow reports whether, for each algorithm that signs both, the keys of a served zone validate the data of a state's, and the reverse.
func canFollow(view *policy.View, state *policy.State) bool {
	for _, key := range state.Keys {
		ofAlgorithm := func(data rr.KeyData) bool { return data.Algorithm() == key.DNSKEY.Algorithm() }
		if !key.Records.ZRRSIG.IsOn() || !slices.ContainsFunc(view.DataSigners, ofAlgorithm) {
			continue
		}
		anyKey := func(kind keystate.Record, among []rr.KeyData) bool {
			return slices.ContainsFunc(state.Keys, func(k *policy.Key) bool {
				return ofAlgorithm(k.DNSKEY) && k.Record(kind).IsOn() && slices.ContainsFunc(among, k.DNSKEY.SameKey)
			})
		}
		if !anyKey(keystate.ZRRSIG, view.Keys) || !anyKey(keystate.DNSKEY, view.DataSigners) {
			return false
		}
	}
	return true
}

package ceremony

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// maxKeys bounds the keys of one rule, as a slip in the end date would otherwise fill a token.
const maxKeys = 1000

// Custody says where new secrets go if the policy names no store. At most one field is set.
type Custody struct {
	Recipients []string
	Store      string
	Plain      bool // in clear, even beside keys that are protected
}

// A PlannedKey is one that serves in a job's period.
type PlannedKey struct {
	*keyfile.Key
	IsNew bool
}

// MakeKeys sees to it that each of the policy's rules for a role has a key at all times of the period.
// It returns those keys, on failure too, and a second call goes on from there.
func (j *Job) MakeKeys(ctx context.Context, role keystate.Role, custody Custody) ([]PlannedKey, error) {
	rules, err := j.rules(role)
	if err != nil {
		return nil, err
	}
	free, err := j.keys(ctx, role)
	if err != nil {
		return nil, err
	}
	protected := slices.IndexFunc(free, func(k *keyfile.Key) bool { return k.Custody == keyfile.Encrypted || k.Custody == keyfile.InStore })
	m := &maker{Job: j, custody: custody, free: free}
	if protected >= 0 {
		m.protected = free[protected]
	}
	for _, rule := range rules {
		if err := m.cover(ctx, rule); err != nil {
			return m.planned, err
		}
	}
	return m.planned, nil
}

// cover plans one rule's line of keys. Each takes over when the one before it retires, and one that never does ends the line.
func (m *maker) cover(ctx context.Context, rule policy.KeyRule) error {
	if rule.Lifetime > 0 && m.End.Sub(m.Start)/rule.Lifetime >= maxKeys {
		return diag.Newf("the period would take more than %d keys that last %s", maxKeys, diag.Length(rule.Lifetime)).Hintf("choose a shorter one")
	}
	last := PlannedKey{Key: m.lastRetired(rule)}
	for at := m.Start; !at.IsZero() && at.Before(m.End); at = last.Timing[keystate.Inactive] {
		if key := m.take(rule, at); key != nil {
			last = PlannedKey{Key: key}
			if err := m.giveEnd(key, rule, at); err != nil {
				return err
			}
			m.planned = append(m.planned, last)
			continue
		}
		if last.Key != nil && !last.IsNew {
			if err := m.awaitSuccessor(last.Key, rule, at); err != nil {
				return err
			}
			if last.Timing[keystate.Inactive].After(at) {
				if !slices.Contains(m.planned, last) {
					m.planned = append(m.planned, last)
				}
				m.free = slices.DeleteFunc(m.free, func(k *keyfile.Key) bool { return k == last.Key })
				continue
			}
		}
		key, err := m.make(ctx, rule, m.dates(rule, at, endOf(rule, at, m.free), last.Key == nil))
		if err != nil {
			return err
		}
		last = PlannedKey{Key: key, IsNew: true}
		m.planned = append(m.planned, last)
	}
	return nil
}

// take returns a free key that serves a rule at some time, or nil.
func (m *maker) take(rule policy.KeyRule, at time.Time) *keyfile.Key {
	i := slices.IndexFunc(m.free, func(k *keyfile.Key) bool { return k.CanSign() && rule.Fits(k.Data) && isActive(k, at) })
	if i < 0 {
		return nil
	}
	key := m.free[i]
	m.free = slices.Delete(m.free, i, i+1)
	return key
}

// lastRetired returns the key that a rule's line has ended with before the period, or nil. An earlier response may still have it.
func (m *maker) lastRetired(rule policy.KeyRule) (last *keyfile.Key) {
	if slices.ContainsFunc(m.planned, func(k PlannedKey) bool { return k.Algorithm == rule.Algorithm }) {
		return nil // another rule's line carries the algorithm over
	}
	for _, key := range m.free {
		t, state := &key.Timing, key.Recorded[keystate.DNSKEY]
		isGone := key.Data.IsRevoked() || t.Reached(keystate.Revoke, m.Start) || state != keystate.Unknown && !state.IsServed()
		if isGone || !key.CanSign() || !rule.Fits(key.Data) || !t.Has(keystate.Activate) || !t.Reached(keystate.Inactive, m.Start) {
			continue
		}
		if last == nil || t[keystate.Inactive].After(last.Timing[keystate.Inactive]) {
			last = key
		}
	}
	return last
}

// awaitSuccessor puts off the end of a key whose successor is made late. That one cannot have been published before now,
// so by the old dates it would take over before caches or the parent know it.
func (j *Job) awaitSuccessor(key *keyfile.Key, rule policy.KeyRule, handover time.Time) error {
	if j.Now.Before(j.End) {
		handover = latest(handover, j.Now.Add(j.publishWait()))
	}
	timing := key.Timing
	if rule.Role == keystate.KSK && !timing.Has(keystate.SyncDelete) {
		timing[keystate.SyncDelete] = timing[keystate.Inactive] // from this date it goes on signing until its DS is gone
	}
	delay := handover.Sub(timing[keystate.Inactive])
	for _, event := range []keystate.Event{keystate.Inactive, keystate.SyncDelete, keystate.Revoke, keystate.Delete} {
		if timing.Has(event) {
			timing[event] = timing[event].Add(delay)
		}
	}
	if timing == key.Timing {
		return nil
	}
	if _, err := key.Update(timing, key.TTL); err != nil {
		return err
	}
	if delay > 0 {
		j.Warn.Report(diag.Notef("the key has no successor in time, so it retires %s later, on %s", diag.Length(delay), timeText(handover)).At(key.Path, 0))
	}
	return nil
}

func isActive(key *keyfile.Key, at time.Time) bool {
	t := &key.Timing
	return t.Reached(keystate.Activate, at) && !t.Reached(keystate.Inactive, at) && !t.Reached(keystate.Delete, at) && !key.Data.IsRevoked()
}

// endOf returns when a new key retires: after its lifetime or, if it only fills a gap, when one that is planned already takes over.
func endOf(rule policy.KeyRule, active time.Time, planned []*keyfile.Key) (end time.Time) {
	if rule.Lifetime == 0 {
		return end
	}
	end = active.Add(rule.Lifetime)
	for _, key := range planned {
		if next := key.Timing[keystate.Activate]; key.CanSign() && rule.Fits(key.Data) && next.After(active) && isActive(key, next) {
			end = earliest(end, next)
		}
	}
	return end
}

// dates returns those that BIND gives a key which is active from one time to another, which may be zero.
func (j *Job) dates(rule policy.KeyRule, active, inactive time.Time, isFirst bool) keystate.Timing {
	p := j.Policy
	t := keystate.Timing{keystate.Created: j.Now, keystate.Publish: active.Add(-j.publishWait()), keystate.Activate: active}
	if rule.Role == keystate.KSK {
		t[keystate.SyncPublish] = active
		if isFirst {
			// The first DS also waits for the zone's signatures.
			t[keystate.SyncPublish] = latest(active, t[keystate.Publish].Add(p.MaxZoneTTL+p.ZonePropagation))
		}
	}
	if !inactive.IsZero() {
		j.setEnd(&t, rule.Role, inactive)
	}
	return t
}

func (j *Job) setEnd(t *keystate.Timing, role keystate.Role, inactive time.Time) {
	t[keystate.Inactive], t[keystate.Delete] = inactive, inactive.Add(j.retireWait(role))
	if role == keystate.KSK {
		t[keystate.SyncDelete] = inactive
	}
}

// giveEnd dates the end of a key that has none although its rule has a lifetime, late enough for a successor to be published first.
func (j *Job) giveEnd(key *keyfile.Key, rule policy.KeyRule, at time.Time) error {
	timing := key.Timing
	if rule.Lifetime == 0 || timing.Has(keystate.Inactive) {
		return nil
	}
	j.setEnd(&timing, rule.Role, latest(timing[keystate.Activate].Add(rule.Lifetime), latest(at, j.Now).Add(j.publishWait())))
	if _, err := key.Update(timing, key.TTL); err != nil {
		return err
	}
	j.Warn.Report(diag.Notef("the key had no end, and by the policy's lifetime now retires on %s", timeText(timing[keystate.Inactive])).At(key.Path, 0))
	return nil
}

// A maker makes the keys of one role.
type maker struct {
	*Job
	custody   Custody
	protected *keyfile.Key // one of that role whose secret is not in clear, or nil

	free    []*keyfile.Key // those that no rule has taken
	planned []PlannedKey
}

func (m *maker) make(ctx context.Context, rule policy.KeyRule, timing keystate.Timing) (*keyfile.Key, error) {
	spec := keystore.Spec{
		Owner: m.Zone, TTL: m.ttl(), Flags: rr.FlagZone, Algorithm: rule.Algorithm, Bits: rule.Bits, Timing: timing,
		Tags: keystore.TagRange{Min: rule.MinTag, Max: rule.MaxTag}, Store: cmp.Or(rule.Store, m.custody.Store), Warn: m.Warn,
	}
	if rule.Role == keystate.KSK {
		spec.Flags |= rr.FlagSEP
	}
	if spec.Store == "" {
		spec.Recipients = m.custody.Recipients
	}
	if spec.Store == "" && len(spec.Recipients) == 0 && m.protected != nil && !m.custody.Plain {
		return nil, diag.Newf("the secret of this key is protected, and that of the next would be in clear").At(m.protected.Path+keyfile.PrivateSuffix, 0).
			Hintf("say where new secrets are to be").Because(ErrProtected, nil)
	}
	key, err := m.Access.Generate(ctx, m.Folder, spec)
	if err != nil {
		return nil, fmt.Errorf("cannot make a new %s: %w", rule.Role, err)
	}
	// named takes a key's role and lifetime from its .state file.
	state := key.StateText(keyfile.ManagedState{Life: key.Life, Lifetime: rule.Lifetime})
	return key, atomicfile.WriteFile(key.Path+keyfile.StateSuffix, []byte(state))
}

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
func (j *Job) MakeKeys(ctx context.Context, role keystate.Role, custody Custody) (planned []PlannedKey, _ error) {
	rules, err := j.rules(role)
	if err != nil {
		return nil, err
	}
	free, err := j.keys(ctx, role)
	if err != nil {
		return nil, err
	}
	protected := slices.IndexFunc(free, func(k *keyfile.Key) bool { return k.Custody == keyfile.Encrypted || k.Custody == keyfile.InStore })
	m := maker{Job: j, custody: custody}
	if protected >= 0 {
		m.protected = free[protected]
	}
	for _, rule := range rules {
		if rule.Lifetime > 0 && j.End.Sub(j.Start)/rule.Lifetime >= maxKeys {
			return planned, diag.Newf("the period would take more than %d keys that last %s", maxKeys, diag.Length(rule.Lifetime)).Hintf("choose a shorter one")
		}
		// Each key takes over when the one before it retires, and one that never does ends the line.
		for at, isFirst := j.Start, true; !at.IsZero() && at.Before(j.End); isFirst = false {
			key := PlannedKey{}
			if i := slices.IndexFunc(free, func(k *keyfile.Key) bool { return k.CanSign() && rule.Fits(k.Data) && isActive(k, at) }); i >= 0 {
				key.Key = free[i]
				free = slices.Delete(free, i, i+1)
				err = j.giveEnd(key.Key, rule, at)
			} else {
				key.IsNew = true
				key.Key, err = m.make(ctx, rule, j.dates(rule, at, endOf(rule, at, free), isFirst))
			}
			if err != nil {
				return planned, err
			}
			planned, at = append(planned, key), key.Timing[keystate.Inactive]
		}
	}
	return planned, nil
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
}

func (m maker) make(ctx context.Context, rule policy.KeyRule, timing keystate.Timing) (*keyfile.Key, error) {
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

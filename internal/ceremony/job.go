// Package ceremony makes what a zone with offline key-signing keys needs for a period: the keys, by a policy;
// the request that lists its zone-signing keys; and, where the key-signing keys are, the signed response.
package ceremony

import (
	"context"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// The reasons of this package's problems.
const (
	ErrNoZSK         diag.Reason = "ksr-no-zsk"
	ErrNoKSK         diag.Reason = "ksr-no-ksk"
	ErrProtected     diag.Reason = "ksr-keys-protected"
	ErrLeavesTooSoon diag.Reason = "ksr-key-leaves-too-soon"
)

// A Job is the making of keys, of a request or of a response, for one zone and period.
type Job struct {
	Zone       dnsname.Name
	Policy     *policy.Policy
	Folder     *keystore.Folder
	Access     *keystore.Access
	Start, End time.Time
	Now        time.Time
	Warn       diag.Warn
}

// rules returns the policy's rules for a role.
func (j *Job) rules(role keystate.Role) ([]policy.KeyRule, error) {
	rules := slices.DeleteFunc(slices.Clone(j.Policy.Keys), func(r policy.KeyRule) bool { return r.Role != role })
	if len(rules) == 0 || slices.ContainsFunc(j.Policy.Keys, func(r policy.KeyRule) bool { return r.Role == keystate.CSK }) {
		return nil, diag.Newf("the policy %q needs a ksk and a zsk for each algorithm, and no csk, for its KSK to be offline", j.Policy.Name).
			Hintf("write, say: keys { ksk lifetime unlimited algorithm 13; zsk lifetime P90D algorithm 13; };")
	}
	return rules, nil
}

// keys returns those of the folder that have a role and one of the policy's algorithms.
func (j *Job) keys(ctx context.Context, role keystate.Role) ([]*keyfile.Key, error) {
	keys, err := j.Folder.List(ctx, j.Zone, j.Warn)
	return slices.DeleteFunc(keys, func(key *keyfile.Key) bool {
		if key.Role != role {
			return true
		}
		isOfPolicy := slices.ContainsFunc(j.Policy.Keys, func(r policy.KeyRule) bool { return r.Algorithm == key.Algorithm })
		if !isOfPolicy && !key.Timing.Reached(keystate.Delete, j.Start) {
			j.Warn.Report(diag.Newf("the key is left out, as the policy lacks its algorithm").At(key.Path, 0).
				Hintf("an algorithm must stay until the parent has no DS of it, and caches have followed"))
		}
		return !isOfPolicy
	}), err
}

func (j *Job) ttl() uint32 { return uint32(j.Policy.DNSKEYTTL / time.Second) }

// publishWait is how long it takes until every cache knows a new key.
func (j *Job) publishWait() time.Duration {
	return j.Policy.DNSKEYTTL + j.Policy.ZonePropagation + j.Policy.PublishSafety
}

// retireWait is how long a retired key stays published: until its DS is gone, or its signatures have all come due and left the caches.
func (j *Job) retireWait(role keystate.Role) time.Duration {
	p := j.Policy
	if role == keystate.KSK {
		return p.ParentDSTTL + p.ParentPropagation + p.RetireSafety
	}
	return p.Validity - p.Refresh + p.MaxZoneTTL + p.ZonePropagation + p.RetireSafety
}

// A span is the time from one date up to another. It is empty without the first, and has no end without the second.
type span struct{ from, to time.Time }

func (s span) has(t time.Time) bool {
	return !s.from.IsZero() && !t.Before(s.from) && (s.to.IsZero() || t.Before(s.to))
}

// publication returns when a key is in the zone by its dates.
func publication(key *keyfile.Key) span {
	t := &key.Timing
	switch {
	case t.Has(keystate.Publish):
		return span{t[keystate.Publish], t[keystate.Delete]}
	case key.Undated || key.Custody == keyfile.NoFile && !t.Has(keystate.Created):
		return span{from: time.Unix(0, 0)}
	}
	return span{t[keystate.Activate], t[keystate.Delete]}
}

// nextChange returns the first date of some spans that lies after a time and before a limit, or else the limit.
func nextChange(spans []span, after, limit time.Time) time.Time {
	for _, s := range spans {
		for _, date := range []time.Time{s.from, s.to} {
			if date.After(after) && date.Before(limit) {
				limit = date
			}
		}
	}
	return limit
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A Decision is what a run does about a zone's keys, and what it then waits for.
type Decision struct {
	// State has the steps taken. It holds once the zone has been written as it says.
	State State
	// Observed is the state without the steps, to fall back on if they cannot be carried out.
	Observed State
	Steps    []Step
	// Held has the steps that a manual policy keeps back.
	Held []Step
	// Make has the keys to make now. They are published by a later run, which has read them back.
	Make []KeyRule
	// Purge has the keys whose files can go. State still has them.
	Purge []*Key
	Waits []Wait
	// Next is when a run can next do something for the keys, or zero if none ever needs to.
	Next time.Time

	// Deadline is set while the bundle in force is put off. It is when the one that stays expires.
	Deadline time.Time
	Forced   Force
}

// A Step turns one record of a key on or off.
type Step struct {
	Key    *Key
	Record keystate.Record
	On     bool
}

func (s Step) String() string {
	forms := [keystate.RecordCount][2]string{
		keystate.DNSKEY: {"remove %s from the zone", "publish %s"},
		keystate.KRRSIG: {"stop signing the keys with %s", "sign the keys with %s"},
		keystate.ZRRSIG: {"stop signing the data with %s", "sign the data with %s"},
		keystate.DS:     {"ask the parent to drop the DS of %s", "ask the parent for a DS of %s"},
	}[s.Record]
	if s.On {
		return fmt.Sprintf(forms[1], s.Key)
	}
	return fmt.Sprintf(forms[0], s.Key)
}

// Decide takes in the evidence, and then every step that is safe. It changes none of its arguments.
func Decide(p *Policy, s State, e Evidence, now time.Time) (*Decision, error) {
	observed, err := Observe(p, s, e, now)
	if err != nil {
		return nil, err
	}
	var d *Decision
	if p.OfflineKSK {
		d = decideOffline(p, observed, &e, now)
	} else {
		d = decideOnline(p, observed, now)
	}
	d.Waits = d.State.waits(p, &e)
	purge, nextPurge := d.State.purgeable(p, now)
	d.Purge, d.Next = purge, sooner(d.Next, nextPurge)
	for _, wait := range d.Waits {
		d.Next = sooner(d.Next, wait.nextLook(p, now))
	}
	if len(d.Make) > 0 {
		d.Next = sooner(d.Next, now.Add(min(time.Hour, max(p.ZonePropagation, time.Second))))
	}
	return d, nil
}

func decideOnline(p *Policy, observed State, now time.Time) *Decision {
	d := &Decision{Observed: observed, State: observed.Clone()}
	d.State.Released = false
	for {
		// Steps start lifetimes, so a key may need its successor as soon as they are taken.
		d.Make, d.Next = d.State.assign(p, now)
		steps := d.State.advance(p, now)
		if len(steps) == 0 {
			break
		}
		d.Steps = append(d.Steps, steps...)
	}
	if p.Manual && !observed.Released && observed.isSigned() && observed.first(isInEmergency) == nil && len(d.Steps) > 0 {
		d.State, d.Steps, d.Held = observed.Clone(), nil, d.Steps
	}
	return d
}

func (s *State) isSigned() bool {
	return s.first(func(k *Key) bool { return k.Records.DNSKEY.IsOn() }) != nil
}

func isInEmergency(k *Key) bool { return k.Compromised && k.Records.DNSKEY.IsOn() }

// sooner returns the earlier of two times, of which a zero one is never.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// purgeable returns the keys that have been of no use for long enough, and when the next will have been.
func (s *State) purgeable(p *Policy, now time.Time) (keys []*Key, next time.Time) {
	for _, key := range s.Keys {
		isOfUse := key.Phase == Wanted || key.Phase == Spare && slices.ContainsFunc(p.Keys, func(r KeyRule) bool { return r.fits(key) })
		// While a dropped algorithm is published, each of its keys is needed to tell whether it ever had a DS.
		isOfUse = isOfUse || wasAskedFor(key) && !p.hasAlgorithm(key.algorithm()) && s.peer(key, func(k *Key) bool { return k.Records.DNSKEY.IsOn() })
		// A spare may be in a request that has yet to be answered.
		isOfUse = isOfUse || p.OfflineKSK && key.Phase == Spare
		if p.PurgeKeys == 0 || isOfUse || !key.IsGone() {
			continue
		}
		last := slices.MaxFunc([]time.Time{key.Created, key.Removed, key.Records.DNSKEY.Changed, key.Records.ZRRSIG.Changed, key.Records.DS.Changed}, time.Time.Compare)
		if due := later(last.Add(p.PurgeKeys), p.Response.lastUse(key.DNSKEY)); now.Before(due) {
			next = sooner(next, due)
		} else {
			keys = append(keys, key)
		}
	}
	return keys, next
}

// Forget drops a key whose files are gone.
func (s *State) Forget(name string) {
	s.Keys = slices.DeleteFunc(s.Keys, func(k *Key) bool { return k.Name == name })
}

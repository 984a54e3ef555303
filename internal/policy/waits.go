package policy

import (
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A Party is who a change waits for.
type Party string

// The parties.
const (
	Servers Party = "servers" // to serve the zone that was written
	Parent  Party = "parent"  // to change the DS records
	Caches  Party = "caches"
)

// A Wait is a change that has not run its course.
type Wait struct {
	Step
	For   Party
	Since time.Time
	Until time.Time // for Caches
	// Behind names the servers that were asked and did not confirm the change.
	Behind []string
}

func (s *State) waits(p *Policy, e *Evidence) (waits []Wait) {
	for _, key := range s.Keys {
		for kind := range keystate.RecordCount {
			r := key.Record(kind)
			// The signature of the keys comes and goes with the DNSKEY, and is no wait of its own.
			if !r.IsChanging() || kind == keystate.KRRSIG && r.State == key.Records.DNSKEY.State {
				continue
			}
			wait := Wait{Step: Step{key, kind, r.IsOn()}, For: Caches, Since: r.Changed, Until: r.Until}
			switch {
			case !r.IsUnseen():
			case !r.Grace.IsZero():
				wait.Until = r.Grace
			case r.IsRecall:
				wait.For, wait.Behind = Servers, e.verdictOnSerial(r.Serial).behind
			case kind == keystate.DS && !r.IsOn() && !s.isAskedToDrop(p, key):
				continue
			case kind == keystate.DS:
				wait.For, wait.Behind = Parent, e.verdictOn(key, kind).behind
			default:
				wait.For, wait.Behind = Servers, e.verdictOn(key, kind).behind
			}
			waits = append(waits, wait)
		}
	}
	return waits
}

// nextLook returns when it is worth looking again.
func (w Wait) nextLook(p *Policy, now time.Time) time.Time {
	switch w.For {
	case Servers:
		return now.Add(max(p.ZonePropagation, time.Second))
	case Parent:
		return now.Add(max(p.ParentPropagation, time.Second))
	}
	return w.Until
}

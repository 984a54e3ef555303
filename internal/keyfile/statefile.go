package keyfile

import (
	"fmt"
	"strconv"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A ManagedState is what a key manager writes into a .state file, so that named or smart signing can go on from it.
type ManagedState struct {
	keystate.Life
	Lifetime time.Duration
	// Changed has the time of each record's last change, and DSSeen that at which the parent was seen to follow.
	Changed [keystate.RecordCount]time.Time
	DSSeen  time.Time
}

// StateText returns the key's .state file. Its times are in UTC, so that it is the same on every machine.
func (k *Key) StateText(s ManagedState) string {
	file := fieldFile{fields: []field{{value: fmt.Sprintf("; This is the state of key %d, for %s", k.Data.Tag(), k.Owner)}}}
	file.set("Algorithm", strconv.Itoa(k.Algorithm.FileNumber))
	file.set("Length", strconv.Itoa(k.Algorithm.KeyBits(k.Data.Public())))
	file.set("Lifetime", strconv.FormatInt(int64(s.Lifetime/time.Second), 10))
	file.setTag("Predecessor", s.Predecessor)
	file.setTag("Successor", s.Successor)
	for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
		file.set(role.String(), map[bool]string{true: "yes", false: "no"}[s.Role.Has(role)])
	}
	format := func(date time.Time) string { return formatDate(date) + " (" + date.UTC().Format(time.ANSIC) + ")" }
	for event := range keystate.EventCount {
		file.setDate(stateDates[event], s.Timing[event], format)
	}
	if s.Recorded[keystate.DS].IsServed() {
		file.setDate("DSPublish", s.DSSeen, format)
	} else {
		file.setDate("DSRemoved", s.DSSeen, format)
	}
	for record := range keystate.RecordCount {
		if state := s.Recorded[record]; state != keystate.Unknown {
			file.setDate(record.String()+"Change", s.Changed[record], format)
			file.set(record.String()+"State", string(state))
		}
	}
	if s.Goal != keystate.Unknown {
		file.set("GoalState", string(s.Goal))
	}
	return file.text()
}

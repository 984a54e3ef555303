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
	managed := *k
	managed.Life, managed.Lifetime = s.Life, &s.Lifetime
	format := func(date time.Time) string { return formatDate(date) + " (" + date.UTC().Format(time.ANSIC) + ")" }
	file := k.newStateFile()
	managed.describeIn(file, format)
	if s.Recorded[keystate.DS].IsServed() {
		file.setDate(dsPublishField, s.DSSeen, format)
	} else {
		file.setDate(dsDeleteField, s.DSSeen, format)
	}
	for record := range keystate.RecordCount {
		if state := s.Recorded[record]; state != keystate.Unknown {
			file.setDate(record.String()+"Change", s.Changed[record], format)
			file.set(record.String()+"State", string(state))
		}
	}
	file.setState("GoalState", s.Goal)
	return file.text()
}

// firstStateText returns the .state file of a new key of a policy, which has no states yet.
func (k *Key) firstStateText() string {
	file := k.newStateFile()
	k.describeIn(file, formatDateForPeople)
	file.arrange(stateOrder)
	return file.text()
}

func (k *Key) newStateFile() *fieldFile {
	file := &fieldFile{fields: []field{{value: fmt.Sprintf("; This is the state of key %d, for %s", k.Data.Tag(), k.Owner)}}}
	file.set("Algorithm", strconv.Itoa(k.fileNumber()))
	bits := 0
	if k.Algorithm != nil {
		bits = k.Algorithm.KeyBits(k.Data.Public())
	}
	file.set("Length", strconv.Itoa(bits))
	return file
}

// describeIn gives a .state file the key's neighbours and dates and, if it is a policy's, its lifetime and role.
func (k *Key) describeIn(file *fieldFile, format func(time.Time) string) {
	if k.Lifetime != nil {
		file.set("Lifetime", strconv.FormatInt(int64(*k.Lifetime/time.Second), 10))
	}
	file.setTag("Predecessor", k.Predecessor)
	file.setTag("Successor", k.Successor)
	if k.Lifetime != nil {
		for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
			file.set(role.String(), map[bool]string{true: "yes", false: "no"}[k.Role.Has(role)])
		}
	}
	for event := range keystate.EventCount {
		file.setDate(stateDates[event], k.Timing[event], format)
	}
}

// setState sets a field, or removes it for an unknown state.
func (file *fieldFile) setState(name string, state keystate.State) {
	if state == keystate.Unknown {
		file.remove(name)
	} else {
		file.set(name, string(state))
	}
}

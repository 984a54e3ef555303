package keyfile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/atomicfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// This file changes keys as dnssec-settime does. Key.Update is its simpler relative.

const (
	dsPublishField = "DSPublish"
	dsDeleteField  = "DSRemoved" // BIND refuses a .private file that has it
)

// The orders in which BIND writes the lines that are about a key's life.
var (
	privateOrder = strings.Fields("Predecessor Successor MaxTTL RollPeriod Created Publish Activate Revoke Inactive Delete DSPublish SyncPublish SyncDelete")
	stateOrder   = strings.Fields(`Algorithm Length Lifetime Predecessor Successor KSK ZSK
		Generated Published Active Retired Revoked Removed DSPublish DSRemoved PublishCDS DeleteCDS DSPubCount DSRemCount
		DNSKEYChange ZRRSIGChange KRRSIGChange DSChange DNSKEYState ZRRSIGState KRRSIGState DSState GoalState`)
)

// DSDates tell when the parent was seen to publish a key's DS, and to remove it. Only named acts on them.
type DSDates struct{ Publish, Delete time.Time }

// ReadDSDates reads those dates. As with the others, the .state file counts for more.
func (k *Key) ReadDSDates() (dates DSDates, err error) {
	read := func(file *fieldFile) error {
		return cmp.Or(file.date(dsPublishField, &dates.Publish), file.date(dsDeleteField, &dates.Delete))
	}
	if err := readFields(k.Path+PrivateSuffix, read); err != nil {
		return dates, err
	}
	err = readFields(k.Path+StateSuffix, read)
	return dates, err
}

// A Change is what a loaded key is to have in place of its own.
type Change struct {
	Timing keystate.Timing
	DS     DSDates
	TTL    uint32
	// Predecessor, if not nil, is the key that this one takes over from. The files of each then name the other.
	Predecessor *Key
	// State, if not nil, has the .state files written too, and made where there are none.
	State *StateChange
}

// A StateChange has the states that are to change. keystate.Unknown removes one.
type StateChange struct {
	Goal    *keystate.State
	Records map[keystate.Record]DatedState
}

// A DatedState is the state of a record, and when it got there.
type DatedState struct {
	State keystate.State
	Since time.Time
}

// Apply writes a change, and returns the paths of the files. None is replaced until all are on the disk.
// Their other fields and comments stay, and an undated key gets the format that has dates.
func (k *Key) Apply(c Change) (paths []string, err error) {
	changed := *k
	changed.Timing, changed.TTL, changed.Undated = c.Timing, c.TTL, false
	if c.Predecessor != nil {
		changed.Predecessor = new(c.Predecessor.Data.Tag())
	}
	drafts, err := changed.redraft(c.DS, c.State)
	if err != nil {
		return nil, err
	}
	if c.Predecessor != nil {
		more, err := c.Predecessor.redraftWithSuccessor(k, c.State != nil)
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, more...)
	}
	for _, key := range []*Key{k, c.Predecessor} {
		if key != nil && key.hasClearSecret() {
			if err := makePrivate(key.Path + PrivateSuffix); err != nil {
				return nil, err
			}
		}
	}
	if err := commit(drafts); err != nil {
		return nil, err
	}
	*k = changed
	return pathsOf(drafts), nil
}

func (k *Key) redraftWithSuccessor(successor *Key, withState bool) ([]draft, error) {
	ds, err := k.ReadDSDates()
	if err != nil {
		return nil, err
	}
	linked := *k
	linked.Successor = new(successor.Data.Tag())
	if withState {
		return linked.redraft(ds, &StateChange{})
	}
	return linked.redraft(ds, nil)
}

// redraft returns the key's files, changed to say what k does.
func (k *Key) redraft(ds DSDates, states *StateChange) ([]draft, error) {
	public, private, err := k.reread()
	if err != nil {
		return nil, err
	}
	private.setDate(dsPublishField, ds.Publish, formatDate)
	drafts := []draft{
		{k.Path + PublicSuffix, k.publicText(public), atomicfile.Create},
		{k.Path + PrivateSuffix, k.redatedText(private), atomicfile.Create},
	}
	if states == nil {
		return drafts, nil
	}
	state := k.newStateFile()
	if exists(k.Path + StateSuffix) {
		state, err = readFieldFile(k.Path + StateSuffix)
		if err != nil {
			return nil, err
		}
	}
	k.describeIn(state, formatDateForPeople)
	state.setDate(dsPublishField, ds.Publish, formatDateForPeople)
	state.setDate(dsDeleteField, ds.Delete, formatDateForPeople)
	k.changeStates(state, states)
	state.arrange(stateOrder)
	return append(drafts, draft{k.Path + StateSuffix, state.text(), atomicfile.Create}), nil
}

// redatedText returns a .private file with the key's dates and neighbours in place of its own.
func (k *Key) redatedText(private *fieldFile) string {
	if format := private.find(formatField); format != nil && !hasDates(format.value) {
		format.value = k.format()
	}
	private.setTag("Predecessor", k.Predecessor)
	private.setTag("Successor", k.Successor)
	for event := range keystate.EventCount {
		private.setDate(event.String(), k.Timing[event], formatDate)
	}
	private.arrange(privateOrder)
	private.keepCiphertextLast()
	return private.text()
}

func (k *Key) changeStates(file *fieldFile, states *StateChange) {
	if states.Goal != nil {
		k.Goal = *states.Goal
		file.setState("GoalState", k.Goal)
	}
	for record, dated := range states.Records {
		k.Recorded[record] = dated.State
		file.setState(record.String()+"State", dated.State)
		// named wants a date with each state. Like BIND, give one that is long past.
		since := cmp.Or(dated.Since, time.Unix(0, 0))
		if dated.State == keystate.Unknown {
			since = time.Time{}
		}
		file.setDate(record.String()+"Change", since, formatDateForPeople)
	}
}

// arrange puts the fields that an order names into that order. All other lines keep their places.
func (file *fieldFile) arrange(order []string) {
	rank := func(f field) int {
		return slices.IndexFunc(order, func(name string) bool { return strings.EqualFold(name, f.name) })
	}
	ranked := slices.DeleteFunc(slices.Clone(file.fields), func(f field) bool { return rank(f) < 0 })
	slices.SortStableFunc(ranked, func(a, b field) int { return rank(a) - rank(b) })
	for i, f := range file.fields {
		if rank(f) >= 0 {
			file.fields[i], ranked = ranked[0], ranked[1:]
		}
	}
}

// OverruledDates names those of the dates that the key's .state file, which counts for more, gives otherwise.
func (k *Key) OverruledDates(ds DSDates) (names []string, err error) {
	wanted := map[string]time.Time{dsPublishField: ds.Publish, dsDeleteField: ds.Delete}
	for event := keystate.Publish; event < keystate.SyncPublish; event++ {
		wanted[stateDates[event]] = k.Timing[event]
	}
	err = readFields(k.Path+StateSuffix, func(file *fieldFile) error {
		for _, name := range stateOrder {
			date, isDate := wanted[name]
			if !isDate {
				continue
			}
			if err := file.date(name, &date); err != nil {
				return err
			}
			if !date.Equal(wanted[name]) {
				names = append(names, name)
			}
		}
		return nil
	})
	return names, err
}

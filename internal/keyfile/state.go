package keyfile

import "github.com/sm-dnssec/sm-dnssec/internal/keystate"

// This file reads what a .state file, written by a key manager, adds to a key's dates.

// stateDates has the names of the dates in a .state file.
var stateDates = [keystate.EventCount]string{"Generated", "Published", "Active", "Revoked", "Retired", "Removed", "PublishCDS", "DeleteCDS"}

var stateWords = []string{string(keystate.Hidden), string(keystate.Rumoured), string(keystate.Omnipresent), string(keystate.Unretentive)}

func (k *Key) parseState(file *fieldFile) error {
	for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
		switch answer, err := file.choice(role.String(), "yes", "no"); {
		case err != nil:
			return err
		case answer == "yes":
			k.Role |= role
		case answer == "no":
			k.Role &^= role
		}
	}
	goal, err := file.choice("GoalState", stateWords...)
	if err != nil {
		return err
	}
	k.Goal = keystate.State(goal)
	for record := range keystate.RecordCount {
		state, err := file.choice(record.String()+"State", stateWords...)
		if err != nil {
			return err
		}
		k.Recorded[record] = keystate.State(state)
	}
	if err := k.checkAlgorithmLine(file); err != nil {
		return err
	}
	// BIND takes the dates of CDS records from the .private file alone.
	for event := range keystate.SyncPublish {
		if err := file.date(stateDates[event], &k.Timing[event]); err != nil {
			return err
		}
	}
	return k.parseLinks(file)
}

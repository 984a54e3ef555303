package manager

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const (
	// RecordFile is the name of the file, in a zone's state folder, that has all but its keys.
	RecordFile    = "keymgr.json"
	recordVersion = 1
	// clockSlack is how far the clocks of two runners may differ.
	clockSlack = time.Minute
)

// A record is the stored state of a zone.
type record struct {
	Version int       `json:"version"`
	Zone    string    `json:"zone"`
	Updated time.Time `json:"updated"`
	policy.State
	// HighestSerial is the highest that any server or file has shown, if that is above the state's own.
	HighestSerial *rr.Serial `json:"highest_serial,omitempty"`
	Salt          []byte     `json:"nsec3_salt,omitempty"`
	// ParentDS has the records that any server of the parent had when last seen. It is nil before that.
	ParentDS []rr.DSData `json:"parent_ds,omitzero"`
	// Behind has the servers that kept a change from counting at the last look.
	Behind map[policy.Party][]string `json:"behind,omitempty"`
	// ServedUntil is when a signature expires on a server that lags, and LaggingSince when the first was seen to.
	ServedUntil  time.Time `json:"served_until,omitzero"`
	LaggingSince time.Time `json:"lagging_since,omitzero"`
	Signed       *signing  `json:"signed,omitempty"`
	// Notified stands for the last change of DS records that the hook has taken.
	Notified string `json:"notified,omitempty"`
}

// A signing says what the signed file was made from, so that a run can tell without reading a zone that it has nothing to do.
type signing struct {
	// These are digests: of the zone's file, of the policy and the keys' parts, of each included file, and of the signed one.
	Source   string            `json:"source"`
	Settings string            `json:"settings"`
	Includes map[string]string `json:"includes,omitempty"`
	Output   string            `json:"output"`
	Serial   rr.Serial         `json:"serial"`
	Renew    time.Time         `json:"renew,omitzero"`
	Expires  time.Time         `json:"expires,omitzero"`
}

func (z *zoneRun) recordPath() string { return filepath.Join(z.zone.StateDir(), RecordFile) }

func (z *zoneRun) newRecord() { z.record = &record{Version: recordVersion, Zone: z.zone.Name.String()} }

// loadRecord leaves the record nil if there is none.
func (z *zoneRun) loadRecord() error {
	path := z.recordPath()
	content, err := readRegular(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	text := bytes.TrimPrefix(content, []byte("\ufeff"))
	var r record
	err = json.Unmarshal(text, &r)
	if err != nil {
		// A later format may have what this one cannot read, ahead of its version.
		var header struct{ Version int }
		_ = json.Unmarshal(text, &header)
		r.Version = header.Version
	}
	if r.Version > recordVersion {
		return diag.Newf("the state has format version %d, and this release reads up to %d", r.Version, recordVersion).At(path, 0).
			Hintf("use the release that wrote it, or a later one").Because(ErrStateTooNew, nil)
	}
	if err == nil {
		err = r.check(z.zone.Name)
	}
	if err != nil {
		line := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line = 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		}
		return diag.Newf("the state is damaged: %w", err).At(path, line).
			Hintf("restore its newest version, or rebuild it from the keys").Because(ErrStateDamaged, diag.Facts{"zone": z.zone.Name})
	}
	z.record = &r
	z.saved, err = r.encode()
	return cmp.Or(err, z.checkClock())
}

func (r *record) check(origin dnsname.Name) error {
	if name, err := dnsname.Parse(r.Zone); err != nil || !name.Equal(origin) || r.Version < 1 {
		return fmt.Errorf("it is no state of %s", origin)
	}
	if r.Updated.IsZero() || r.Signed != nil && r.Serial == nil {
		return errors.New("its time or its serial is missing")
	}
	const keyHeader, dsHeader = 4, 4
	states := []keystate.State{keystate.Hidden, keystate.Rumoured, keystate.Omnipresent, keystate.Unretentive}
	for i, key := range r.Keys {
		isSound := key != nil && len(key.DNSKEY) > keyHeader && key.Role != 0 && filepath.Base(key.Name) == key.Name &&
			slices.Contains([]policy.Phase{policy.Spare, policy.Wanted, policy.Retired}, key.Phase)
		for kind := range keystate.RecordCount {
			isSound = isSound && slices.Contains(states, key.Record(kind).State)
		}
		if !isSound {
			return fmt.Errorf("its key number %d is incomplete", i+1)
		}
	}
	if slices.ContainsFunc(r.ParentDS, func(data rr.DSData) bool { return len(data) < dsHeader }) {
		return errors.New("one of the parent's DS records is cut short")
	}
	return nil
}

// checkClock refuses a clock that has gone back, as the waits that it started would end too soon.
func (z *zoneRun) checkClock() error {
	updated := z.record.Updated
	if z.now.Before(updated.Add(-clockSlack)) {
		return diag.Newf("the clock has gone back: it is %s, and the state was written at %s", timeText(z.now), timeText(updated)).At(z.recordPath(), 0).
			Hintf("set the clock right; if it was the earlier run's that was wrong, rebuild the state").Because(ErrClock, diag.Facts{"zone": z.zone.Name})
	}
	if z.now.Before(updated) {
		z.now = updated
	}
	return nil
}

// requireRecord is loadRecord for a command that cannot do without one.
func (z *zoneRun) requireRecord(ctx context.Context) error {
	if err := z.loadRecord(); err != nil {
		return err
	}
	if z.record == nil {
		return z.noRecord()
	}
	return z.loadOutsideKeys(ctx)
}

func (z *zoneRun) noRecord() error {
	facts := diag.Facts{"zone": z.zone.Name}
	keys, _ := filepath.Glob(filepath.Join(z.zone.StateDir(), "K*"+keyfile.PrivateSuffix))
	if z.hasOfflineKSK() && z.files != nil && !slices.ContainsFunc(z.sortedFiles(), z.wasUsed) {
		keys = nil
	}
	if _, err := os.Stat(z.zone.Output()); err == nil || len(keys) > 0 {
		return diag.Newf("the zone's state is missing, though it has keys or has been signed").At(z.recordPath(), 0).
			Hintf("restore the state, or rebuild it from the keys").Because(ErrStateMissing, facts)
	}
	return diag.Newf("the zone has no state and no keys").At(z.zone.StateDir(), 0).
		Hintf("if it is new, make its first keys; if not, restore the folder").Because(ErrNoState, facts)
}

func (r *record) encode() ([]byte, error) {
	text, err := json.MarshalIndent(r, "", "  ")
	return append(text, '\n'), err
}

// save writes the record and the keys' .state files, if anything has changed.
func (z *zoneRun) save(ctx context.Context) error {
	if text, err := z.record.encode(); err != nil || bytes.Equal(text, z.saved) {
		return err
	}
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	z.record.Updated = z.now
	text, err := z.record.encode()
	if err != nil {
		return err
	}
	// The record comes last: as long as it is the old one, the next run writes all of this again.
	drafts := append(z.stateFiles(), draft{z.recordPath(), text})
	if err := z.writeFiles(drafts...); err != nil {
		return err
	}
	z.saved = text
	return nil
}

// noteSerial remembers a serial that some zone has had, so that no other zone gets it.
func (r *record) noteSerial(serial rr.Serial) {
	if known := r.highestSerial(); known == nil || serial.Since(*known) > 0 {
		r.HighestSerial = &serial
	}
}

func (r *record) highestSerial() *rr.Serial {
	if r.HighestSerial == nil || r.Serial != nil && r.Serial.Since(*r.HighestSerial) >= 0 {
		return r.Serial
	}
	return r.HighestSerial
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }

package keyfile

import (
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestNearMissesAreErrors(t *testing.T) {
	for _, c := range []struct{ suffix, line, want string }{
		{PrivateSuffix, "Inactve: 20200101000000", `:5: "Inactve" is no field of a key, but is close to Inactive`},
		{PrivateSuffix, "Delte: 20200101000000", "close to Delete"},
		{PrivateSuffix, "Dleete: tomorrow", "close to Delete"},
		{PrivateSuffix, "Deletion: 20200101000000", "close to Delete"},
		{PrivateSuffix, "Inactivation: 20200101000000", "close to Inactive"},
		{PrivateSuffix, "Inactivate: 20200101000000", "close to Inactive"},
		{PrivateSuffix, "Deactivate: 20200101000000", "close to Inactive"},
		{StateSuffix, "Deactivated: 20200101000000", "close to Retired"},
		{PrivateSuffix, "Sync Publish: 20200101000000", "close to SyncPublish"},
		{PrivateSuffix, "Dеlete: 20200101000000", "close to Delete"}, // with a Cyrillic letter
		{PrivateSuffix, "Retired: 20200101000000", "close to Inactive"},
		{PrivateSuffix, "Succesor: 1", "close to Successor"},
		{PrivateSuffix, "Note: x\nDelete 20200101000000", ":6: the Delete line lacks its colon"},
		{PrivateSuffix, "Note: x\nDelete：20200101000000", ":6: the Delete line lacks its colon"},
		{PrivateSuffix, "Delete Mon Apr 10 16:23:43 2023", ":5: the Delete line lacks its colon"},
		{StateSuffix, "DNSKEYStat: hidden", `:2: "DNSKEYStat" is no field of a key, but is close to DNSKEYState`},
		{StateSuffix, "KKS: yes", "close to KSK"},
		{StateSuffix, "Delete: 20200101000000", "close to Removed"},
	} {
		dir := testenv.NewDir(t)
		writePair(dir, sampleName, samplePublic, samplePrivate)
		dir.Write(sampleName+StateSuffix, "Algorithm: 17\n")
		dir.Write(sampleName+c.suffix, dir.Read(sampleName+c.suffix)+c.line+"\n")
		if _, err := Load(sampleName, dir.Path, nil); err == nil || !strings.Contains(err.Error(), c.suffix) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v", c.line, err)
		}
	}
}

func TestOtherUnknownFieldsGetANote(t *testing.T) {
	for _, line := range []string{"Comment: by hand", "Owner: noc", "Ticket: 20200101000000", "Publisher of record: us", sampleSecret[:30] + ": x"} {
		dir := testenv.NewDir(t)
		writePair(dir, sampleName, samplePublic, samplePrivate+line+"\nDelete : 20200101000000\n")
		var notes []*diag.Problem
		k, err := Load(sampleName, dir.Path, func(p *diag.Problem) { notes = append(notes, p) })
		if err != nil || !k.Timing.Has(keystate.Delete) || len(notes) != 1 || !notes[0].IsNote || notes[0].Line != 5 || strings.Contains(notes[0].Message, sampleSecret[:8]) {
			t.Errorf("%q: got %v, %v", line, notes, err)
		}
	}
}

func TestEveryFieldThatNamedWritesIsKnown(t *testing.T) {
	for _, path := range testenv.Glob(t, testenv.Testdata("named-keys", "*", "*", "keys", "*.key")) {
		if _, err := Load(path, "", func(p *diag.Problem) {
			if p.IsNote {
				t.Error(p)
			}
		}); err != nil {
			t.Error(err)
		}
	}
}

func TestDatesOutliveTheSecret(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write(sampleName+PublicSuffix, "; Remark: do not Delete\n; Delete: 20200101000000 (Wed Jan  1 08:00:00 2020)\n"+samplePublic)
	if k := mustLoad(t, sampleName, dir.Path); k.Timing != (keystate.Timing{keystate.Delete: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)}) {
		t.Errorf("got %v", k.Timing)
	}
	dir.Write(sampleName+PublicSuffix, "; Delte: 20200101000000\n"+samplePublic)
	if _, err := Load(sampleName, dir.Path, nil); err == nil || !strings.Contains(err.Error(), `.key:1: "Delte"`) {
		t.Errorf("got %v", err)
	}
	dir.Write(sampleName+PrivateSuffix, samplePrivate)
	if k := mustLoad(t, sampleName, dir.Path); k.Timing.Has(keystate.Delete) {
		t.Error("a comment counts beside the .private file")
	}
}

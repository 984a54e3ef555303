package dsset

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

var child, _ = dnsname.Parse("child.test.")

// set returns an RRset with a record for each key tag.
func set(tags ...byte) zone.RRset {
	var records []rr.DSData
	for _, tag := range tags {
		records = append(records, append(rr.DSData{0, tag, 13, 2}, make([]byte, 32)...))
	}
	return zone.NewRRset(child, rr.DS, 0, records...)
}

func read(t *testing.T, text string) (*File, error) {
	dir := testenv.NewDir(t)
	dir.Write("dsset", text)
	return Read(t.Context(), dir.Join("dsset"), zonefile.ReadOptions{Origin: child})
}

func TestAFileIsReadAsItWasWritten(t *testing.T) {
	for _, want := range []File{{DS: set(1, 2)}, {DS: set()}, {DS: set(1), Replaces: []string{"ab", "cd"}}, {DS: set(), Replaces: []string{"ab"}}} {
		text := Text(want.Replaces, Lines("", child, rr.IN, 0, Records(want.DS)))
		for _, text := range []string{
			text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), "\ufeff" + text,
			"\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00", // UTF-16
			strings.ToUpper(text), strings.ReplaceAll(text, "; ", ";"), strings.ReplaceAll(text, ": ", ":\u00a0"),
			strings.Repeat("; an operator's note\n", 500) + text,
		} {
			if got, err := read(t, text); err != nil || !got.DS.SameRecords(want.DS) || !slices.Equal(got.Replaces, want.Replaces) {
				t.Errorf("%q: got %+v, %v", text, got, err)
			}
		}
	}
}

func TestOnlyTheCommentAsksForRemoval(t *testing.T) {
	for _, text := range []string{"", "; delete\n", replacesPrefix + "ab\n"} {
		if _, err := read(t, text); !errors.Is(err, ErrNoRecords) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if f, err := read(t, Text(nil, "")+Lines("", child, rr.IN, 0, Records(set(1)))); err == nil {
		t.Errorf("a file that says both gives %+v", f)
	}
}

func TestAFileCountsWhileTheZoneHasWhatItReplaces(t *testing.T) {
	f := &File{DS: set(1), Replaces: []string{Fingerprint(set(0))}}
	for tag := byte(2); tag <= 40; tag++ {
		f = &File{DS: set(tag), Replaces: f.NextReplaces()}
	}
	for _, inZone := range []zone.RRset{set(0), set(39), set(40)} {
		if f.IsStale(inZone) {
			t.Errorf("stale beside %v", Records(inZone))
		}
	}
	if !f.IsStale(set()) || !f.IsStale(set(0, 40)) || len(f.Replaces) != maxReplaced {
		t.Errorf("%+v", f)
	}
	if plain := (&File{DS: set(1)}); plain.IsStale(set(2)) || plain.NextReplaces() != nil {
		t.Error("a file without comments must always count")
	}
}

func TestADraftChangesNothingUntilItIsCommitted(t *testing.T) {
	dir, modified := testenv.NewDir(t), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	dir.Write("dsset", "old")
	draft, err := NewDraft(nil, dir.Join("dsset"), "new", modified)
	if err != nil || dir.Read("dsset") != "old" {
		t.Fatal(err)
	}
	err = draft.Commit()
	if info, _ := os.Stat(dir.Join("dsset")); err != nil || dir.Read("dsset") != "new" || !info.ModTime().Equal(modified) {
		t.Errorf("%v, %v", info, err)
	}
}

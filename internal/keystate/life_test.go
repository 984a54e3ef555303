package keystate

import (
	"testing"
	"time"
)

func TestDatesTakeEachRecordThroughItsStates(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2030, 1, n, 0, 0, 0, 0, time.UTC) }
	life := Life{Role: CSK, Timing: Timing{Publish: day(2), Activate: day(3), SyncPublish: day(4), SyncDelete: day(5), Inactive: day(6), Delete: day(7)}}
	for i, want := range []States{
		{Hidden, Hidden, Hidden, Unknown},
		{Omnipresent, Hidden, Hidden, Unknown},
		{Omnipresent, Omnipresent, Omnipresent, Unknown},
		{Omnipresent, Omnipresent, Omnipresent, Omnipresent},
		{Omnipresent, Omnipresent, Omnipresent, Unretentive},
		{Omnipresent, Unretentive, Unretentive, Unretentive},
		{Unretentive, Unretentive, Unretentive, Unretentive},
	} {
		for _, now := range []time.Time{day(i + 1), day(i + 2).Add(-time.Second)} {
			if got := life.At(now); got != want {
				t.Errorf("at %s: got %v, want %v", now, got, want)
			}
		}
	}
}

func TestUndatedKeySignsWhateverItsFileSays(t *testing.T) {
	life := Life{Undated: true, Timing: Timing{Delete: time.Unix(1, 0)}}
	if got := life.At(time.Unix(2, 0)); !got.Signs() || got[DNSKEY] != Hidden {
		t.Errorf("got %v", got)
	}
}

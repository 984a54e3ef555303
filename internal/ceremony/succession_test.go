package ceremony

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
)

type dates = map[keystate.Event]time.Time

func (s site) sign() (ksr.Response, error) {
	request, err := s.Request(s.t.Context())
	must(s.t, err)
	return s.Sign(s.t.Context(), request)
}

func (s site) remove(key PlannedKey) {
	for _, suffix := range []string{keyfile.PublicSuffix, keyfile.PrivateSuffix, keyfile.StateSuffix} {
		must(s.t, os.Remove(key.Path+suffix))
	}
	s.Folder = keystore.NewFolder(s.Folder.String())
}

// Both keys end with the first period, and its last signatures outlast them by two weeks.
func TestLateCeremonyGoesOnWithTheKeysInUse(t *testing.T) {
	for _, c := range []struct{ now, start time.Duration }{
		{-time.Hour, -time.Hour}, {12 * time.Hour, 12 * time.Hour}, {11 * day, 11 * day}, {11 * day, 0}, {200 * day, 200 * day},
	} {
		s := newSite(t, "15")
		s.Policy.Keys[0].Lifetime, s.End = 30*day, start.Add(30*day)
		inUse := s.ceremony()[0].Keys()
		s.Now, s.Start = s.End.Add(c.now), s.End.Add(c.start)
		s.End = s.Now.Add(20 * day)
		second := s.ceremony()
		for _, at := range []time.Time{s.Now, s.Now.Add(day)} {
			b, err := second.InForce(at)
			must(t, err)
			if !b.Has(inUse[0]) || !b.Has(inUse[1]) || len(b.Signers) != 2 || len(b.ZSKs()) != 2 {
				t.Errorf("%v: %s", c, ksr.Text(ksr.KindResponse, []*ksr.Bundle{b}, start, ""))
			}
		}
		if last := second[len(second)-1]; len(last.Keys()) != 2 || slices.ContainsFunc(inUse, last.Has) {
			t.Errorf("%v: the old keys stay", c)
		}
		if again := s.make(keystate.ZSK); len(again) != 2 || again[0].IsNew || again[1].IsNew {
			t.Errorf("%v: a second call gives %s", c, describe(again))
		}
	}
}

func TestPeriodsOfThePastKeepTheirDates(t *testing.T) {
	s := newSite(t, "15")
	s.Now, s.End = start.Add(999*day), start.Add(30*day)
	s.make(keystate.ZSK)
	s.Start, s.End = s.End, s.End.Add(day)
	if got := describe(s.make(keystate.ZSK)); got != "true 0131-0302; " {
		t.Errorf("got %s", got)
	}
}

func TestRetiredKSKSignsUntilItsDSIsGone(t *testing.T) {
	s := newSite(t, "15")
	end := start.Add(20 * day)
	s.change(s.make(keystate.KSK)[0], dates{keystate.Inactive: end})
	b, err := s.ceremony().InForce(end.Add(day))
	must(t, err)
	if len(b.Signers) != 2 || len(b.Requested()) != 1 {
		t.Error(ksr.Text(ksr.KindResponse, []*ksr.Bundle{b}, start, ""))
	}
}

func TestKSKCannotGoBeforeItsDS(t *testing.T) {
	end := start.Add(20 * day)
	for _, event := range []keystate.Event{keystate.Delete, keystate.Revoke} {
		s := newSite(t, "15")
		s.change(s.make(keystate.KSK)[0], dates{keystate.Inactive: end, event: end})
		s.make(keystate.KSK)
		s.make(keystate.ZSK)
		_, err := s.sign()
		wantError(t, err, "has no DS to lead into it")
	}
}

func TestEachAlgorithmKeepsAKSK(t *testing.T) {
	s := newSite(t, "15")
	s.Policy.Keys = append(s.Policy.Keys, newSite(t, "13").Policy.Keys...)
	first := s.ceremony()
	s.remove(s.make(keystate.KSK)[1])
	s.Start = start.Add(10 * day)
	_, err := ksr.Join([]ksr.Response{first, s.ceremony()}, start)
	wantError(t, err, "by none that signs the bundle before it")
}

func TestJoinKnowsWhichKeysOfAFirstBundleAreNew(t *testing.T) {
	s := newSite(t, "15")
	s.End = start.Add(20 * day)
	first := s.ceremony()
	// The successor's date of publication lies before the response that first has it.
	s.change(s.make(keystate.ZSK)[0], dates{keystate.Inactive: start.Add(5 * day), keystate.Delete: start.Add(10*day + time.Minute)})
	s.Start = start.Add(5 * day)
	s.make(keystate.ZSK)
	s.Start = start.Add(10 * day)
	_, err := ksr.Join([]ksr.Response{first, s.ceremony()}, start)
	wantError(t, err, "before caches can know its successor")
}

func TestExpiredResponseVouchesForNoStranger(t *testing.T) {
	first, stranger := newSite(t, "15").ceremony(), newSite(t, "15")
	stranger.Start, stranger.End = start.Add(40*day), start.Add(90*day)
	joined, err := ksr.Join([]ksr.Response{first, stranger.ceremony()}, start.Add(70*day))
	must(t, err)
	wantError(t, joined.CheckSigners(first[0].Signers), "but the zone's key-signing key is")
}

func TestBundleThatMayNotLastUntilTheNextRunIsTold(t *testing.T) {
	s := newSite(t, "15")
	s.Policy.Refresh, s.Policy.MaxZoneTTL, s.End = 2*time.Hour, time.Hour, start.Add(20*day)
	response := s.ceremony()
	// The end of the last bundle is told as that of the response.
	for now, want := range map[time.Time]int{start.Add(12 * day): 0, start.Add(13 * day): 1, start.Add(14 * day): 0, response.End(start).Add(-time.Hour): 0} {
		count := 0
		if response.WarnOfRenewal(now, func(*diag.Problem) { count++ }); count != want {
			t.Errorf("on %v there are %d warnings", now, count)
		}
	}
}

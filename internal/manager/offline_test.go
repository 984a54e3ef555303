package manager

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/ceremony"
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
)

const (
	offlineKSK   = "offline-ksk yes; keys { ksk lifetime unlimited algorithm 15; zsk lifetime P30D algorithm 15; };"
	responseFile = stateDir + "first.skr"
)

// holdCeremony makes the keys from now to some days on, and has the KSK in a folder of its own sign their request.
func (s *site) holdCeremony(safe string, days int, file string) {
	s.t.Helper()
	managed, ctx := s.zones()[0], s.t.Context()
	job := func(dir string) *ceremony.Job {
		s.must(makeFolder(dir))
		return &ceremony.Job{
			Zone: managed.Name, Policy: managed.Policy, Folder: keystore.NewFolder(dir), Access: s.manager().Access,
			Start: s.now, End: s.now.Add(time.Duration(days) * day), Now: s.now,
		}
	}
	_, err := job(s.Join(safe)).MakeKeys(ctx, keystate.KSK, ceremony.Custody{})
	s.must(err)
	_, err = job(managed.StateDir()).MakeKeys(ctx, keystate.ZSK, ceremony.Custody{})
	s.must(err)
	request, err := job(managed.StateDir()).Request(ctx)
	s.must(err)
	response, err := job(s.Join(safe)).Sign(ctx, request)
	s.must(err)
	s.Write(file, ksr.Text(ksr.KindResponse, response, s.now, "test"))
}

func offlineSite(t *testing.T, policyText string, days int) *site {
	t.Helper()
	s := newSite(t, policyText, "")
	s.holdCeremony("safe", days, responseFile)
	s.ok(s.init())
	s.settle()
	equal(t, "DS records", len(s.parentDS()), 1)
	return s
}

// nights takes a turn a day. The site checks each deploy against the caches.
func (s *site) nights(count int) (last *Report) {
	s.t.Helper()
	for range count {
		s.pass(day)
		if !s.served().expiry().After(s.now) {
			s.t.Fatalf("at %s, the zone has expired", timeText(s.now))
		}
		last = s.turn()
	}
	return last
}

// skipTo goes to some day with no more turns than keep the zone signed.
func (s *site) skipTo(days time.Duration) {
	for end := epoch.Add(days * day); s.now.Before(end); s.turn() {
		s.pass(min(4*day, end.Sub(s.now)))
	}
}

// rollOnce goes through the first rollover of offlineKSK.
func (s *site) rollOnce() {
	s.skipTo(29)
	s.nights(4)
	s.skipTo(41)
}

func (s *site) dataSigners() []uint16 { return s.served().signers(dns.TypeSOA) }

func TestOfflineKSKAcrossTwoCeremonies(t *testing.T) {
	s := offlineSite(t, offlineKSK, 50)
	first := s.dataSigners()
	s.writesNothing(func() { s.ok(s.run()) })
	if r := s.nights(2); len(r.Warnings) > 0 || len(r.Trouble(s.now)) > 0 || len(recordsOf[*dns.CDS](s.served())) != 1 {
		t.Fatalf("a quiet zone has %v, %v", r.Warnings, r.Trouble(s.now))
	}
	s.skipTo(28)
	r := s.nights(14)
	s.warns(r, "runs out on 2030-03-05")
	equal(t, "trouble", r.Trouble(s.now), []string{"it needs a new signed key response"})
	second := s.dataSigners()
	if slices.Equal(first, second) || slices.Contains(s.served().keyTags(), first[0]) {
		t.Fatalf("%v signs after %v, and %v are published", second, first, s.served().keyTags())
	}
	s.holdCeremony("safe", 90, stateDir+"SECOND.SKR")
	s.skipTo(58)
	if r := s.nights(5); len(r.Warnings) > 0 || slices.Equal(s.dataSigners(), second) {
		t.Fatalf("%v still signs, with %v", second, r.Warnings)
	}
}

func TestOfflineKSKHoldsTheCDSBack(t *testing.T) {
	s := newSite(t, offlineKSK, "")
	s.holdCeremony("safe", 50, responseFile)
	s.ok(s.init())
	s.pass(5 * day)
	s.turn()
	equal(t, "CDS records of a zone that has just been signed", len(recordsOf[*dns.CDS](s.served())), 0)
	s.settle()
	equal(t, "CDS records", len(recordsOf[*dns.CDS](s.served())), 1)
}

func TestOfflineKSKWaitsForALateDeploy(t *testing.T) {
	s := offlineSite(t, offlineKSK, 100)
	old := s.dataSigners()[0]
	s.now = epoch.Add(41 * day) // the old key has left the bundles, and its successor has never been served
	r := s.turn()
	s.warns(r, "an earlier one stays")
	equal(t, "signers", len(s.dataSigners()), 2)
	if !r.NextRun.After(s.now) || !slices.Contains(r.Trouble(s.now), "its rollover is behind the signed key response") {
		t.Fatalf("the next run is at %v, with %v", r.NextRun, r.Trouble(s.now))
	}
	// A new request keeps the key, past its dates.
	s.holdCeremony("safe", 60, stateDir+"late.skr")
	if r := s.nights(2); len(r.Warnings) > 0 || !slices.Contains(s.served().keyTags(), old) {
		t.Fatalf("%v are published, with %v", s.served().keyTags(), r.Warnings)
	}
	if s.nights(2); slices.Contains(s.served().keyTags(), old) {
		t.Fatalf("key %d stays", old)
	}
}

func TestOfflineKSKGoesByTheClockRatherThanExpire(t *testing.T) {
	s := offlineSite(t, offlineKSK, 50)
	s.skipTo(29)
	for range 20 { // nobody tells any more what is served
		r := s.ok(s.run())
		s.deploy()
		if hasProblem(r.Warnings, "has not been seen on every server") {
			equal(t, "keys", len(s.served().keyTags()), 2)
			return
		}
		if !r.NextRun.After(s.now) || !r.NextRun.Before(s.served().expiry()) {
			t.Fatalf("at %v the next run is due at %v, and the zone expires at %v", s.now, r.NextRun, s.served().expiry())
		}
		s.now = sooner(s.now.Add(3*day), s.served().expiry().Add(-day))
	}
	t.Fatal("the old key stays")
}

func TestOfflineKSKGoesOnOnceTheZoneHasExpired(t *testing.T) {
	s := offlineSite(t, offlineKSK, 100)
	s.now = epoch.Add(75 * day)
	s.warns(s.run(), "have expired")
	if expiry := s.signed().expiry(); !expiry.After(s.now) {
		t.Fatalf("the zone expires at %v", expiry)
	}
	s.now = epoch.Add(200 * day)
	s.fails(s.run(), "ran out on")
}

func TestOfflineKSKRollsWithTheParent(t *testing.T) {
	s := offlineSite(t, strings.Replace(offlineKSK, "unlimited", "P15D", 1), 25)
	before := s.parentDS()
	s.skipTo(13)
	s.nights(8)
	if after := s.parentDS(); len(after) != 1 || after[0] == before[0] || len(s.served().keyTags()) != 2 {
		t.Fatalf("the parent has %v after %v, and the zone %v", after, before, s.served().keyTags())
	}
}

// No DS leads to a revoked key, although it still signs.
func TestOfflineKSKIsNotRevokedUnderItsDS(t *testing.T) {
	s := offlineSite(t, offlineKSK, 25)
	safe := keystore.NewFolder(s.Join("safe"))
	keys, err := safe.List(t.Context(), s.zones()[0].Name, nil)
	s.must(err)
	timing := keys[0].Timing
	timing[keystate.Inactive], timing[keystate.Revoke], timing[keystate.Delete] = epoch.Add(10*day), epoch.Add(12*day), epoch.Add(20*day)
	_, err = keys[0].Update(timing, keys[0].TTL)
	s.must(err)
	s.holdCeremony("safe", 25, stateDir+"second.skr")
	isRevoked := func() bool {
		return slices.ContainsFunc(recordsOf[*dns.DNSKEY](s.served()), func(key *dns.DNSKEY) bool { return key.Flags&dns.REVOKE != 0 })
	}
	s.now = epoch.Add(12*day + time.Hour) // the parent has never seen the successor
	s.warns(s.turn(), "an earlier one stays")
	equal(t, "revoked at once", isRevoked(), false)
	s.nights(5)
	equal(t, "revoked once the parent has followed", isRevoked(), true)
	s.nights(4)
	equal(t, "keys", len(s.served().keyTags()), 2)
}

func TestBadResponsesFailTheRunButNotTheSigning(t *testing.T) {
	s := offlineSite(t, offlineKSK, 50)
	const next = stateDir + "next.skr"
	start := s.now
	s.pass(40 * day)
	s.holdCeremony("another safe", 50, next)
	s.now = start
	s.edit()
	equal(t, "changed", s.fails(s.run(), "by none that signs the bundle before it").Changed, true)

	s.Write(next, strings.Replace(s.Read(responseFile), "\tDNSKEY 15 1 3600 20300115", "\tDNSKEY 15 1 3600 20300116", 1))
	s.edit()
	equal(t, "changed", s.fails(s.run(), "bad-signature").Changed, true)

	// With nothing but a stranger's signatures, the zone stays as it is.
	s.remove(stateDir + "*.skr")
	s.holdCeremony("a third safe", 50, next)
	before := s.Read(signedFile)
	s.fails(s.run(), "cannot follow the keys that caches have")
	s.remove(next)
	s.fails(s.run(), ErrNoResponse)
	equal(t, "the zone", s.Read(signedFile), before)
}

func TestMissingFutureZSKIsToldAtOnce(t *testing.T) {
	s := offlineSite(t, offlineKSK, 50)
	for _, key := range s.ok(s.status()).State.Keys {
		if key.IsGone() {
			s.remove(stateDir + key.Name + ".*")
		}
	}
	s.edit()
	equal(t, "changed", s.fails(s.run(), "the bundle of 2030-01-30T21:55:00Z has the zone-signing key").Changed, true)
}

func TestOfflineKSKWithoutItsState(t *testing.T) {
	for _, goOn := range []command{(*Manager).Run, (*Manager).Recover} {
		s := offlineSite(t, offlineKSK, 100)
		s.skipTo(29)
		s.nights(1)
		s.remove(stateFile)
		s.ok(s.do(goOn))
		s.nights(4)
		s.skipTo(41)
		equal(t, "keys", len(s.served().keyTags()), 2)
	}
}

func TestOfflineKSKIsAdopted(t *testing.T) {
	s := offlineSite(t, offlineKSK, 100)
	for path, content := range s.files("state") {
		if !strings.HasSuffix(path, ResponseSuffix) {
			s.remove(path)
			s.Write(strings.Replace(path, stateDir, "theirs/", 1), content)
		}
	}
	s.remove("signed", "theirs/*.state")
	s.ok(s.do(func(m *Manager, ctx context.Context, zones []*config.Zone) ([]*Report, error) {
		return m.Init(ctx, zones, s.Join("theirs"))
	}))
	s.ok(s.seen())
	before := s.parentDS()
	s.rollOnce()
	equal(t, "the DS", s.parentDS(), before)
	equal(t, "keys", len(s.served().keyTags()), 2)
}

func TestKSKGoesOfflineAndComesBack(t *testing.T) {
	online := strings.ReplaceAll(twoKeys, "13", "15")
	s := secureSite(t, online, "")
	ksk, before := s.key(keystate.KSK), s.parentDS()
	move := func(from, to string) {
		for _, suffix := range []string{".key", ".private", ".state"} {
			s.Write(to+ksk.Name+suffix, s.Read(from+ksk.Name+suffix))
			s.remove(from + ksk.Name + suffix)
		}
	}
	move(stateDir, "safe/")
	s.configure(offlineKSK, "")
	old := s.dataSigners()
	s.holdCeremony("safe", 100, responseFile)
	if s.rollOnce(); slices.Contains(s.served().keyTags(), old[0]) {
		t.Fatal("the first ZSK stays")
	}
	s.fails(s.roll(s.dataSigners()[0], false), ErrRollOffline)
	move("safe/", stateDir)
	s.configure(online, "")
	s.nights(3)
	equal(t, "the DS", s.parentDS(), before)
}

func TestOfflineKSKChangesItsAlgorithm(t *testing.T) {
	s := offlineSite(t, offlineKSK, 10)
	const p256 = "ksk lifetime unlimited algorithm 13; zsk lifetime unlimited algorithm 13;"
	s.configure(strings.Replace(offlineKSK, "keys {", "keys { "+p256, 1), "")
	s.holdCeremony("safe", 10, stateDir+"both.skr")
	s.nights(5)
	equal(t, "DS records", len(s.parentDS()), 2)
	s.configure("offline-ksk yes; keys { "+p256+" };", "")
	s.holdCeremony("safe", 10, stateDir+"one.skr")
	s.warns(s.nights(1), "an earlier one stays")
	s.nights(3)
	if ds := s.parentDS(); len(ds) != 1 || !strings.Contains(ds[0], " 13 2 ") || len(s.served().keyTags()) != 2 {
		t.Fatalf("the parent has %v, and the zone %v", ds, s.served().keyTags())
	}
}

func TestOfflineKSKPublishesASecondProvidersZSK(t *testing.T) {
	const theirs = "example. IN DNSKEY 256 3 15 ukhB2qLh+JHm/ODO8v1gc4PRP75B3Pg8JaL4pMf2kw0=\n"
	s := offlineSite(t, offlineKSK, 10)
	s.Write("theirs.keys", theirs)
	s.configure(offlineKSK, `other-signer-keys "theirs.keys";`)
	s.warns(s.run(), "lacks the other provider's key 11735")
	s.Write(stateDir+"Kexample.+015+11735.key", theirs)
	s.holdCeremony("safe", 10, stateDir+"shared.skr")
	if s.nights(1); !slices.Contains(s.served().keyTags(), 11735) {
		t.Fatalf("the zone has %v", s.served().keyTags())
	}
}

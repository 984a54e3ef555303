package manager

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// Each deploy and each change at the parent is held against what caches may have; see checkCaches.

func TestAlwaysAnyMixOfCachedRecordsValidates(t *testing.T) {
	for _, isOnline := range []bool{false, true} {
		t.Run(fmt.Sprint("online=", isOnline), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "keys { ksk lifetime P20D algorithm 13; zsk lifetime P8D algorithm 13; };", "")
			if isOnline {
				s.goOnline()
			}
			s.ok(s.init())
			s.settle()
			first := s.served().keyTags()
			s.until(func(*Report) bool {
				return !slices.Contains(s.served().keyTags(), first[0]) && !slices.Contains(s.served().keyTags(), first[1])
			})
			s.configure("keys { csk lifetime unlimited algorithm 15; };", "")
			s.settle()
			equal(t, "the keys", s.served().keyTags(), []uint16{s.tag(keystate.CSK)})
			equal(t, "the DS", recordsOf[*dns.DS](s.dsServed[len(s.dsServed)-1])[0].Algorithm, dns.ED25519)
		})
	}
}

// timeToRoll returns how long the key in a role stays in the zone once its rollover is asked for.
func (s *site) timeToRoll(role keystate.Role) time.Duration {
	s.t.Helper()
	start, old := s.now, s.tag(role)
	s.ok(s.roll(old, false))
	s.until(func(*Report) bool { return !slices.Contains(s.served().keyTags(), old) })
	return s.now.Sub(start)
}

// The default policy's wait for a new DNSKEY, and what it adds to a TTL for signatures and for a DS.
const publishWait, signaturesMargin, dsMargin = 2*time.Hour + 5*time.Minute, time.Hour + 5*time.Minute, 2 * time.Hour

func TestLongerTTLCounts(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	equal(t, "the policy's own time", s.timeToRoll(keystate.ZSK), publishWait+day+signaturesMargin)
	s.Write(sourceFile, zoneText+"long 259200 TXT long\n")
	s.settle()
	equal(t, "with a TTL of ours", s.timeToRoll(keystate.ZSK), publishWait+3*day+signaturesMargin)
	s.dsTTL = 4 * 86400
	equal(t, "with the parent's", s.timeToRoll(keystate.KSK), publishWait+4*day+dsMargin)
}

func TestLoweredTTLIsRemembered(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.Write(sourceFile, zoneText+"long 259200 TXT long\n")
	s.turn()
	s.replace(sourceFile, "259200", "60")
	if took := s.timeToRoll(keystate.ZSK); took < 3*day {
		t.Errorf("the key left after %s", took)
	}
	s.settle()
	equal(t, "once it has run out", s.timeToRoll(keystate.ZSK), publishWait+day+signaturesMargin)
}

func TestFirstDSWaitsForUnsignedAndNegativeAnswers(t *testing.T) {
	t.Parallel()
	s := newSite(t, oneKey, "")
	s.replace(sourceFile, "604800 300", "604800 172800")
	s.ok(s.init())
	s.ok(s.run())
	s.pass(3 * day)
	equal(t, "the request while nothing is seen", s.ok(s.run()).DSChange, nil)
	start := s.now
	s.until(func(*Report) bool { return len(s.parentDS()) > 0 })
	equal(t, "the wait", s.now.Sub(start), 2*day+signaturesMargin)
}

func TestBlockedRolloverNeverBlocksSigning(t *testing.T) {
	for name, c := range map[string]struct {
		block   func(*site)
		awaited policy.Party
		behind  int // the server that is named
	}{
		"the deploy fails":        {func(s *site) { s.servers[0].isStuck, s.servers[1].isStuck = true, true }, policy.Servers, 0},
		"a server lags":           {func(s *site) { s.servers[1].isStuck = true }, policy.Servers, 1},
		"a server gives nothing":  {func(s *site) { s.servers[1].isStuck = true; s.servers[1].has.Store(nil) }, policy.Servers, 1},
		"the parent does nothing": {func(*site) {}, policy.Parent, 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, twoKeys, "")
			s.goOnline()
			c.block(s)
			old := s.tag(keystate.KSK)
			s.ok(s.roll(old, false))
			for range 10 {
				s.ok(s.run())
				s.deploy()
				if left := s.signed().expiry().Sub(s.now); left < 5*day || !slices.Contains(s.signed().signers(dns.TypeDNSKEY), old) {
					t.Fatalf("signatures have %s left, and the keys are signed by %v", left, s.signed().signers(dns.TypeDNSKEY))
				}
				s.pass(4 * day)
			}
			r := s.ok(s.status())
			if !slices.ContainsFunc(r.Waits, func(w policy.Wait) bool {
				return w.For == c.awaited && strings.Contains(fmt.Sprint(w.Behind), s.servers[c.behind].port)
			}) || len(r.Trouble(s.now)) == 0 {
				t.Errorf("the status has %+v and %v", r.Waits, r.Trouble(s.now))
			}
			s.servers[0].isStuck, s.servers[1].isStuck = false, false
			s.edit()
			s.settle()
			equal(t, "the keys' signers", s.served().signers(dns.TypeDNSKEY), []uint16{s.tag(keystate.KSK)})
		})
	}
}

func TestBrokenSuccessorNeverBlocksSigning(t *testing.T) {
	for name, spoil := range map[string]func(s *site, path string){
		"its secret is another's": func(s *site, path string) {
			s.Write(path+".private", s.Read(stateDir+s.key(keystate.KSK).Name+".private"))
		},
		"its .key file is damaged":   func(s *site, path string) { s.Write(path+".key", "<<<<<<< HEAD\n") },
		"its .private file is empty": func(s *site, path string) { s.Write(path+".private", "") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, twoKeys, "")
			spare := s.ok(s.roll(s.tag(keystate.ZSK), false)).Made[0]
			spoil(s, stateDir+spare.Name)
			s.pass(12 * day)
			s.fails(s.run(), spare.Name)
			equal(t, "the keys", s.signed().keyTags(), s.served().keyTags())
			if left := s.signed().expiry().Sub(s.now); left < 13*day {
				t.Errorf("signatures have %s left", left)
			}
		})
	}
}

func TestRunsStopForWeeks(t *testing.T) {
	t.Parallel()
	s := secureSite(t, "keys { ksk lifetime unlimited algorithm 13; zsk lifetime P30D algorithm 13; };", "")
	old := s.tag(keystate.ZSK)
	for _, wantKeys := range []int{3, 3} {
		s.pass(70 * day)
		s.ok(s.run())
		equal(t, "the data's signers, as nothing has been seen", s.signed().signers(dns.TypeA), []uint16{old})
		equal(t, "the number of keys", len(s.signed().keyTags()), wantKeys)
		equal(t, "signatures are fresh", s.signed().expiry().After(s.now.Add(13*day)), true)
	}
	s.turn()
	s.pass(70 * day)
	s.turn()
	equal(t, "one step is taken", s.served().signers(dns.TypeA), []uint16{s.tag(keystate.ZSK)})
	equal(t, "the old key is there", slices.Contains(s.served().keyTags(), old), true)
}

func TestNothingChangedAndNothingDue(t *testing.T) {
	for name, policyText := range map[string]string{"default": "default", "sm2": "sm2", "salted": twoKeys + "nsec3param salt-length 8;"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, policyText, `zonemd yes; serial unixtime;`)
			idle := func() {
				for range 3 {
					s.pass(time.Hour)
					equal(t, "changed", s.ok(s.run()).Changed || s.ok(s.plan()).Changed, false)
					s.ok(s.status())
					s.ok(s.seen())
					s.ok(s.init())
					s.ok(s.step())
				}
			}
			s.writesNothing(idle)
			s.goOnline()
			s.writesNothing(idle)

			s.Write(sourceFile, "; a comment\n"+zoneText)
			equal(t, "changed by a comment", s.ok(s.plan()).Changed || s.ok(s.run()).Changed, false)
			equal(t, "the zone", s.Read(signedFile), s.served().text)

			s.now = s.ok(s.status()).NextRun.Add(-time.Second)
			s.writesNothing(func() { s.ok(s.run()) })
			s.pass(time.Second)
			equal(t, "changed when due", s.ok(s.plan()).Changed && s.ok(s.run()).Changed, true)
		})
	}
}

func TestNothingChangesWhileARolloverWaits(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.goOnline()
	s.servers[1].isStuck = true
	s.ok(s.roll(s.tag(keystate.ZSK), false))
	s.turn()
	s.pass(day)
	s.writesNothing(func() { s.ok(s.run()) })
}

func TestTwoRunsMeet(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.edit()
	s.ok(s.roll(s.tag(keystate.ZSK), false))
	unlock, err := keystore.Lock(t.Context(), s.Join("state"))
	s.must(err)
	s.writesNothing(func() {
		ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
		defer cancel()
		_, err := s.manager().Run(ctx, s.zones())
		equal(t, "a run that waits in vain", err, context.DeadlineExceeded)
		s.ok(s.plan())
	})
	var group sync.WaitGroup
	changed := make([]bool, 6)
	for i := range changed {
		m, zones := s.manager(), s.zones()
		group.Go(func() {
			reports, err := m.Run(t.Context(), zones)
			if err != nil || len(reports[0].Errors) > 0 {
				t.Error(err, reports)
				return
			}
			changed[i] = reports[0].Changed
		})
	}
	unlock()
	group.Wait()
	equal(t, "the runs that wrote", len(slices.DeleteFunc(changed, func(is bool) bool { return !is })), 1)
	equal(t, "the serial", s.signed().serial(), s.served().serial()+1)
}

// A run that has waited for another, or has many zones, sees the servers long after it began.
func TestWaitStartsWhenTheServersAreAsked(t *testing.T) {
	t.Parallel()
	s := signedSite(t, oneKey, "")
	s.deploy()
	s.goOnline()
	r := s.ok(s.do(func(m *Manager, ctx context.Context, zones []*config.Zone) ([]*Report, error) {
		clock := s.now
		m.Now, m.Clock = s.now.Add(-time.Hour), func() time.Time {
			defer func() { clock = s.now.Add(time.Hour) }()
			return clock
		}
		return m.Run(ctx, zones)
	}))
	equal(t, "the end of the wait", r.State.Keys[0].Records.DNSKEY.Until, s.now.Add(time.Hour+publishWait))
}

func TestClockGoesBack(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	s.edit()
	s.pass(-30 * time.Second)
	s.turn()
	right := s.now.Add(time.Hour)
	s.pass(365 * day)
	s.ok(s.run())
	s.now = right
	s.writesNothing(func() {
		for _, r := range []*Report{s.run(), s.plan(), s.seen(), s.step(), s.roll(s.served().keyTags()[0], false)} {
			s.fails(r, ErrClock)
		}
	})
	s.ok(s.recover())
	s.settle()
	s.checkWithLDNS()
	equal(t, "signatures of the wrong year are gone", s.served().expiry().Before(s.now.Add(15*day)), true)
}

func TestClockDisagreesWithTheParent(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	s.goOnline()
	signedFrom := func(start time.Time) {
		sig := fmt.Sprintf("example. 3600 RRSIG DS 13 1 3600 %d %d 1 . AAAA\n", start.Add(7*day).Unix(), start.Unix())
		s.servers[2].has.Store(parse(t, s.parentDS()[0]+sig))
	}
	s.edit()
	for _, offset := range []time.Duration{-8 * day, time.Hour} {
		signedFrom(s.now.Add(offset))
		s.writesNothing(func() { s.fails(s.run(), ErrClockOrParent) })
	}
	signedFrom(s.now.Add(-day))
	equal(t, "changed", s.ok(s.run()).Changed, true)
}

func TestOneZoneFailsAndTheOthersGoOn(t *testing.T) {
	t.Parallel()
	s := newSite(t, oneKey, "")
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		s.Write(name+".zone", zoneText)
	}
	s.doAll(initAfresh)
	s.Write("a.zone", zoneText+"bad A 192.0.2.300\n")
	s.Write("state/b/"+RecordFile, "{")
	s.remove("state/c")
	s.Write("signed/d.signed/file", "")
	reports := s.doAll((*Manager).Run)
	for i, cause := range []any{"a.zone:7", ErrStateDamaged, ErrNoState, "no regular file"} {
		s.fails(reports[i], cause)
	}
	equal(t, "the others are signed", s.ok(reports[4]).Changed && s.ok(reports[5]).Changed, true)
}

func TestCDSAsksForEveryAlgorithm(t *testing.T) {
	const p256AndSM2 = "keys { csk lifetime unlimited algorithm 13; csk lifetime unlimited algorithm sm2sm3; };"
	for _, c := range []struct {
		policy, cds string // algorithm/digest
		cdnskeys    int
	}{
		{"sm2", "[13/2 17/6]", 2},
		{"gost", "[13/2 23/5]", 2},
		{p256AndSM2 + "cds-digest-types { sm3; };", "[13/2 13/6 17/6]", 2},
		{p256AndSM2 + "cds-digest-types { sha-384; }; cdnskey no;", "[13/4 17/4]", 0},
		{p256AndSM2 + "cds-digest-types { };", "[]", 2},
	} {
		t.Run(c.cds, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, c.policy, "")
			var pairs []string
			for _, cds := range recordsOf[*dns.CDS](s.served()) {
				pairs = append(pairs, fmt.Sprintf("%d/%d", cds.Algorithm, cds.DigestType))
			}
			equal(t, "CDS", fmt.Sprint(slices.Sorted(slices.Values(pairs))), c.cds)
			equal(t, "CDNSKEY", len(recordsOf[*dns.CDNSKEY](s.served())), c.cdnskeys)
		})
	}
}

// Without CDS records, only the serial tells a later run that the parent has been asked.
func TestRequestWithoutCDSGetsASerial(t *testing.T) {
	t.Parallel()
	s := signedSite(t, oneKey+"cdnskey no; cds-digest-types { };", "")
	first := s.signed().serial()
	s.settle()
	equal(t, "the serial", s.served().serial(), first+1)
}

// checkWithLDNS has ldns judge the served zone at the site's time.
func (s *site) checkWithLDNS() {
	s.t.Helper()
	s.Write("served", s.served().text)
	s.Run("ldns-verify-zone", "-t", s.now.Format("20060102150405"), "served")
}

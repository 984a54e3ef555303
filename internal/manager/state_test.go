package manager

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
)

// hasSecretOfEachKey requires the files of every key in the signed zone.
func (s *site) hasSecretOfEachKey() {
	s.t.Helper()
	for _, key := range recordsOf[*dns.DNSKEY](s.signed()) {
		s.Read(fmt.Sprintf("%sKexample.+%03d+%05d.private", stateDir, key.Algorithm, key.KeyTag()))
	}
}

func TestStateWasNotSaved(t *testing.T) {
	for _, lost := range [][]string{{"state"}, {"state", "signed"}} {
		t.Run(strings.Join(lost, " and "), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "keys { ksk lifetime P12D algorithm 13; zsk lifetime P6D algorithm 13; };", "")
			s.goOnline()
			s.ok(s.init())
			// Each run is made twice: the zone of the first goes out, but its state is lost.
			for s.now.Before(epoch.Add(20 * day)) {
				restore := s.backUp(lost...)
				r := s.ok(s.run())
				s.deploy()
				if r.DSChange != nil {
					s.setDS(r.DSChange.DS...)
				}
				restore()
				s.now = s.turn().NextRun
				s.hasSecretOfEachKey()
			}
			for _, tag := range s.zonesServed[0].keyTags() {
				equal(t, "a first key is still there", slices.Contains(s.served().keyTags(), tag), false)
			}
		})
	}
}

func TestStateIsMissing(t *testing.T) {
	for name, c := range map[string]struct {
		lost     []string
		isOnline bool
		goesOn   bool
	}{
		"with the signed file":      {[]string{stateFile}, false, true},
		"with the .state files too": {[]string{stateFile, stateDir + "*.state"}, false, true},
		"with servers alone":        {[]string{stateFile, "signed"}, true, true},
		"with nothing to go by":     {[]string{stateFile, "signed"}, false, false},
		"with its keys":             {[]string{"state"}, true, false},
		"with all but servers":      {[]string{"state", "signed"}, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, twoKeys, "")
			old := s.tag(keystate.ZSK)
			next := s.ok(s.roll(old, false)).Made[0].DNSKEY.Tag()
			s.turn()
			if c.isOnline {
				s.goOnline()
			}
			s.remove(c.lost...)
			s.edit()
			s.writesNothing(func() { equal(t, "a fresh start is refused", len(s.init().Errors), 1) })
			if !c.goesOn {
				s.writesNothing(func() { s.fails(s.run(), "state") })
				return
			}
			s.warns(s.run(), "the state was missing")
			equal(t, "the keys", s.signed().keyTags(), s.served().keyTags())
			s.settle()
			equal(t, "the data's signers", s.served().signers(dns.TypeA), []uint16{next})
			equal(t, "the number of keys", len(s.served().keyTags()), 2)
		})
	}
}

func TestStateIsOlderThanWhatIsServed(t *testing.T) {
	for name, c := range map[string]struct {
		reverted []string
		isOnline bool
	}{
		"by the signed file": {[]string{"state"}, false}, "by the servers": {[]string{"state", "signed"}, true}, "by hand": {[]string{"state", "signed"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, oneKey, "")
			if c.isOnline {
				s.goOnline()
			}
			next := s.ok(s.roll(s.tag(keystate.CSK), false)).Made[0].DNSKEY.Tag()
			restore := s.backUp(c.reverted...)
			s.settle()
			restore()
			if name == "by hand" {
				s.ok(s.seen())
			}
			s.edit()
			s.turn()
			equal(t, "the keys", s.served().keyTags(), []uint16{next})
			s.settle()
			equal(t, "the keys in the end", s.served().keyTags(), []uint16{next})
		})
	}
}

func TestStateLacksAServedKey(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.goOnline()
	restore := s.backUp("state", "signed")
	s.timeToRoll(keystate.ZSK)
	lost := s.tag(keystate.ZSK)
	restore()
	s.writesNothing(func() { s.fails(s.run(), ErrStateMissing) })
	s.ok(s.recover())
	s.settle()
	s.hasSecretOfEachKey()
	equal(t, "the lost key is there", slices.Contains(s.served().keyTags(), lost), false)
	s.checkWithLDNS()
}

func TestRecoverWithAKeyLost(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	zsk, ksk := s.key(keystate.ZSK), s.key(keystate.KSK)
	s.remove(stateDir + zsk.Name + ".private")
	// The loss is told at once, not when signatures are due.
	s.writesNothing(func() {
		s.fails(s.run(), ErrKeyFileMissing)
		s.edit()
		s.fails(s.run(), ErrKeyFileMissing)
		s.warns(s.plan(), ErrKeyFileMissing)
	})
	s.ok(s.recover())
	s.settle()
	s.checkWithLDNS()
	equal(t, "the keys", s.served().keyTags(), slices.Sorted(slices.Values([]uint16{s.tag(keystate.KSK), s.tag(keystate.ZSK)})))

	ksk = s.key(ksk.Role)
	s.remove(stateDir + ksk.Name + ".*")
	s.writesNothing(func() { s.fails(s.recover(), policy.ErrSignerLost) })
}

func TestRecoverAZoneThatIsUnsigned(t *testing.T) {
	t.Parallel()
	s := signedSite(t, "insecure", "")
	s.deploy()
	s.remove("state")
	s.edit()
	s.fails(s.run(), ErrStateMissing)
	s.ok(s.recover())
	s.turn()
	equal(t, "the zones served", len(s.zonesServed), 2)
}

func TestStateIsDamaged(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	sound, keys := s.Read(stateFile), s.served().keyTags()
	without := func(pattern string) string { return regexp.MustCompile(pattern).ReplaceAllString(sound, "") }
	for _, text := range []string{
		"", "null", "{}", "[]", sound[:len(sound)/2], "<<<<<<< HEAD\n" + sound, sound + sound,
		`{"version": 1, "zone": "example."}`, `{"version": 1, "zone": "example.", "keys": [null]}`,
		strings.Replace(sound, `"example."`, `"other."`, 1), strings.Replace(sound, "omnipresent", "everywhere", 1),
		strings.Replace(sound, `"name": "`, `"name": "../`, 1), without(`"role": .*`), without(`"phase": .*`), without(`(?m)^  "serial": .*`),
	} {
		s.Write(stateFile, text)
		s.writesNothing(func() {
			for _, r := range []*Report{s.run(), s.status(), s.init(), s.seen()} {
				if !hasProblem(r.Errors, ErrStateDamaged) {
					t.Fatalf("the errors are %v for\n%s", r.Errors, text)
				}
			}
		})
	}
	s.ok(s.recover())
	s.settle()
	equal(t, "the keys", s.served().keyTags(), keys)
}

func TestStateAsGitOnWindowsChecksItOut(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	for path, content := range s.files("state", "signed") {
		s.Write(path, strings.ReplaceAll(content, "\n", "\r\n"))
	}
	s.Write(stateFile, "\ufeff"+s.Read(stateFile))
	r := s.ok(s.run())
	equal(t, "changes and waits", fmt.Sprint(r.Changed, r.Waits, r.Warnings), "false [] []")
}

func TestSignedFileIsSpoilt(t *testing.T) {
	cutAt := func(pattern string) func(string) string {
		return func(text string) string {
			return text[:regexp.MustCompile(`(?m)^.*` + pattern).FindStringIndex(text)[0]]
		}
	}
	for name, spoil := range map[string]func(string) string{
		"empty":                     func(string) string { return "" },
		"garbage":                   func(string) string { return "\x00(" },
		"cut before its keys":       cutAt(`\sDNSKEY\s+25[67]`),
		"cut after its apex":        cutAt(`www\.example\.\s+3600`),
		"edited":                    func(text string) string { return strings.Replace(text, "192.0.2.1", "192.0.2.7", 1) },
		"the source":                func(string) string { return zoneText },
		"a source of higher serial": func(string) string { return strings.Replace(zoneText, " 1 7200", " 99 7200", 1) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, twoKeys, "")
			keys := s.served().keyTags()
			s.Write(signedFile, spoil(s.Read(signedFile)))
			s.warns(s.run(), "signed anew")
			r := s.turn()
			equal(t, "the keys", s.served().keyTags(), keys)
			equal(t, "the waits", len(r.Waits), 0)
			s.checkWithLDNS()
		})
	}
}

func TestSerialCountsOnFromTheHighestKnown(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	expect := func(what string, serial uint32) {
		t.Helper()
		s.turn()
		equal(t, what, s.served().serial(), serial)
	}
	last := s.served().serial()
	s.remove("signed")
	expect("without the signed file", last+1)
	restore := s.backUp("signed")
	s.replace(sourceFile, " 1 7200", " 2000000000 7200")
	expect("with a higher one in the source", 2000000001)
	s.replace(sourceFile, " 2000000000 7200", " 1 7200")
	restore()
	expect("with an older signed file", 2000000002)
	s.replace(sourceFile, " 1 7200", " 4000000000 7200")
	expect("on the way round", 4000000001)
	s.replace(sourceFile, " 4000000000 7200", " 4294967295 7200")
	expect("at the end of the circle", 1)
	s.edit()
	expect("after it", 2)
}

// Two runners have signed different zones with one serial, and the files of the two have been merged.
func TestTwoZonesNeverKeepOneSerial(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	toStart := s.backUp("state", "signed")
	s.edit()
	s.turn()
	toFirstState := s.backUp("state")
	toStart()
	s.edit()
	s.ok(s.run())
	toFirstState()
	s.turn()
	equal(t, "the names served", len(recordsOf[*dns.A](s.served())), 5)
}

func TestNewerStateIsRefused(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	s.edit()
	for _, text := range []string{
		strings.Replace(s.Read(stateFile), `"version": 1`, `"version": 2`, 1),
		`{"keys": [{"role": "new", "created": "soon"}], "updated": 7, "version": 2}`,
	} {
		s.Write(stateFile, text)
		s.writesNothing(func() {
			for _, r := range []*Report{s.run(), s.plan(), s.status(), s.init(), s.seen(), s.step(), s.recover(), s.roll(1, true)} {
				s.fails(s.fails(r, ErrStateTooNew), "format version 2")
			}
		})
	}
}

// The folder was written in the middle of two rollovers, and is never written again: every release must go on from it.
func TestStateOfVersion1(t *testing.T) {
	t.Parallel()
	const oldKSK, newKSK, oldZSK, newZSK = 32250, 36326, 55338, 46665
	s := newSite(t, "default", "")
	s.remove("*")
	s.must(os.CopyFS(s.Path, os.DirFS("testdata/version-1")))
	s.now = time.Date(2030, 1, 3, 12, 0, 0, 0, time.UTC)
	s.deploy()
	s.dsServed = []*publication{parse(t, s.Read("ds"))}
	r := s.ok(s.run())
	equal(t, "changed", r.Changed, false)
	equal(t, "the DS to add", strings.Fields(r.DSChange.Add[0])[3], fmt.Sprint(newKSK))
	equal(t, "the DS to remove", strings.Fields(r.DSChange.Remove[0])[3], fmt.Sprint(oldKSK))
	s.until(func(*Report) bool { return !slices.Contains(s.served().keyTags(), oldZSK) })
	equal(t, "the old ZSK leaves at", timeText(s.now), "2030-01-04T07:10:00Z")
	s.settle()
	equal(t, "the keys", s.served().keyTags(), slices.Sorted(slices.Values([]uint16{newKSK, newZSK})))
	equal(t, "the salt", recordsOf[*dns.NSEC3PARAM](s.served())[0].Salt, recordsOf[*dns.NSEC3PARAM](s.zonesServed[0])[0].Salt)
	equal(t, "the hook's calls, as it had been called before", len(s.files("calls")), 0)
	s.checkWithLDNS()
}

package manager

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func TestMain(m *testing.M) { standin.Main(m) }

func (s *site) secrets() []string {
	paths, _ := filepath.Glob(s.Join(stateDir + "*.private"))
	return paths
}

func (s *site) hasSecretInClear() bool {
	return strings.Contains(fmt.Sprint(s.files("state")), "\nPrivateKey:")
}

// newIdentity gives the site an identity, and returns the setting that encrypts to it.
func (s *site) newIdentity() string {
	identity, recipient, err := seal.NewIdentity(epoch, nil)
	s.must(err)
	s.credentials.Identities = func() (seal.Identities, error) { return seal.ParseIdentities(identity, nil) }
	return fmt.Sprintf("encrypt-to %q;", recipient)
}

// rollAndPurge replaces both keys, and waits until the files of the old ones are gone.
func (s *site) rollAndPurge() {
	s.t.Helper()
	s.ok(s.init())
	s.settle()
	old := s.secrets()
	s.ok(s.roll(s.tag(keystate.KSK), false))
	s.ok(s.roll(s.tag(keystate.ZSK), false))
	s.settle()
	equal(s.t, "the secrets before the purge", len(s.secrets()), 4)
	s.pass(89 * day)
	s.turn()
	equal(s.t, "the secrets a day before it", len(s.secrets()), 4)
	s.pass(2 * day)
	equal(s.t, "the keys in the state", len(s.turn().State.Keys), 2)
	equal(s.t, "the files", len(s.files("state")), 2*3+1)
	equal(s.t, "an old secret is left", slices.Contains(s.secrets(), old[0]) || slices.Contains(s.secrets(), old[1]), false)
	s.checkWithLDNS()
}

func TestPlainKeys(t *testing.T) {
	t.Parallel()
	s := newSite(t, twoKeys, "")
	s.rollAndPurge()
	equal(t, "a secret is in clear", s.hasSecretInClear(), true)
	info, err := os.Stat(s.secrets()[0])
	s.must(err)
	equal(t, "the mode", info.Mode().Perm(), 0o600)
}

func TestEncryptedKeys(t *testing.T) {
	t.Parallel()
	s := newSite(t, twoKeys, "")
	s.configure(twoKeys, s.newIdentity())
	s.rollAndPurge()
	equal(t, "a secret is in clear", s.hasSecretInClear(), false)

	s.credentials = keystore.Credentials{}
	s.ok(s.run())
	s.ok(s.seen())
	s.ok(s.roll(s.tag(keystate.ZSK), false))
	s.edit()
	s.writesNothing(func() {
		equal(t, "the records that a plan adds", s.ok(s.plan()).Diff.Added, 2)
		s.ok(s.status())
	})
	s.fails(s.run(), "encrypted")
	equal(t, "the zone", s.Read(signedFile), s.served().text)
}

func TestKeysInClearAreToldOfOnceOthersAreEncrypted(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	s.configure(oneKey, s.newIdentity())
	s.warns(s.run(), ErrSecretInClear)
}

func TestStoredKeys(t *testing.T) {
	s := newSite(t, strings.ReplaceAll(twoKeys, "lifetime", `key-store "standin:" lifetime`), "")
	t.Setenv("PATH", standin.Install(t)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("STANDIN_DIR", s.Join("store"))
	s.Write("store/log", "")
	objects := func() int { return strings.Count(fmt.Sprint(s.files("store")), "BEGIN PRIVATE KEY") }
	s.rollAndPurge()
	equal(t, "the keys in the store", objects(), 2)
	equal(t, "a secret is in clear", s.hasSecretInClear(), false)

	s.Write("store/fault", standin.Down)
	s.ok(s.run())
	s.edit()
	s.writesNothing(func() {
		s.ok(s.plan())
		s.fails(s.run(), "the stand-in is down")
	})

	// A store that will not purge keeps no zone from being signed, and the key is not forgotten.
	s.Write("store/fault", standin.KeepsKeys)
	s.timeToRoll(keystate.ZSK)
	s.settle()
	s.pass(91 * day)
	equal(t, "changed", s.fails(s.run(), "cannot purge").Changed, true)
	s.remove("store/fault")
	equal(t, "the keys purged", len(s.ok(s.run()).Purged), 1)
	equal(t, "the keys in the store", objects(), 2)
}

func TestCompromisedKey(t *testing.T) {
	for role, policyText := range map[keystate.Role]string{keystate.ZSK: twoKeys, keystate.KSK: twoKeys, keystate.CSK: oneKey} {
		t.Run(role.String(), func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, policyText, "")
			usual := s.timeToRoll(role)
			s.settle()
			s.configure(policyText+"manual-mode yes;", "") // which does not hold it
			start, stolen := s.now, s.tag(role)
			s.ok(s.roll(stolen, true))
			s.until(func(*Report) bool { return !slices.Contains(s.served().keyTags(), stolen) })
			if took := s.now.Sub(start); took > usual || role == keystate.ZSK && took == usual {
				t.Errorf("it took %s, and a usual rollover %s", took, usual)
			}
			s.checkWithLDNS()
			s.fails(s.roll(stolen+1, true), ErrNoSuchKey)
		})
	}
}

func TestManualModeHoldsEachStep(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.configure(twoKeys+"manual-mode yes;", "")
	s.warns(s.step(), "no step is held")
	old := s.tag(keystate.ZSK)
	s.ok(s.roll(old, false))
	for range 3 { // publish, sign, remove
		keys, signers := s.served().keyTags(), s.served().signers(dns.TypeA)
		s.pass(12 * day)
		r := s.turn()
		equal(t, "held", len(r.Held) > 0 && slices.Contains(r.Trouble(s.now), "a step is held"), true)
		equal(t, "the keys while held", fmt.Sprint(s.served().keyTags(), s.served().signers(dns.TypeA)), fmt.Sprint(keys, signers))
		equal(t, "signatures are renewed", s.served().expiry().After(s.now.Add(13*day)), true)
		s.ok(s.step())
		s.ok(s.seen())
		s.turn()
	}
	equal(t, "the old key is there", slices.Contains(s.served().keyTags(), old), false)
}

func TestSecondProvider(t *testing.T) {
	t.Parallel()
	other := signedSite(t, twoKeys, "")
	export := ""
	for _, key := range recordsOf[*dns.DNSKEY](other.signed()) {
		export += key.String() + "\n"
	}
	s := secureSite(t, twoKeys, "")
	ours := s.served().keyTags()
	s.Write("others", export+recordsOf[*dns.DNSKEY](s.served())[0].String()+"\n")
	s.configure(twoKeys, `other-signer-keys "others";`)
	r := s.ok(s.run())
	equal(t, "the keys", s.signed().keyTags(), slices.Sorted(slices.Values(slices.Concat(ours, other.signed().keyTags()))))
	equal(t, "CDS records", len(recordsOf[*dns.CDS](s.signed())), 2)
	equal(t, "the DS to add", strings.Fields(r.DSChange.Add[0])[3], fmt.Sprint(other.tag(keystate.KSK)))
	equal(t, "what is left to ask", s.settle().DSChange, nil)
	s.ok(s.run())
	s.writesNothing(func() { s.ok(s.run()) })

	// Our next ZSK signs only once the other provider serves it too.
	s.goOnline()
	s.servers[1].isStuck = true
	s.servers[1].has.Store(other.signed())
	old := s.tag(keystate.ZSK)
	next := s.ok(s.roll(old, false)).Made[0]
	for range 3 {
		equal(t, "the keys to share", slices.Contains(dnskeyTags(s.turn().ToShare), next.DNSKEY.Tag()), true)
		s.pass(day)
	}
	equal(t, "the data's signers", s.served().signers(dns.TypeA), []uint16{old})

	s.Write("others", "; they have left\n")
	s.servers[1].isStuck = false
	s.settle()
	equal(t, "the keys and DS records in the end", []int{len(s.served().keyTags()), len(s.parentDS())}, []int{2, 1})
	equal(t, "the data's signers", s.served().signers(dns.TypeA), []uint16{next.DNSKEY.Tag()})
}

func dnskeyTags(keys []*policy.Key) (tags []uint16) {
	for _, key := range keys {
		tags = append(tags, key.DNSKEY.Tag())
	}
	return tags
}

package manager

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

// .nz, 2023.
func TestOldKSKOutlastsItsCachedDS(t *testing.T) {
	t.Parallel()
	s := signedSite(t, twoKeys+"parent-ds-ttl 1h;", "")
	s.dsTTL = 2 * 86400
	s.settle()
	s.dsTTL = 60 // the parent lowers it with the very change
	if took := s.timeToRoll(keystate.KSK); took < 2*day {
		t.Errorf("the key left after %s", took)
	}
}

// twinOf returns another key with the same tag: two words of the public key change places.
func twinOf(key *dns.DNSKEY) *dns.DNSKEY {
	twin := *key
	public, _ := base64.StdEncoding.DecodeString(key.PublicKey)
	twin.PublicKey = base64.StdEncoding.EncodeToString(slices.Concat(public[4:8], public[:4], public[8:]))
	return &twin
}

// .ru, 2024. With few tags to choose from, keys made at random would collide.
func TestNoTwoKeysShareATag(t *testing.T) {
	t.Parallel()
	const lowest, highest = 1, 16384
	s := newSite(t, fmt.Sprintf("keys { csk lifetime unlimited algorithm 15 tag-range %d %d; };", lowest, highest), `other-signer-keys "others";`)
	s.Write("others", "")
	s.ok(s.init())
	// The second provider has seven tags of every eight.
	z := &zoneRun{Manager: s.manager(), zone: s.zones()[0], report: &Report{}, now: s.now}
	z.folder = keystore.NewFolder(z.zone.StateDir())
	s.must(z.loadRecord())
	for tag := lowest; tag <= highest; tag++ {
		if tag%8 != 0 {
			z.others = append(z.others, []byte{byte(tag >> 8), byte(tag), 0, 0})
		}
	}
	s.must(z.makeKeys(t.Context(), slices.Repeat(z.zone.Policy.Keys, 4)))
	for _, key := range z.report.Made {
		equal(t, "the tag's remainder", key.DNSKEY.Tag()%8, 0)
	}
	equal(t, "the secrets that are left", len(s.secrets()), 5)
}

// .de, 2026.
func TestAnotherKeyUnderOurTagIsNoEvidence(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.goOnline()
	old := s.tag(keystate.ZSK)
	next := s.ok(s.roll(old, false)).Made[0].DNSKEY.Tag()
	s.ok(s.run())
	s.deploy()
	forged := s.signed()
	for _, key := range recordsOf[*dns.DNSKEY](forged) {
		if key.KeyTag() == next {
			*key = *twinOf(key)
		}
	}
	equal(t, "the tags", forged.keyTags(), s.signed().keyTags())
	s.servers[1].has.Store(forged)
	for range 2 {
		s.fails(s.run(), "which the state does not have")
		s.pass(day)
	}
	equal(t, "the data's signers", s.signed().signers(dns.TypeA), []uint16{old})
}

func TestAnotherSecretUnderOurNameNeverSigns(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	path := stateDir + s.key(keystate.ZSK).Name + ".private"
	s.Write(path, s.Read(stateDir+s.key(keystate.KSK).Name+".private"))
	s.edit()
	s.writesNothing(func() { s.fails(s.run(), path) })
}

// .gov, 2013.
func TestNewAlgorithmIsNeverPublishedAlone(t *testing.T) {
	t.Parallel()
	s := secureSite(t, twoKeys, "")
	s.configure(strings.ReplaceAll(twoKeys, "13", "15"), "")
	made := s.ok(s.run()).Made
	s.remove(stateDir + made[1].Name + ".*") // one of the two was not saved
	s.settle()
	for _, served := range s.zonesServed {
		for _, key := range recordsOf[*dns.DNSKEY](served) {
			for _, covered := range []uint16{dns.TypeDNSKEY, dns.TypeA} {
				if !slices.ContainsFunc(recordsOf[*dns.RRSIG](served), func(sig *dns.RRSIG) bool { return sig.TypeCovered == covered && sig.Algorithm == key.Algorithm }) {
					t.Fatalf("algorithm %d does not sign all:\n%s", key.Algorithm, served.text)
				}
			}
		}
	}
	equal(t, "the algorithm", s.key(keystate.ZSK).AlgorithmName(), "ED25519")
}

// RIPE NCC, 2023.
func TestSignaturesOutlastTheLongestTTL(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	s.Write(sourceFile, zoneText+"long 864000 TXT long\n")
	s.warns(s.run(), "longer than signatures-refresh")
	for range 30 {
		s.pass(day)
		if left := s.signed().expiry().Sub(s.now); left < 10*day {
			t.Fatalf("before the night's run, signatures have %s left", left)
		}
		s.ok(s.run())
	}
	// No signature can last as long as the longest TTL that there is.
	s.replace(sourceFile, "864000", "2147483647")
	s.ok(s.run())
	s.deploy()
	s.checkWithLDNS()
	s.writesNothing(func() { s.ok(s.run()) })
}

func TestUnsigningWaitsForTheCachedDS(t *testing.T) {
	t.Parallel()
	s := signedSite(t, twoKeys, "")
	s.dsTTL = 3 * 86400
	s.settle()
	first := s.served().keyTags()
	s.configure("insecure", "")
	for range 3 {
		r := s.ok(s.run())
		s.deploy()
		s.ok(s.seen())
		equal(t, "the DS records to have, and to remove", []int{len(r.DSChange.DS), len(r.DSChange.Remove)}, []int{0, 1})
		equal(t, "the CDS asks for removal", recordsOf[*dns.CDS](s.served())[0].Algorithm, 0)
		s.pass(10 * day)
	}
	start := s.now
	s.until(func(*Report) bool { return len(s.served().keyTags()) == 0 })
	equal(t, "the wait", s.now.Sub(start), 3*day+dsMargin)
	equal(t, "the records left", len(s.served().records), 5)
	s.settle()
	s.writesNothing(func() { s.ok(s.run()) })

	s.configure(twoKeys, "")
	s.settle()
	s.checkWithLDNS()
	equal(t, "the DS records", len(s.parentDS()), 1)
	equal(t, "an old key is back", slices.Contains(first, s.tag(keystate.KSK)), false)
}

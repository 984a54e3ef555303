package manager

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

func TestMaxRemovedAndAllow(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "max-removed 1;")
	toOlderFile := s.backUp("signed")
	s.edit()
	s.turn()
	s.Write(sourceFile, apexText)
	refused := func() {
		s.fails(s.plan(), verify.CodeMassRemoval)
		s.fails(s.run(), verify.CodeMassRemoval)
	}
	s.writesNothing(refused)
	toOlderFile()
	s.writesNothing(refused)
	s.configure(oneKey, "max-removed 1; allow { mass-removal; };")
	s.turn()
	equal(t, "the addresses", len(recordsOf[*dns.A](s.served())), 0)
	s.remove("signed")
	s.warns(s.run(), "max-removed")
}

func TestSerialSettings(t *testing.T) {
	for setting, want := range map[string][]uint32{"increment": {2, 3}, "unixtime": {1893499200, 1893499201}, "date": {2030010100, 2030010101}} {
		t.Run(setting, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, oneKey, "serial "+setting+";")
			s.pass(day / 2)
			if _, offset := s.now.Local().Zone(); offset >= 12*3600 {
				t.Skip("it is another day here")
			}
			s.ok(s.init())
			for _, serial := range want {
				s.edit()
				s.ok(s.run())
				equal(t, "the serial", s.signed().serial(), serial)
			}
		})
	}
}

func TestChangedSettingsTakeEffect(t *testing.T) {
	t.Parallel()
	s := secureSite(t, oneKey, "")
	describe := func() string {
		z := s.served()
		text := fmt.Sprintf("nsec=%t zonemd=%d ttl=%d", len(recordsOf[*dns.NSEC](z)) > 0, len(recordsOf[*dns.ZONEMD](z)), recordsOf[*dns.DNSKEY](z)[0].Hdr.Ttl)
		for _, link := range recordsOf[*dns.NSEC3](z) {
			return fmt.Sprintf("%s nsec3=%d/%d/%d", text, link.Flags, link.Iterations, link.SaltLength)
		}
		return text
	}
	for _, c := range []struct{ policy, settings, want string }{
		{"nsec3param;", "", "nsec=false zonemd=0 ttl=3600 nsec3=0/0/0"},
		{"nsec3param iterations 2 optout yes salt-length 8;", "", "nsec=false zonemd=0 ttl=3600 nsec3=1/2/8"},
		{"nsec3param;", "zonemd sha384 sha512;", "nsec=false zonemd=2 ttl=3600 nsec3=0/0/0"},
		{"", "zonemd yes;", "nsec=true zonemd=1 ttl=3600"},
		{"", "", "nsec=true zonemd=0 ttl=3600"},
		{"dnskey-ttl 600;", "", "nsec=true zonemd=0 ttl=600"},
	} {
		s.configure(oneKey+c.policy, c.settings)
		equal(t, "a plan tells of it", s.ok(s.plan()).Changed, true)
		s.turn()
		equal(t, c.policy+c.settings, describe(), c.want)
		s.checkWithLDNS()
		s.writesNothing(func() { s.ok(s.run()) })
	}
}

func TestIDN(t *testing.T) {
	t.Parallel()
	s := newSite(t, oneKey, "idn yes;")
	s.Write(sourceFile, apexText+"例子 A 192.0.2.1\n")
	s.ok(s.init())
	s.ok(s.run())
	equal(t, "the name", recordsOf[*dns.A](s.signed())[0].Hdr.Name, "xn--fsqu00a.example.")
}

func TestIncludedFiles(t *testing.T) {
	t.Parallel()
	s := signedSite(t, oneKey, "")
	s.Write(sourceFile, apexText+"$INCLUDE parts/outer\n")
	s.Write("parts/outer", "$INCLUDE parts/inner\n")
	for _, address := range []string{"192.0.2.1", "192.0.2.2"} {
		s.Write("parts/inner", "www A "+address+"\n")
		equal(t, "changed", s.ok(s.plan()).Changed && s.ok(s.run()).Changed, true)
		equal(t, "the address", recordsOf[*dns.A](s.signed())[0].A.String(), address)
		s.writesNothing(func() { s.ok(s.run()) })
	}
	s.remove("parts/inner")
	s.fails(s.fails(s.run(), "parts/outer:1"), "no such file")
	s.Write("parts/inner/file", "")
	s.fails(s.fails(s.run(), "parts/outer:1"), "no regular file")
}

func TestZoneFileAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	s := signedSite(t, oneKey, "")
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(zoneText)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{
		"\ufeff" + zoneText, strings.ReplaceAll(zoneText, "\n", "\r\n"), strings.TrimSpace(zoneText), strings.ReplaceAll(zoneText, " ", "\t"),
		strings.ReplaceAll(zoneText, "\n", "  \n\n"), strings.ToLower(zoneText), string(wide),
	} {
		s.Write(sourceFile, text)
		equal(t, fmt.Sprintf("changed by %q", text), s.ok(s.plan()).Changed || s.ok(s.run()).Changed, false)
	}
}

// A zone that another signer has signed is often all that a newcomer has.
func TestSourceThatIsSignedAlready(t *testing.T) {
	t.Parallel()
	theirs := secureSite(t, twoKeys+"nsec3param;", "")
	s := newSite(t, oneKey, "")
	s.Write(sourceFile, theirs.Read(signedFile))
	s.now = theirs.now
	s.ok(s.init())
	s.warns(s.run(), "is left out")
	equal(t, "their CDS records and chain", len(recordsOf[*dns.CDS](s.signed()))+len(recordsOf[*dns.NSEC3](s.signed())), 0)
	s.settle()
	equal(t, "the keys", s.served().keyTags(), []uint16{s.tag(keystate.CSK)})
	s.checkWithLDNS()
	s.edit()
	equal(t, "the plan", s.ok(s.plan()).Diff.Lines, []string{fmt.Sprintf("+ host%d.example. 300 IN A 192.0.2.9", len(theirs.Read(signedFile)))})
}

func TestGateHoldsTheZoneToTheParentsDS(t *testing.T) {
	t.Parallel()
	s, stranger := secureSite(t, oneKey, ""), secureSite(t, oneKey, "")
	ours := s.dsServed
	s.dsServed = stranger.dsServed
	s.ok(s.seen())
	// Even a run that has nothing to sign tells of it.
	s.fails(s.run(), verify.CodeDSNoKey)
	s.edit()
	s.fails(s.run(), verify.CodeDSNoKey)
	equal(t, "the zone", s.Read(signedFile), s.served().text)
	s.dsServed = ours
	s.ok(s.seen())
	s.turn()
	equal(t, "the addresses", len(recordsOf[*dns.A](s.served())), 4)
}

func TestGateKeepsAZoneSignedUnderADS(t *testing.T) {
	t.Parallel()
	s, stranger := signedSite(t, "insecure", ""), secureSite(t, oneKey, "")
	s.deploy()
	s.dsServed = stranger.dsServed
	s.ok(s.seen())
	s.edit()
	s.fails(s.run(), "the parent has a DS")
	equal(t, "the zone", s.Read(signedFile), s.served().text)
}

// The decision is edited so that a new key signs at once, as a fault in the policy would have it.
func TestGateHoldsTheZoneToTheOneBefore(t *testing.T) {
	for _, isOnline := range []bool{false, true} {
		t.Run(fmt.Sprint("online=", isOnline), func(t *testing.T) {
			t.Parallel()
			s := secureSite(t, twoKeys, "")
			s.ok(s.roll(s.tag(keystate.ZSK), false))
			z := &zoneRun{Manager: s.manager(), zone: s.zones()[0], report: &Report{}, now: s.now}
			z.folder = keystore.NewFolder(z.zone.StateDir())
			if isOnline {
				s.goOnline()
				s.remove("signed")
				z.Manager, z.zone = s.manager(), s.zones()[0]
			}
			situation, err := z.assess(t.Context())
			s.must(err)
			keys := situation.decision.State.Keys
			for _, key := range keys {
				if key.Role == keystate.ZSK {
					key.Records.ZRRSIG.State = map[bool]keystate.State{true: keystate.Rumoured, false: keystate.Unretentive}[key == keys[2]]
				}
			}
			if err := z.publish(t.Context(), situation); err == nil || !hasProblem(z.report.Errors, "follow") {
				t.Fatalf("the errors are %v and %v", err, z.report.Errors)
			}
			equal(t, "the data's signers", s.signed().signers(dns.TypeA), s.served().signers(dns.TypeA))
		})
	}
}

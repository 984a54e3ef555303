//go:build linux

package custody

import (
	"encoding/base64"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

func TestAllKindsOfCustodyInOneZone(t *testing.T) {
	s := newSite(t, 20)
	s.keygen("-a RSASHA512 -b 1024 -f KSK --store standin:")
	s.keygen("-a RSASHA512 -b 1024 --store standin:")
	s.keygen("-a ECDSA256 -f KSK --encrypt-to " + s.recipient)
	s.keygen("-a ECDSA256 --store standin:")
	s.keygen("-a ED25519 -f KSK --store standin:")
	s.keygen("-a ED25519")
	s.sign("-E pkcs11")
	if s.logged("start") != 1 {
		t.Errorf("%d plugins served one store", s.logged("start"))
	}
	s.Run("dnssec-verify", "-o", zonegen.Origin, "zone.signed")
	s.Run("sm-verify", "-E", "pkcs11", "-o", zonegen.Origin, "zone.signed")
}

func TestKSKInAStoreCostsOneSessionAndAFewCalls(t *testing.T) {
	s := newSite(t, 2000)
	ksk := s.keygen("-a ECDSA256 -f KSK -P sync now --store standin:")
	s.keygen("-a ECDSA256 --encrypt-to " + s.recipient)
	s.sign("")
	// The KSK signs DNSKEY, CDS and CDNSKEY.
	if s.logged("session") != 1 || s.logged("public") != 1 || s.logged("sign") > 3 {
		t.Errorf("the store's log:\n%s", s.Read("store/log"))
	}
	// Neither the store nor a credential is needed for these.
	s.env = nil
	s.finish(s.start("sm-dsfromkey", ksk), 0, " DS ")
	s.finish(s.start("sm-keygen", "--settime "+ksk+" -I +60d"), 0, ".private")
	s.finish(s.start("sm-keygen", "--public --export "+ksk), 0, "PUBLIC KEY")
	s.finish(s.start("sm-keygen", "--export "+ksk), 1, "cannot be taken out")
	s.finish(s.start("sm-keygen", "-K keys -S "+ksk), 1, "hint: give --store ADDRESS")
	if s.logged("start") != 0 {
		t.Error("the plugin was started")
	}
}

func TestDeterministicOnlyWhereTheStoreCanBe(t *testing.T) {
	s := newSite(t, 20)
	s.keygen("-a ED25519 -f KSK --store standin: --now 20300101")
	s.sign("-z --deterministic --now 20300101")
	first := s.Read("zone.signed")
	s.sign("-z --deterministic --now 20300101")
	if s.Read("zone.signed") != first {
		t.Error("two runs differ")
	}
	s.keygen("-a ECDSA256 -f KSK --store standin: --now 20300101")
	s.finish(s.startSigning("-z --deterministic --now 20300101"), 1, "hint: leave out --deterministic")
}

func TestBINDsFileWithAnEngineAndAPIN(t *testing.T) {
	s := newSite(t, 20)
	path := s.keygen("-a RSASHA256 -b 1024 -f KSK --store standin:") + ".private"
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text + "\x00")) }
	label := regexp.MustCompile(`Label: (.*)`)
	address, _ := base64.StdEncoding.DecodeString(label.FindStringSubmatch(s.Read(path))[1])
	uri := "pkcs11:token=dns;object=" + strings.Trim(strings.TrimPrefix(string(address), "standin:"), "\x00") + ";pin-value=" + pin
	s.Write(path, label.ReplaceAllLiteralString(s.Read(path), "Engine: "+encode("pkcs11")+"\nLabel: "+encode(uri)))
	before := s.Read(path)
	s.env = nil
	s.sign("-z -v 3")
	s.finish(s.start("sm-keygen", "--json --settime "+path), 0, `"address": "pkcs11:token=dns;object=ksk-`)
	for fault, words := range map[string]string{"quotes": "cannot open pkcs11:token=dns", "wrong": "wrong signature"} {
		s.Write("store/fault", fault)
		s.finish(s.startSigning("-z --json"), 1, words)
	}
	_ = os.Chmod(s.Join(path), 0o644)
	s.finish(s.start("sm-keygen", "--settime "+path), 0, "others can read")
	if s.Read(path) != before {
		t.Error("the file has changed")
	}
}

func TestBINDRefusesAnEncryptedKey(t *testing.T) {
	s := newSite(t, 20)
	key := s.keygen("-a ECDSA256 -f KSK --encrypt-to " + s.recipient)
	s.Write("zone", s.Read("zone")+s.Read(key+".key"))
	before := s.files()
	for _, line := range []string{
		"dnssec-signzone -z -o " + zonegen.Origin + " zone " + key, "dnssec-signzone -S -K keys -z -o " + zonegen.Origin + " zone",
		"dnssec-settime -I +30d " + key, "dnssec-revoke " + key,
	} {
		words := strings.Fields(line)
		if got := s.Try(words[0], words[1:]...); got.Status == 0 || !strings.Contains(got.Stderr, "private key is invalid") {
			t.Errorf("%s: %+v", line, got)
		}
	}
	_ = os.Remove(s.Join("dsset-" + zonegen.Origin))
	if s.files() != before {
		t.Error("BIND changed a file")
	}
}

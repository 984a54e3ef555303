package algorithm

import (
	"errors"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

func hintOf(err error) string {
	if problem, ok := errors.AsType[*diag.Problem](err); ok {
		return problem.Hint
	}
	return ""
}

func TestAlgorithmNames(t *testing.T) {
	for name, want := range map[string]int{
		"sm2": 17, "SM2SM3": 17, "017": 17, "ecc-gost12": 23, "ECCGOST12": 23, "ECC-GOST": 12, "ecdsa256": 13, "ECDSA384": 14,
		"ml-dsa-44": 18, "rsasha256oid": 256, "257": 257, "RSASHA1": 5, "nsec3rsasha1": 7, "DH": 2,
	} {
		if a, err := ByName(name); err != nil || a.FileNumber != want {
			t.Errorf("%s: got %v, %v", name, a, err)
		}
	}
	for _, name := range []string{"", "-", "254", "0", "-17", "273", "SM3"} {
		if _, err := ByName(name); !strings.Contains(hintOf(err), "SM2SM3, ECC-GOST12") || strings.Contains(hintOf(err), "RSASHA1") {
			t.Errorf("%q: got %v", name, err)
		}
	}
	for number, want := range map[uint8]string{17: "SM2SM3", 12: "ECC-GOST", 253: "PRIVATEDNS", 254: "PRIVATEOID", 99: "99"} {
		if got := Name(number); got != want {
			t.Errorf("Name(%d) = %s", number, got)
		}
	}
	if ForKey(PrivateOID, []byte("\x03\x06\x01\x2a")) != nil || ForKey(99, nil) != nil || numbered(PrivateOID) != nil {
		t.Error("an unknown algorithm was found")
	}
}

func TestDigestNames(t *testing.T) {
	for name, want := range map[string]uint8{
		"sha1": 1, "SHA-256": 2, "GOST": 3, "4": 4, "gost12": 5, "GOST2012": 5, "sm3": 6, "sha256private": 7, "GOST-2012-PRIVATE": 10,
	} {
		if d, err := DigestByName(name); err != nil || d != DigestByNumber(want) {
			t.Errorf("%s: got %v, %v", name, d, err)
		}
	}
	if _, err := DigestByName("MD5"); !strings.Contains(hintOf(err), "SHA-256, SHA-384, GOST-2012") || DigestByNumber(0) != nil {
		t.Errorf("got %v", err)
	}
	for number, want := range map[int]string{17: "SM3", 23: "GOST-2012", 13: "SHA-256", 256: "SHA-256"} {
		if got := DigestByNumber(numbered(number).DefaultDigest).Name; got != want {
			t.Errorf("algorithm %d defaults to %s", number, got)
		}
	}
}

func TestNothingIsMadeWithWhatIsOutOfUse(t *testing.T) {
	for number, successor := range map[int]string{1: "RSASHA256", 3: "ECDSAP256SHA256", 5: "RSASHA256", 7: "RSASHA256", 12: "ECC-GOST12"} {
		a := numbered(number)
		_, errGenerate := a.Generate(seeded(), 0)
		_, errParse := a.ParsePrivate(nil)
		for _, err := range []error{a.CheckSigns(), errGenerate, errParse} {
			if !strings.Contains(hintOf(err), successor) {
				t.Errorf("%s: got %v", a.Mnemonic, err)
			}
		}
	}
	if _, err := numbered(12).NewVerifier(make([]byte, 64), 0); err == nil || !strings.Contains(err.Error(), "retired") {
		t.Errorf("verifying with algorithm 12: got %v", err)
	}
	for _, d := range Digests() {
		if retired := d.Number == 3; strings.Contains(hintOf(d.CheckUsable()), "GOST-2012") != retired || (d.Sum(nil) == nil) != retired {
			t.Errorf("%s: got %v", d.Name, d.CheckUsable())
		}
	}
}

func TestPrivateIdentifiers(t *testing.T) {
	label := "\x3f" + strings.Repeat("a", 63)
	longest := strings.Repeat(label, 3) + "\x3d" + label[3:] + "\x00"
	for _, c := range []struct {
		number           uint8
		identifier, text string
	}{
		{13, "", ""},
		{PrivateDNS, "\x03alg\x07Example\x00", "alg.Example."},
		{PrivateDNS, "\x00", "."},
		{PrivateDNS, "\x04a.\n\xff\x00", `a\.\010\255.`},
		{PrivateDNS, longest, strings.Repeat(label[1:]+".", 3) + label[3:] + "."},
		{PrivateOID, rsaSHA256OID, "1.2.840.113549.1.1.11"},
		{PrivateOID, rsaSHA512OID, "1.2.840.113549.1.1.13"},
		{PrivateOID, "\x05\x06\x03\x88\x37\x03", "2.999.3"},
		{PrivateOID, "\x0d\x06\x0b\x69\x82\x80\x80\x80\x80\x80\x80\x80\x80\x00", "2.25.18446744073709551616"},
	} {
		for _, rest := range []string{"", "key"} {
			got, err := PrivateIdentifier(c.number, []byte(c.identifier+rest))
			if text := IdentifierText(c.number, got); err != nil || string(got) != c.identifier || text != c.text {
				t.Errorf("%q: got %q, %q, %v", c.identifier, got, text, err)
			}
		}
	}
	for number, malformed := range map[uint8][]string{
		PrivateDNS: {"", "\x03al", "\x03alg", "\xc0\x0c", "\x40" + label + "\x00", strings.Repeat(label, 3) + "\x3e" + label[2:] + "\x00"},
		PrivateOID: {"", "\x00", "\x04\x06\x02\x2a", "\x03\x04\x01\x2a", "\x04\x06\x01\x2a\x00", "\x02\x06\x00", "\x03\x06\x01\x88", "\x04\x06\x02\x80\x01"},
	} {
		for _, data := range malformed {
			if _, err := PrivateIdentifier(number, []byte(data)); err == nil || !strings.Contains(err.Error(), "malformed "+Name(number)) {
				t.Errorf("%q: got %v", data, err)
			}
		}
	}
}

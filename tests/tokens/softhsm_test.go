//go:build linux

package tokens

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func TestSoftHSMKeysThatWeMake(t *testing.T) {
	t.Parallel()
	for _, options := range []string{"-a RSASHA256", "-a RSASHA512 -b 1024", "-a ECDSAP256SHA256", "-a ECDSAP384SHA384", "-a ED25519", "-a ED448"} {
		t.Run(options, func(t *testing.T) {
			s := newSoftHSM(t)
			s.makeKeys("pkcs11:token=dns", options)
			s.signAndJudge()
			if listing := s.run("tool --list-objects --type privkey"); strings.Count(listing, "sensitive, always sensitive, never extractable") != 2 {
				t.Errorf("the token does not hold two keys that cannot be extracted:\n%s", listing)
			}
		})
	}
}

func TestSoftHSMKeysFromPKCS11Tool(t *testing.T) {
	t.Parallel()
	for keyType, algorithm := range map[string]string{"rsa:1024": "RSASHA256", "EC:prime256v1": "13", "EC:secp384r1": "14", "EC:edwards25519": "15"} {
		t.Run(keyType, func(t *testing.T) {
			s := newSoftHSM(t)
			s.run(fmt.Sprintf(`tool --keypairgen --key-type %s --label 'the ksk; 100%%'; tool --keypairgen --key-type %[1]s --id 00ff3b
				sm-keyfromlabel -l 'pkcs11:object=the%%20ksk%%3B%%20100%%25;type=private' -a %[2]s -f KSK example.
				sm-keyfromlabel -l 'pkcs11:model=SoftHSM%%20v2;manufacturer=SoftHSM%%20project;id=%%00%%FF%%3b' -a %[2]s example.`, keyType, algorithm))
			s.signAndJudge()
		})
	}
}

func TestSoftHSMKeysFromKnot(t *testing.T) {
	t.Parallel()
	testenv.Peer(t, "keymgr")
	s := newSoftHSM(t)
	s.Write("knot.conf", fmt.Sprintf(`database:
  storage: %q
keystore:
  - id: token
    backend: pkcs11
    config: "pkcs11:token=dns;pin-value=%s %s"
policy:
  - id: token
    keystore: token
zone:
  - domain: example.
    dnssec-policy: token
`, s.Path, pin, softHSMModule(t)))
	for role, flags := range map[string]string{"ksk=yes": "-f KSK", "ksk=no": ""} {
		id := regexp.MustCompile(`[0-9a-f]{40}`).FindString(s.run("keymgr -c knot.conf example. generate algorithm=13 " + role))
		s.run(fmt.Sprintf("sm-keyfromlabel -l 'pkcs11:token=dns;id=%s' -a 13 %s example.", regexp.MustCompile("..").ReplaceAllString(id, "%$0"), flags))
	}
	s.signAndJudge()
	knots := strings.Fields(s.run("keymgr -c knot.conf example. dnskey"))
	if !strings.Contains(s.run("cat K*.key | tr -d ' '"), knots[len(knots)-1]) {
		t.Errorf("no key file has Knot's key, %s", knots)
	}
}

// relabel gives each key file another address, as BIND would write it.
func (s *site) relabel(change func(address string) string) {
	line := regexp.MustCompile(`(?m)^Label: (.*)$`)
	for name := range strings.FieldsSeq(s.run("ls K*.private")) {
		text := s.Read(name)
		address, err := base64.StdEncoding.DecodeString(line.FindStringSubmatch(text)[1])
		if err != nil {
			s.t.Fatal(err)
		}
		changed := change(strings.TrimSuffix(string(address), "\x00")) + "\x00"
		s.Write(name, line.ReplaceAllLiteralString(text, "Label: "+base64.StdEncoding.EncodeToString([]byte(changed))))
	}
}

func TestAKeyFileMayGiveThePINButNoLibraryOrFile(t *testing.T) {
	t.Parallel()
	s := newSoftHSM(t)
	s.makeKeys("pkcs11:", "-a 13")
	s.Write("pin", pin)
	s.set("SM_DNSSEC_PIN=")
	s.relabel(func(address string) string {
		return address + "?pin-source=file:" + s.Join("pin") + "&module-name=softhsm2&module-path=" + softHSMModule(t)
	})
	s.fails(sign, "needs a PIN")
	s.relabel(func(address string) string { return address + "&pin-value=" + pin })
	s.signAndJudge()
	s.fails("SM_DNSSEC_PKCS11_MODULE= "+sign, "SM_DNSSEC_PKCS11_MODULE is not set")
}

func TestEveryAttributeThatChoosesAToken(t *testing.T) {
	t.Parallel()
	s := newSoftHSM(t)
	s.run("softhsm2-util --init-token --free --label other --so-pin officer --pin another; tool --keypairgen --key-type EC:prime256v1 --label k")
	listing := regexp.MustCompile(`(?s)Slot (\d+)\n(?:[^\n]*\n){1,14}? +Serial number: +(\w+)\n(?:[^\n]*\n){1,3}? +Label: +dns`).
		FindStringSubmatch(s.run("softhsm2-util --show-slots"))
	version := regexp.MustCompile(`\d+\.\d+`).FindString(s.run("softhsm2-util --version"))
	adopt := func(token string) string {
		return "rm -f K*; sm-keyfromlabel -a 13 -l 'pkcs11:" + token + ";object=k' example."
	}
	s.run(adopt("slot-id=" + listing[1]))
	s.run(adopt("serial=" + listing[2]))
	s.run(adopt("token=dns;slot-manufacturer=SoftHSM project;library-manufacturer=SoftHSM;library-description=Implementation of PKCS11;library-version=" + version))
	s.fails(adopt("model=SoftHSM v2"), "2 tokens match", `"other"`)
	s.fails(adopt("token=dns;library-version=1"), "no token matches", `"dns"`)
}

func TestFaultsOfSoftHSM(t *testing.T) {
	t.Parallel()
	s := newSoftHSM(t)
	const zsk = "tool --keypairgen --key-type EC:prime256v1 --label zsk "
	s.run(zsk + "--id 01; sm-keyfromlabel -l 'pkcs11:token=dns;object=zsk' -a 13 example.; sm-keygen -a 13 -f KSK example.")
	s.signAndJudge()

	s.fails("SM_DNSSEC_PIN=not-"+pin+" "+sign, "CKR_PIN_INCORRECT")
	s.fails("SM_DNSSEC_PKCS11_MODULE=$SITE/absent.so "+sign, "cannot load", "absent.so")
	s.fails("SM_DNSSEC_PKCS11_MODULE=libc.so.6 "+sign, "no function C_GetFunctionList")
	s.fails("sm-keygen --store 'pkcs11:token=dns;object=zsk' -a 13 example.", "already has a key")
	s.fails("sm-keygen --store 'pkcs11:token=dns;object=' -a 13 example.", "is empty")
	s.fails("sm-keygen --store pkcs11:token=dns -a SM2SM3 example.", "SM_DNSSEC_PKCS11_SM2")
	s.fails("sm-keygen --store pkcs11:token=dns -a ECC-GOST12 example.", "does not support")
	s.fails("sm-keyfromlabel -l pkcs11:token=dns -a 13 example.", "no key in it")
	s.fails("sm-keyfromlabel -l 'pkcs11:token=dns;object=zsk' -a 15 example.", "is for ECDSAP256SHA256")
	s.run("tool --keypairgen --key-type EC:secp256k1 --label koblitz")
	s.fails("sm-keyfromlabel -l 'pkcs11:object=koblitz' -a 13 example.", "1.3.132.0.10")

	s.run(zsk + "--id 02")
	s.fails(sign, "more than one private key", "object=zsk;id=%01", "object=zsk;id=%02")
	s.run("tool --delete-object --type privkey --id 01")
	s.fails(sign, "is not the one in")
	s.run("tool --delete-object --type pubkey --id 02")
	s.fails(sign, "wrong signature") // Only the old public key is left to pair with, by its label.
	s.run("tool --delete-object --type pubkey --id 01")
	s.fails(sign, "not its public key")
	s.run("tool --delete-object --type privkey --id 02")
	s.fails(sign, "has no private key")
	s.run("rm -r tokens/*")
	s.fails(sign, "no token matches")
}

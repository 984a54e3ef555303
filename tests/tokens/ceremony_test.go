package tokens

import (
	"fmt"
	"strings"
	"testing"
)

// The policy puts the KSK into a token, and the option the ZSKs.
func TestCeremonyWithKeysInAToken(t *testing.T) {
	t.Parallel()
	s := newSoftHSM(t)
	s.Write("policy.conf", `dnssec-policy p { keys {
		ksk key-store "pkcs11:token=dns" lifetime unlimited algorithm 13; zsk lifetime P30D algorithm 13; }; };`)
	s.run(fmt.Sprintf(`mkdir ksk zsk
		sm-ksr %[1]s -K ksk -o keygen example.
		sm-ksr %[1]s -K zsk --store pkcs11:token=dns keygen example.
		sm-ksr %[1]s -K zsk request example. | sm-ksr %[1]s -K ksk -f - sign example. > response
		sm-signzone --skr response -K zsk -o example. example.zone
		dnssec-verify -o example. example.zone.signed`, "-l policy.conf -k p -e +40d"))
	if listing := s.run("tool --list-objects --type privkey"); strings.Count(listing, "never extractable") != 3 {
		t.Errorf("the token does not hold the three keys:\n%s", listing)
	}
}

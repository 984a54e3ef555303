package docs

import (
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// recipe returns the shell blocks of a section of the page on key stores.
func recipe(t *testing.T, heading string) string {
	t.Helper()
	_, section, _ := strings.Cut(page(t, "docs/key-stores.md"), "# "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n##")
	var script strings.Builder
	for _, match := range regexp.MustCompile("(?ms)^```sh\n(.*?)^```").FindAllStringSubmatch(section, -1) {
		script.WriteString(match[1])
	}
	if script.Len() == 0 {
		t.Fatalf("there is no recipe under %q", heading)
	}
	return script.String()
}

func TestImportAndExportRecipe(t *testing.T) {
	testenv.Peer(t, "openssl")
	run(t, recipe(t, "Import and export")+`
		openssl pkey -in ksk.pem -pubout | cmp - ksk.public.pem
		openssl pkey -in ksk.encrypted.pem -passin file:passphrase | cmp - ksk.pem`)
}

func TestEncryptionAndRecoveryRecipes(t *testing.T) {
	testenv.Peer(t, "age")
	testenv.Peer(t, "dnssec-signzone")
	// BIND has no SM2, so the keys are P-256. The recovered files must be those that we would write.
	encrypt := strings.ReplaceAll(recipe(t, "Encrypted key files"), "sm-keygen -K keys", "sm-keygen -a ECDSA256 -K keys")
	run(t, encrypt+"if grep PrivateKey keys/*; then exit 1; fi\n"+recipe(t, "Backup and recovery")+`
		dnssec-signzone -S -K recovered -o example. example.zone
		sm-keygen --reseal keys/*.private --plain --identity identity.txt
		diff -r keys recovered`)
}

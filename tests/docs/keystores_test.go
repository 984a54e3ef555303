package docs

import (
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

// recipe returns the shell blocks of a section of the page on key stores.
func recipe(t *testing.T, heading string) string {
	t.Helper()
	return recipeIn(t, "docs/key-stores.md", heading)
}

func TestImportAndExportRecipe(t *testing.T) {
	newWorld(t, "openssl").run(recipe(t, "Import and export") + `
		openssl pkey -in ksk.pem -pubout | cmp - ksk.public.pem
		openssl pkey -in ksk.encrypted.pem -passin file:passphrase | cmp - ksk.pem`)
}

func TestEncryptionAndRecoveryRecipes(t *testing.T) {
	w := newWorld(t, "age", "dnssec-signzone")
	// BIND has no SM2, so the keys are P-256. The recovered files must be those that we would write.
	encrypt := strings.ReplaceAll(recipe(t, "Encrypted key files"), "sm-keygen -K keys", "sm-keygen -a ECDSA256 -K keys")
	w.run(encrypt + "if grep PrivateKey keys/*; then exit 1; fi\n" + recipe(t, "Backup and recovery") + `
		dnssec-signzone -S -K recovered -o example. example.zone
		sm-keygen --reseal keys/*.private --plain --identity identity.txt
		diff -r keys recovered`)
}

func TestRecipeWithAKSKInSoftHSM(t *testing.T) {
	w := newWorld(t, "softhsm2-util", "dnssec-verify")
	if device.SoftHSM() == "" {
		testenv.Missing(t, "SoftHSM")
	}
	testenv.Command(t, "sm-store-pkcs11")
	w.run(`export SOFTHSM2_CONF=$PWD/softhsm2.conf SM_DNSSEC_PKCS11_MODULE=` + device.SoftHSM() + `
		mkdir tokens again
		echo "directories.tokendir = $PWD/tokens" >softhsm2.conf
		echo 123456 >pin
		softhsm2-util --init-token --free --label dns --so-pin officer --pin 123456
		{
		` + recipe(t, "Keys in stores") + `} >output
		dnssec-verify -o example. example.zone.signed
		sm-keyfromlabel -K again -l "$(sed -n 's/.*"address": "\(.*\)"/\1/p' output)" --pin-file pin -f KSK example.
		test "$(grep Label "again/$ksk.private")" = "$(grep Label "$ksk.private")"`)
}

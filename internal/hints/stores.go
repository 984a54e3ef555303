package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pkcs8"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
)

const (
	giveIdentity    = "give --identity FILE, or put the identity's text into SM_DNSSEC_IDENTITY"
	checkPassphrase = "check the passphrase; --passphrase-file counts first, then SM_DNSSEC_PASSPHRASE"
)

var storeWordings = wordings{
	pkcs8.ErrWrongPassphrase: {Hint: checkPassphrase},
	pkcs8.ErrOtherAlgorithm:  {Hint: "leave out -a, as the key tells its algorithm, or import another key"},
	pkcs8.ErrEncryption:      {Hint: "convert it first, with: openssl pkcs8 -topk8 -v2 aes256 -in OLD -out NEW"},
	pkcs8.ErrGOSTEncryption:  {Hint: "convert it first, with: openssl pkcs8 -engine gost -topk8 -v2 aes256 -v2prf hmacWithSHA256 -in OLD -out NEW"},
	pkcs8.ErrPKCS12:          {Hint: "convert it first, with: openssl pkcs12 -nocerts -in OLD -out NEW (for a GOST key, add -engine gost; for an old file, -legacy)"},
	pkcs8.ErrExplicitCurve:   {Hint: "convert it first, with: openssl pkey -ec_param_enc named_curve -in OLD -out NEW"},

	seal.ErrWrongPassphrase: {Hint: checkPassphrase},
	seal.ErrRecipient:       {Hint: "give what sm-keygen --new-identity printed, or what age-keygen -y FILE prints"},
	keyfile.ErrNoIdentity:   {Hint: giveIdentity},

	keystore.ErrSuccessorOfEncrypted: {Hint: giveIdentity + "; or name the recipients with --encrypt-to, or ask for a clear file with --plain"},
	keystore.ErrSuccessorOfStored:    {Hint: "give --store ADDRESS or --encrypt-to RECIPIENT, or ask for a clear file with --plain"},
	keystore.ErrTagTaken:             {Hint: "take another key, or move that one away if it is out of use; sm-keyfromlabel takes -y to allow it"},
	keystore.ErrNotDeterministic:     {Hint: "leave out --deterministic; in a store, only RSA and EdDSA keys sign the same way twice"},

	plugin.ErrNoPIN: {Hint: "give it with --pin-file FILE, or in SM_DNSSEC_PIN"},
}

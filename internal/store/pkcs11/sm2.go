package pkcs11

import (
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// SM2Variable names the setting that has a vendor's numbers for SM2, for which PKCS #11 has none.
const SM2Variable = "SM_DNSSEC_PKCS11_SM2"

const sm2Hint = "set " + SM2Variable + " to sansec, to ibm, or to the numbers in the vendor's header, " +
	"as in key-type=0x80000004,generate=0x80008001,sign=0x80008105,signature=raw"

// sm2Settings have a zero for each number that is not set.
type sm2Settings struct {
	keyType, generate ulong
	sign              ulong // the mechanism that signs e = SM3(Z ‖ M)
	der               bool  // the signature is in DER, and not r‖s
}

var sm2Presets = map[string]sm2Settings{
	"sansec": {keyType: 0x80000004, generate: 0x80008001, sign: 0x80008105},
	"ibm":    {keyType: 0x80050002, generate: 0x8005000a, sign: 0x8005000b},
}

// parseSM2Settings reads a list of a preset and NAME=VALUE items, in which the later override the earlier.
func parseSM2Settings(list string) (s sm2Settings, err error) {
	numbers := map[string]*ulong{"key-type": &s.keyType, "generate": &s.generate, "sign": &s.sign}
	for _, item := range strings.Fields(strings.ReplaceAll(strings.ToLower(list), ",", " ")) {
		name, value, _ := strings.Cut(item, "=")
		preset, isPreset := sm2Presets[item]
		n, err := strconv.ParseUint(value, 0, 32)
		switch {
		case isPreset:
			s = preset
		case name == "signature" && (value == "der" || value == "raw"):
			s.der = value == "der"
		case numbers[name] != nil && err == nil:
			*numbers[name] = ulong(n)
		default:
			return s, plugin.Errorf(plugin.ErrInvalid, "%s has %q, which is no setting", SM2Variable, item).Hintf(sm2Hint)
		}
	}
	return s, nil
}

func errNoSM2Setting(name string) error {
	return plugin.Errorf(plugin.ErrInvalid, "SM2 has no standard numbers in PKCS #11, and %s does not give %s", SM2Variable, name).Hintf(sm2Hint)
}

package keyfile

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The .private file of a key in a store has its address, as the base64 of a C string. BIND's Engine line,
// if there is one, is never used: a key file does not choose a library.
const (
	labelField  = "Label"
	engineField = "Engine"
	tokenPrefix = "pkcs11:"
)

// ReadAddress returns the address of a key in a store, with the PIN that BIND may have put there.
func (k *Key) ReadAddress() (string, error) {
	file, err := k.readSigningFile()
	if err != nil {
		return "", err
	}
	return parseAddress(file)
}

func parseAddress(file *fieldFile) (string, error) {
	f := file.find(labelField)
	if f == nil {
		return "", diag.Newf("the private key is in an HSM, but there is no %s line to say where", labelField).At(file.path, 0).Hintf(restoreHint)
	}
	decoded, err := base64.StdEncoding.DecodeString(f.value)
	label := strings.TrimRight(string(decoded), "\x00")
	if err != nil || label == "" || strings.ContainsFunc(label, func(r rune) bool { return r < ' ' }) {
		return "", file.problem(f, "the %s line is damaged: it is not the base64 of an address", labelField).Hintf(restoreHint)
	}
	return AddressOfLabel(label), nil
}

var hasStoreName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*:`)

// AddressOfLabel completes the short forms that BIND takes: a PKCS #11 URI without its "pkcs11:", or an object's label alone.
func AddressOfLabel(label string) string {
	if !hasStoreName.MatchString(label) {
		label = tokenPrefix + label
	}
	if object, isToken := strings.CutPrefix(label, tokenPrefix); isToken && object != "" && !strings.Contains(object, "=") {
		return tokenPrefix + "object=" + url.PathEscape(object)
	}
	return label
}

// pinAttribute takes along what follows it up to the next attribute, as a PIN may have a separator that was not escaped.
var pinAttribute = regexp.MustCompile(`(?is)([:;?&]?)pin-value=.*?(?:([;?&])((?:id|token|object|type|serial|model|manufacturer|(?:slot|library|module|pin|x)-[a-z-]+)=)|$)`)

// WithoutPIN returns an address without its pin-value, so that it can be written and shown.
func WithoutPIN(address string) string {
	for {
		at := pinAttribute.FindStringSubmatchIndex(address)
		if at == nil {
			return address
		}
		before, next := address[at[2]:at[3]], ""
		switch {
		case at[4] < 0 && before == ":":
			next = before
		case at[4] < 0:
		case address[at[4]] == '?' && before == ":":
			next = before + address[at[4]:]
		case address[at[4]] == '?':
			next = address[at[4]:]
		default:
			next = before + address[at[6]:]
		}
		address = address[:at[0]] + next
	}
}

// labelFields returns the lines that stand for the secret of a key in a store.
func (k *Key) labelFields() (lines []field) {
	add := func(name string, value []byte) {
		lines = append(lines, field{name: name, value: base64.StdEncoding.EncodeToString(value)})
	}
	if modulus, exponent, isRSA := k.Algorithm.RSANumbers(k.Data.Public()); isRSA {
		add("Modulus", modulus)
		add("PublicExponent", exponent)
	}
	add(labelField, []byte(WithoutPIN(k.Address)+"\x00"))
	return lines
}

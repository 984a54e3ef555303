package algorithm

import (
	"bytes"
	"cmp"
	"crypto"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The algorithm numbers whose keys and signatures start with an identifier
// (RFC 4034 appendix A.1.1).
const (
	PrivateDNS = 253
	PrivateOID = 254
)

// A length octet, then the DER of 1.2.840.113549.1.1.11 and of 1.2.840.113549.1.1.13.
const (
	rsaSHA256OID = "\x0b\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0b"
	rsaSHA512OID = "\x0b\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0d"
)

// table starts with the default algorithm.
var table = withDefaults([]*Algorithm{
	{Number: 17, Mnemonic: "SM2SM3", Aliases: []string{"SM2"}, PlainNSEC3Only: true, DefaultDigest: digestSM3, scheme: sm2Scheme}, // RFC 9563
	{Number: 23, Mnemonic: "ECC-GOST12", Aliases: []string{"GOST2012"}, DefaultDigest: digestGOST2012, scheme: gostScheme},        // RFC 9558

	{Number: 8, Mnemonic: "RSASHA256", WidelyValidated: true, scheme: rsaScheme{hash: crypto.SHA256}},  // RFC 5702
	{Number: 10, Mnemonic: "RSASHA512", WidelyValidated: true, scheme: rsaScheme{hash: crypto.SHA512}}, // RFC 5702

	{Number: 13, Mnemonic: "ECDSAP256SHA256", Aliases: []string{"ECDSA256"}, WidelyValidated: true, scheme: p256Scheme}, // RFC 6605
	{Number: 14, Mnemonic: "ECDSAP384SHA384", Aliases: []string{"ECDSA384"}, WidelyValidated: true, scheme: p384Scheme}, // RFC 6605

	{Number: 15, Mnemonic: "ED25519", WidelyValidated: true, scheme: ed25519Scheme},          // RFC 8080
	{Number: 16, Mnemonic: "ED448", WidelyValidated: true, scheme: ed448Scheme},              // RFC 8080
	{Number: 18, Mnemonic: "MLDSA44", Aliases: []string{"ML-DSA-44"}, scheme: mldsa44Scheme}, // draft-westerbaan-dnssec-mldsa

	{Number: PrivateOID, FileNumber: 256, Mnemonic: "RSASHA256OID", FileLabel: "OID:RSASHA256", scheme: rsaScheme{crypto.SHA256, rsaSHA256OID}},
	{Number: PrivateOID, FileNumber: 257, Mnemonic: "RSASHA512OID", FileLabel: "OID:RSASHA512", scheme: rsaScheme{crypto.SHA512, rsaSHA512OID}},

	{Number: 5, Mnemonic: "RSASHA1", Status: VerifyOnly, NSECOnly: true, endedBy: "RFC 9905", successor: "RSASHA256", scheme: rsaScheme{hash: crypto.SHA1}},
	{Number: 7, Mnemonic: "NSEC3RSASHA1", Aliases: []string{"RSASHA1-NSEC3-SHA1"}, Status: VerifyOnly, endedBy: "RFC 9905", successor: "RSASHA256", scheme: rsaScheme{hash: crypto.SHA1}},
	{Number: 12, Mnemonic: "ECC-GOST", Aliases: []string{"ECCGOST"}, Status: Retired, endedBy: "RFC 9906", successor: "ECC-GOST12"},

	{Number: 1, Mnemonic: "RSAMD5", Status: Unsupported, NSECOnly: true, successor: "RSASHA256"},
	{Number: 2, Mnemonic: "DH", Status: Unsupported, NSECOnly: true, successor: "ECDSAP256SHA256"},
	{Number: 3, Mnemonic: "DSA", Status: Unsupported, NSECOnly: true, successor: "ECDSAP256SHA256"},
	{Number: 6, Mnemonic: "NSEC3DSA", Aliases: []string{"DSA-NSEC3-SHA1"}, Status: Unsupported, successor: "ECDSAP256SHA256"},
})

// withDefaults fills in what follows from the rest of each entry.
func withDefaults(entries []*Algorithm) []*Algorithm {
	for _, a := range entries {
		a.FileNumber = cmp.Or(a.FileNumber, int(a.Number))
		a.FileLabel = cmp.Or(a.FileLabel, a.Mnemonic)
		a.DefaultDigest = cmp.Or(a.DefaultDigest, digestSHA256)
		if s, isRSA := a.scheme.(rsaScheme); isRSA {
			a.MinBits, a.MaxBits, a.DefaultBits = 1024, 4096, 2048
			a.Identifier = append(a.Identifier, s.identifier...)
		}
	}
	return entries
}

// All returns every known algorithm, whatever its status.
func All() []*Algorithm { return slices.Clone(table) }

// Default returns the algorithm used when none is asked for.
func Default() *Algorithm { return table[0] }

// ByName finds an algorithm of any status by its mnemonic, an alias or the
// number in its key files' names.
func ByName(nameOrNumber string) (*Algorithm, error) {
	var choices []string
	for _, a := range table {
		if isCalled(nameOrNumber, a.FileNumber, a.Mnemonic, a.Aliases) {
			return a, nil
		}
		if a.Status == Signs {
			choices = append(choices, a.Mnemonic)
		}
	}
	return nil, unknownName("algorithm", nameOrNumber, choices)
}

// ForKey finds the algorithm of a DNSKEY or RRSIG, or returns nil. The key or
// signature field tells private algorithms apart.
func ForKey(number uint8, keyOrSignature []byte) *Algorithm {
	return find(table, func(a *Algorithm) bool {
		return a.Number == number && bytes.HasPrefix(keyOrSignature, a.Identifier)
	})
}

// Name returns the mnemonic of an algorithm number, or else the number itself.
func Name(number uint8) string {
	switch number {
	case PrivateDNS:
		return "PRIVATEDNS"
	case PrivateOID:
		return "PRIVATEOID"
	}
	if a := ForKey(number, nil); a != nil {
		return a.Mnemonic
	}
	return strconv.Itoa(int(number))
}

func find[T any](entries []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(entries, match); i >= 0 {
		return entries[i]
	}
	return nil
}

// isCalled reports whether text is an entry's number or one of its names, in
// any case and with or without hyphens.
func isCalled(text string, number int, name string, aliases []string) bool {
	if n, err := strconv.ParseUint(text, 10, 16); err == nil {
		return int(n) == number
	}
	matches := func(name string) bool {
		return strings.EqualFold(strings.ReplaceAll(text, "-", ""), strings.ReplaceAll(name, "-", ""))
	}
	return matches(name) || slices.ContainsFunc(aliases, matches)
}

func unknownName(kind, text string, choices []string) error {
	return &diag.Problem{
		Message: fmt.Sprintf("unknown %s %q", kind, text),
		Hint:    "choose from " + strings.Join(choices, ", "),
	}
}

package rdata

import (
	"fmt"
	"slices"
	"strings"
)

var (
	keyProtocol          = kind{size: 1, print: printNumber, parse: func(p *Parser) error { return p.mnemonic(keyProtocols, 1) }}
	keyAlgorithm         = kind{size: 1, print: printNumber, parse: parseAlgorithm}
	digestType           = kind{size: 1, print: printNumber, parse: func(p *Parser) error { return p.mnemonic(digestTypes, 1) }}
	hashAlgorithm        = kind{size: 1, print: printNumber, parse: func(p *Parser) error { return p.mnemonic(hashAlgorithms, 1) }}
	certificateAlgorithm = kind{size: 1, print: printCertificateAlgorithm, parse: parseAlgorithm}
	certificateType      = kind{
		size:     2,
		parse:    func(p *Parser) error { return p.mnemonic(certificateTypes, 2) },
		print:    func(dst []byte, v *value) []byte { return certificateTypes.appendName(dst, bigEndian(v.data)) },
		portable: portableCertificateType,
	}
	syncScheme = kind{
		size:  1,
		parse: func(p *Parser) error { return p.mnemonic(syncSchemes, 1) },
		print: func(dst []byte, v *value) []byte { return syncSchemes.appendName(dst, bigEndian(v.data)) },
	}
)

// These are printed as numbers. The names are those of RFC 7218 and RFC 8976.
var (
	certificateUsage    = namedOctet(mnemonics{{"PKIX-TA", 0}, {"PKIX-EE", 1}, {"DANE-TA", 2}, {"DANE-EE", 3}, {"PrivCert", 255}})
	certificateSelector = namedOctet(mnemonics{{"Cert", 0}, {"SPKI", 1}, {"PrivSel", 255}})
	matchingType        = namedOctet(mnemonics{{"Full", 0}, {"SHA2-256", 1}, {"SHA2-512", 2}, {"PrivMatch", 255}})
	zoneDigestScheme    = namedOctet(mnemonics{{"SIMPLE", 1}})
	zoneDigestHash      = namedOctet(mnemonics{{"SHA384", 1}, {"SHA512", 2}})
)

func namedOctet(names mnemonics) kind {
	return kind{size: 1, print: printNumber, parse: func(p *Parser) error { return p.mnemonic(names, 1) }}
}

// mnemonics are names for numbers. The first name of a number is the one that is printed.
type mnemonics []struct {
	name   string
	number uint32
}

var (
	algorithms = mnemonics{
		{"RSAMD5", 1}, {"DH", 2}, {"DSA", 3}, {"RSASHA1", 5}, {"NSEC3DSA", 6}, {"NSEC3RSASHA1", 7},
		{"RSASHA256", 8}, {"RSASHA512", 10}, {"ECCGOST", 12}, {"ECC-GOST", 12},
		{"ECDSAP256SHA256", 13}, {"ECDSA256", 13}, {"ECDSAP384SHA384", 14}, {"ECDSA384", 14}, {"ED25519", 15}, {"ED448", 16},
		{"SM2SM3", 17}, {"SM2", 17}, {"MLDSA44", 18}, {"ECC-GOST12", 23}, {"ECCGOST12", 23},
		{"INDIRECT", 252}, {"PRIVATEDNS", 253}, {"PRIVATEOID", 254},
	}
	// algorithmsRead has, after those, the names that are never printed.
	algorithmsRead = slices.Concat(algorithms, mnemonics{
		{"DELETE", 0}, {"DSA-NSEC3-SHA1", 6}, {"RSASHA1-NSEC3-SHA1", 7}, {"ML-DSA-44", 18}, {"GOST2012", 23}, {"GOST-2012", 23},
	})
	digestTypes = mnemonics{
		{"SHA-1", 1}, {"SHA1", 1}, {"SHA-256", 2}, {"SHA256", 2}, {"GOST", 3}, {"GOST94", 3}, {"SHA-384", 4}, {"SHA384", 4},
		{"GOST-2012", 5}, {"GOST2012", 5}, {"GOST12", 5}, {"SM3", 6},
		{"SHA-256-PRIVATE", 7}, {"SHA-384-PRIVATE", 8}, {"SM3-PRIVATE", 9}, {"GOST-2012-PRIVATE", 10}, {"GOST12-PRIVATE", 10},
	}
	certificateTypes = mnemonics{
		{"PKIX", 1}, {"SPKI", 2}, {"PGP", 3}, {"IPKIX", 4}, {"ISPKI", 5}, {"IPGP", 6}, {"ACPKIX", 7}, {"IACPKIX", 8},
		{"URI", 253}, {"OID", 254},
	}
	keyProtocols   = mnemonics{{"DNSSEC", 3}, {"NONE", 0}, {"TLS", 1}, {"EMAIL", 2}, {"IPSEC", 4}, {"ALL", 255}}
	hashAlgorithms = mnemonics{{"SHA-1", 1}}
	syncSchemes    = mnemonics{{"NOTIFY", 1}}
)

// equalFold compares with an ASCII name; the lengths keep Unicode's case pairs out.
func equalFold(text []byte, name string) bool {
	return len(text) == len(name) && strings.EqualFold(string(text), name)
}

func (m mnemonics) parse(text []byte, limit uint32) (uint32, error) {
	if isNumber(text) {
		return decimal(text, limit)
	}
	for _, entry := range m {
		if equalFold(text, entry.name) {
			return entry.number, nil
		}
	}
	return 0, fmt.Errorf("it is neither a number from 0 to %d nor a known name", limit)
}

func (m mnemonics) appendName(dst []byte, number uint32) []byte {
	for _, entry := range m {
		if entry.number == number {
			return append(dst, entry.name...)
		}
	}
	return appendNumber(dst, number)
}

func (p *Parser) mnemonic(names mnemonics, size int) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	n, err := names.parse(word, largest(size))
	p.put(n, size)
	return err
}

func parseAlgorithm(p *Parser) error { return p.mnemonic(algorithmsRead, 1) }

// printCertificateAlgorithm prints the name only if BIND, NSD, Knot and ldns agree on it.
func printCertificateAlgorithm(dst []byte, v *value) []byte {
	switch v.data[0] {
	case 6, 7, 12, 17, 18, 23:
		return printNumber(dst, v)
	}
	return algorithms.appendName(dst, uint32(v.data[0]))
}

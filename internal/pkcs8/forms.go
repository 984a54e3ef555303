package pkcs8

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

const (
	oidRSA     oid = "1.2.840.113549.1.1.1"
	oidEC      oid = "1.2.840.10045.2.1"
	oidP256    oid = "1.2.840.10045.3.1.7"
	oidP384    oid = "1.3.132.0.34"
	oidSM2     oid = "1.2.156.10197.1.301"
	oidEd25519 oid = "1.3.101.112"
	oidEd448   oid = "1.3.101.113"
	oidMLDSA44 oid = "2.16.840.1.101.3.4.3.17"
	oidGOST    oid = "1.2.643.7.1.1.1.1"
	oidGOSTSet oid = "1.2.643.7.1.2.1.1.1" // id-tc26-gost-3410-2012-256-paramSetA
)

// unusable names the kinds of key, and the curves, that are often met and that DNSSEC has no use for.
var unusable = map[oid]string{
	"1.2.840.113549.1.1.10": "RSA-PSS", "1.2.840.10040.4.1": "DSA", "1.2.840.113549.1.3.1": "Diffie-Hellman",
	"1.3.101.110": "X25519", "1.3.101.111": "X448", "2.16.840.1.101.3.4.3.18": "ML-DSA-65", "2.16.840.1.101.3.4.3.19": "ML-DSA-87",
	"1.2.643.2.2.19": "GOST R 34.10-2001", "1.2.643.7.1.1.1.2": "GOST R 34.10-2012 with 512 bits",
	"1.3.132.0.35": "P-521", "1.3.132.0.33": "P-224", "1.3.132.0.10": "secp256k1",
	"1.2.643.2.2.35.1": "CryptoPro-A (OpenSSL's paramset:A)", "1.2.643.2.2.35.2": "CryptoPro-B (OpenSSL's paramset:B)",
	"1.2.643.2.2.35.3": "CryptoPro-C (OpenSSL's paramset:C)",
}

func (id oid) name() string { return cmp.Or(unusable[id], string(id)) }

// uncompressed starts a point that is given as x and y.
const uncompressed = 4

// secretField is the line of a private key file that has the secret of any key but RSA and GOST.
const secretField = "PrivateKey"

// A form is how the keys of some algorithms are written.
type form struct {
	algorithms   []string // the first is the default
	identifier   []byte
	secret       func(Key) []byte
	encodePublic func(a *algorithm.Algorithm, public []byte) []byte
}

func (f *form) public(key Key) []byte { return f.encodePublic(key.Algorithm, key.Public()) }

var (
	rsaForm = &form{
		[]string{"RSASHA256", "RSASHA512", "RSASHA256OID", "RSASHA512OID", "RSASHA1", "NSEC3RSASHA1"},
		sequence(oidRSA.der(), element(asn1.NULL)), marshalPKCS1, marshalRSAPublic,
	}
	gostForm = &form{
		[]string{"ECC-GOST12"}, sequence(oidGOST.der(), sequence(oidGOSTSet.der())), marshalGOST,
		func(_ *algorithm.Algorithm, public []byte) []byte { return element(asn1.OCTET_STRING, public) },
	}
	mldsaForm    = seedForm("MLDSA44", oidMLDSA44, mldsaSeedTag)
	curveForms   = map[oid]*form{oidP256: curveForm("ECDSAP256SHA256", oidP256), oidP384: curveForm("ECDSAP384SHA384", oidP384), oidSM2: curveForm("SM2SM3", oidSM2)}
	edwardsForms = map[oid]*form{oidEd25519: seedForm("ED25519", oidEd25519, asn1.OCTET_STRING), oidEd448: seedForm("ED448", oidEd448, asn1.OCTET_STRING)}
)

// formOf returns nil for an algorithm that has no form.
func formOf(a *algorithm.Algorithm) *form {
	for _, f := range []*form{
		rsaForm, gostForm, mldsaForm, curveForms[oidP256], curveForms[oidP384], curveForms[oidSM2], edwardsForms[oidEd25519], edwardsForms[oidEd448],
	} {
		if slices.Contains(f.algorithms, a.Mnemonic) {
			return f
		}
	}
	return nil
}

// parseSecret reads the privateKey field of a PrivateKeyInfo.
func parseSecret(id oid, parameters, secret cryptobyte.String) (material, error) {
	switch id {
	case oidRSA, oidEC, oidSM2: // some writers name SM2 as the algorithm too, not only as the curve
		var body cryptobyte.String
		var version int
		if !secret.ReadASN1(&body, asn1.SEQUENCE) || !secret.Empty() || !body.ReadASN1Integer(&version) {
			return material{}, errMalformed
		}
		if id == oidRSA {
			return parsePKCS1(body, version)
		}
		if id == oidSM2 && !parameters.PeekASN1Tag(asn1.OBJECT_IDENTIFIER) {
			parameters = oidSM2.der()
		}
		return parseSEC1(body, parameters)
	case oidEd25519, oidEd448:
		return parseSeed(edwardsForms[id], secret, asn1.OCTET_STRING)
	case oidMLDSA44:
		return parseMLDSA(secret)
	case oidGOST:
		return parseGOST(parameters, secret)
	}
	return material{}, diag.Newf("this is a key for %s, which is no algorithm that zones are signed with", id.name())
}

var rsaFields = strings.Fields("Modulus PublicExponent PrivateExponent Prime1 Prime2 Exponent1 Exponent2 Coefficient")

// parsePKCS1 reads what follows the version (RFC 8017 appendix A.1.2).
func parsePKCS1(body cryptobyte.String, version int) (material, error) {
	m := material{form: rsaForm}
	for _, name := range rsaFields {
		number, ok := readUnsigned(&body)
		if !ok {
			return material{}, errMalformed
		}
		m.fields = append(m.fields, algorithm.Field{Name: name, Value: number})
	}
	switch {
	case version == 1:
		return material{}, diag.Newf("the RSA key has more than two primes, which a key file cannot hold")
	case version != 0 || !body.Empty():
		return material{}, errMalformed
	}
	return m, nil
}

func marshalPKCS1(key Key) []byte {
	parts := [][]byte{integer(0)}
	for _, field := range key.Fields() { // BIND's order is that of PKCS #1
		parts = append(parts, unsigned(field.Value))
	}
	return sequence(parts...)
}

func marshalRSAPublic(a *algorithm.Algorithm, public []byte) []byte {
	modulus, exponent, _ := a.RSANumbers(public)
	return sequence(unsigned(modulus), unsigned(exponent))
}

func curveForm(mnemonic string, curve oid) *form {
	point := func(_ *algorithm.Algorithm, public []byte) []byte { return slices.Concat([]byte{uncompressed}, public) }
	return &form{[]string{mnemonic}, sequence(oidEC.der(), curve.der()), func(key Key) []byte {
		return sequence(integer(1), element(asn1.OCTET_STRING, key.Fields()[0].Value), element(explicit(1), bitString(point(nil, key.Public()))))
	}, point}
}

// parseSEC1 reads what follows the version (RFC 5915 §3). The curve may be named in it, outside of it, or both.
func parseSEC1(body, outerCurve cryptobyte.String) (material, error) {
	var secret, curve, public cryptobyte.String
	var point []byte
	if !body.ReadASN1(&secret, asn1.OCTET_STRING) || !body.ReadOptionalASN1(&curve, nil, explicit(0)) ||
		!body.ReadOptionalASN1(&public, nil, explicit(1)) || !body.Empty() || public != nil && !public.ReadASN1BitStringAsBytes(&point) {
		return material{}, errMalformed
	}
	if len(curve) == 0 {
		curve = outerCurve
	}
	if len(outerCurve) > 0 && !slices.Equal(curve, outerCurve) {
		return material{}, diag.Newf("the file names two different curves for its key")
	}
	if curve.PeekASN1Tag(asn1.SEQUENCE) {
		return material{}, diag.Newf("the key spells its curve out, and does not name it").Because(ErrExplicitCurve, nil)
	}
	id, ok := readOID(&curve)
	switch {
	case !ok:
		return material{}, diag.Newf("the key does not say which curve it is on")
	case curveForms[id] == nil:
		return material{}, diag.Newf("the key is on the curve %s, which DNSSEC does not use", id.name()).Hintf("it uses SM2, P-256 and P-384")
	}
	return material{curveForms[id], []algorithm.Field{{Name: secretField, Value: secret}}, point}, nil
}

// seedForm is that of RFC 8410 and RFC 9881, which differ in the tag of the seed.
func seedForm(mnemonic string, id oid, tag asn1.Tag) *form {
	return &form{
		[]string{mnemonic}, sequence(id.der()),
		func(key Key) []byte { return element(tag, key.Fields()[0].Value) },
		func(_ *algorithm.Algorithm, public []byte) []byte { return public },
	}
}

func parseSeed(f *form, secret cryptobyte.String, tag asn1.Tag) (material, error) {
	var seed cryptobyte.String
	if !secret.ReadASN1(&seed, tag) || !secret.Empty() {
		return material{}, errMalformed
	}
	return material{form: f, fields: []algorithm.Field{{Name: secretField, Value: seed}}}, nil
}

var mldsaSeedTag = asn1.Tag(0).ContextSpecific()

// parseMLDSA takes the seed, which may stand alone or before the key that is expanded from it.
func parseMLDSA(secret cryptobyte.String) (material, error) {
	var both, seed, expanded cryptobyte.String
	switch {
	case secret.PeekASN1Tag(mldsaSeedTag):
		return parseSeed(mldsaForm, secret, mldsaSeedTag)
	case secret.PeekASN1Tag(asn1.OCTET_STRING):
		return material{}, diag.Newf("the ML-DSA key lacks its seed, which is what a key file holds")
	case !secret.ReadASN1(&both, asn1.SEQUENCE) || !both.ReadASN1(&seed, asn1.OCTET_STRING) || !both.ReadASN1(&expanded, asn1.OCTET_STRING):
		return material{}, errMalformed
	case !algorithm.IsMLDSA44Expansion(seed, expanded):
		return material{}, diag.Newf("the private key is damaged: its seed does not match the rest").Hintf("restore it from a backup")
	}
	return material{form: mldsaForm, fields: []algorithm.Field{{Name: secretField, Value: seed}}}, nil
}

// parseGOST takes the secret little-endian, bare or in an OCTET STRING, or as the INTEGER of old engines.
func parseGOST(parameters, secret cryptobyte.String) (material, error) {
	var sets cryptobyte.String
	if !parameters.ReadASN1(&sets, asn1.SEQUENCE) {
		return material{}, errMalformed
	}
	switch curve, ok := readOID(&sets); {
	case !ok:
		return material{}, errMalformed
	case curve != oidGOSTSet:
		return material{}, diag.Newf("the GOST key is on the curve %s, and DNSSEC uses only TC 26's paramSetA, which is another curve (RFC 9558)", curve.name()).
			Hintf("this key cannot be converted; in OpenSSL, make a new one with paramset:TCA")
	}
	octets := secret
	switch {
	case len(secret) == ecsig.SecretSize:
	case secret.PeekASN1Tag(asn1.INTEGER):
		if number, ok := readUnsigned(&secret); ok {
			octets = append(make([]byte, max(ecsig.SecretSize-len(number), 0)), number...)
			slices.Reverse(octets)
		}
	case !secret.ReadASN1(&octets, asn1.OCTET_STRING):
		return material{}, errMalformed
	}
	if len(octets) != ecsig.SecretSize {
		return material{}, errMalformed
	}
	return material{form: gostForm, fields: []algorithm.Field{{Name: "Gost12Asn1", Value: gost.MarshalPKCS8(octets)}}}, nil
}

// marshalGOST takes the secret from the end of the PKCS #8 structure that a GOST key file has.
func marshalGOST(key Key) []byte {
	der := key.Fields()[0].Value
	return der[len(der)-ecsig.SecretSize:]
}

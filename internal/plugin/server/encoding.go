package server

import (
	"bytes"
	"crypto/rand"
	"encoding/asn1"
	"encoding/binary"
	"encoding/hex"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// The DER of the object identifiers of curves.
const (
	CurveP256    = "\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07"
	CurveP384    = "\x06\x05\x2b\x81\x04\x00\x22"
	CurveSM2     = "\x06\x08\x2a\x81\x1c\xcf\x55\x01\x82\x2d"
	CurveEd25519 = "\x06\x03\x2b\x65\x70"
	CurveEd448   = "\x06\x03\x2b\x65\x71"
)

const (
	oidRSA = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01"
	oidEC  = "\x06\x07\x2a\x86\x48\xce\x3d\x02\x01"
)

var curves = map[string]plugin.Algorithm{
	CurveP256: plugin.P256, CurveP384: plugin.P384, CurveSM2: plugin.SM2, CurveEd25519: plugin.Ed25519, CurveEd448: plugin.Ed448,
}

var pointSizes = map[plugin.Algorithm]int{plugin.P256: 64, plugin.P384: 96, plugin.SM2: 64, plugin.GOST: 64, plugin.Ed25519: 32, plugin.Ed448: 57}

// AlgorithmOfCurve returns the algorithm that uses the curve with this DER identifier.
func AlgorithmOfCurve(der []byte) (plugin.Algorithm, error) {
	if a, known := curves[string(der)]; known {
		return a, nil
	}
	name := "an unnamed curve"
	var oid asn1.ObjectIdentifier
	if _, err := asn1.Unmarshal(der, &oid); err == nil {
		name = "the curve or algorithm " + oid.String()
	}
	return "", plugin.Errorf(plugin.ErrWrongKey, "the key is for %s, which DNSSEC does not use", name).
		Hintf("use a key for P-256, P-384, Ed25519, Ed448, SM2 or RSA")
}

// ParseSPKI turns a DER SubjectPublicKeyInfo into the key field of a DNSKEY. An RSA key gives RSASHA256.
func ParseSPKI(der []byte) (plugin.Algorithm, []byte, error) {
	var info struct {
		Algorithm struct {
			OID        asn1.RawValue
			Parameters asn1.RawValue `asn1:"optional"`
		}
		Key asn1.BitString
	}
	if rest, err := asn1.Unmarshal(der, &info); err != nil || len(rest) > 0 {
		return "", nil, malformed("public key")
	}
	curve := info.Algorithm.OID.FullBytes
	switch string(curve) {
	case oidRSA:
		modulus, exponent, ok := twoIntegers(info.Key.Bytes)
		if !ok {
			return "", nil, malformed("public key")
		}
		return plugin.RSASHA256, RSAPublic(modulus, exponent), nil
	case oidEC:
		curve = info.Algorithm.Parameters.FullBytes
	}
	a, err := AlgorithmOfCurve(curve)
	if err != nil {
		return "", nil, err
	}
	public, err := PointPublic(a, info.Key.Bytes)
	return a, public, err
}

// RSAPublic returns the key field of a DNSKEY (RFC 3110 §2), given big-endian numbers.
func RSAPublic(modulus, exponent []byte) []byte {
	modulus, exponent = trimZeros(modulus), trimZeros(exponent)
	size := []byte{byte(len(exponent))}
	if len(exponent) > math.MaxUint8 {
		size = binary.BigEndian.AppendUint16([]byte{0}, uint16(len(exponent)))
	}
	return slices.Concat(size, exponent, modulus)
}

// PointPublic returns the key field of a DNSKEY, given a point: bare, after the 04 that marks it
// as uncompressed, or either inside a DER string. The length tells which, as the first octet cannot.
func PointPublic(a plugin.Algorithm, point []byte) ([]byte, error) {
	const uncompressed = 4
	size := pointSizes[a]
	if len(point) > size+1 {
		var wrapped asn1.RawValue
		if rest, err := asn1.Unmarshal(point, &wrapped); err == nil && len(rest) == 0 {
			switch wrapped.Tag {
			case asn1.TagOctetString:
				point = wrapped.Bytes
			case asn1.TagBitString:
				point = bytes.TrimPrefix(wrapped.Bytes, []byte{0}) // the count of unused bits
			}
		}
	}
	if len(point) == size+1 && point[0] == uncompressed {
		point = point[1:]
	}
	if size == 0 || len(point) != size {
		return nil, plugin.Errorf(plugin.ErrWrongKey, "the store's public key is not an uncompressed point of the size that %s uses", a).
			Hintf("check that the key is on that algorithm's curve")
	}
	return point, nil
}

// SignatureFromDER turns an ECDSA or SM2 signature in DER into r‖s. It reads both numbers as
// unsigned, since some devices leave out the zero octet that keeps one from being negative.
func SignatureFromDER(a plugin.Algorithm, der []byte) ([]byte, error) {
	r, s, ok := twoIntegers(der)
	if !ok {
		return nil, malformed("signature")
	}
	return JoinSignature(a, r, s)
}

// SignatureFromHalves returns r‖s at its full width, given two numbers of equal width.
func SignatureFromHalves(a plugin.Algorithm, halves []byte) ([]byte, error) {
	if len(halves) == 0 || len(halves)%2 != 0 {
		return nil, malformed("signature")
	}
	return JoinSignature(a, halves[:len(halves)/2], halves[len(halves)/2:])
}

// JoinSignature returns r‖s, given big-endian numbers of any width.
func JoinSignature(a plugin.Algorithm, r, s []byte) ([]byte, error) {
	size := plugin.SignatureSize(a)
	r, s = trimZeros(r), trimZeros(s)
	if size == 0 || max(len(r), len(s)) > size/2 {
		return nil, malformed("signature")
	}
	signature := make([]byte, size)
	copy(signature[size/2-len(r):], r)
	copy(signature[size-len(s):], s)
	return signature, nil
}

// twoIntegers returns the contents of the two integers of a DER sequence.
func twoIntegers(der []byte) (first, second []byte, ok bool) {
	var pair struct{ First, Second asn1.RawValue }
	rest, err := asn1.Unmarshal(der, &pair)
	ok = err == nil && len(rest) == 0 && pair.First.Tag == asn1.TagInteger && pair.Second.Tag == asn1.TagInteger
	return pair.First.Bytes, pair.Second.Bytes, ok
}

func trimZeros(number []byte) []byte { return bytes.TrimLeft(number, "\x00") }

func malformed(what string) error {
	return plugin.Errorf(plugin.ErrFailed, "the store returned a malformed %s", what).Hintf("check the store, and the settings that describe it")
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// UniqueName returns a name for the new key, of at most 64 letters, digits, hyphens and underscores:
// the label, and a random ending.
func (s Spec) UniqueName() string {
	var random [6]byte
	rand.Read(random[:])
	label := notInName.ReplaceAllString(s.Label, "-")
	label = strings.Trim(label[:min(len(label), 51)], "-")
	if label == "" {
		label = "dnssec"
	}
	return label + "-" + hex.EncodeToString(random[:])
}

package pkcs11

import (
	"bytes"
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// The DER of id-tc26-gost-3410-2012-256-paramSetA and of id-tc26-gost3411-12-256.
const (
	gostParamSetA = "\x06\x09\x2a\x85\x03\x07\x01\x02\x01\x01\x01"
	gostDigest    = "\x06\x08\x2a\x85\x03\x07\x01\x01\x02\x02"
)

// edwardsNames are the other ways in which tokens name the Edwards curves.
var edwardsNames = map[string]plugin.Algorithm{
	"\x13\x0cedwards25519":                         plugin.Ed25519,
	"\x13\x0aedwards448":                           plugin.Ed448,
	"\x06\x09\x2b\x06\x01\x04\x01\xda\x47\x0f\x01": plugin.Ed25519, // OpenPGP's identifier
}

// A key is a private key object and what is known of it.
type key struct {
	plugin.Key
	private            ulong
	publicObject       ulong // 0, which is no handle, if none was needed or found
	alwaysAuthenticate bool
	signatures         int // in this session
}

// PublicKey looks the key up afresh.
func (s *session) PublicKey(_ context.Context, asked plugin.Key) (plugin.Key, error) {
	k, err := s.findKey(asked.Address)
	if err != nil {
		return plugin.Key{}, err
	}
	s.keys[asked.Address], s.keys[k.Address] = k, k
	return k.Key, nil
}

// expectKey returns the key at an address, provided that it is still the one that the caller knows.
func (s *session) expectKey(expected plugin.Key) (*key, error) {
	k := s.keys[expected.Address]
	if k == nil || !bytes.Equal(k.Public, expected.Public) {
		var err error
		k, err = s.findKey(expected.Address)
		if err != nil {
			return nil, err
		}
		s.keys[expected.Address] = k
	}
	if !bytes.Equal(k.Public, expected.Public) {
		return nil, plugin.Errorf(plugin.ErrWrongKey, "the key at %s has been replaced by another", k.Address).
			Hintf("restore the old key from the token's backup, or adopt the new one and roll over to it")
	}
	return k, nil
}

func (s *session) findKey(address string) (*key, error) {
	u, err := parseURI(address)
	if err != nil {
		return nil, err
	}
	if u.template() == nil {
		return nil, plugin.Errorf(plugin.ErrInvalid, "%s names a token, but no key in it", u).Hintf("add ;object=LABEL or ;id=%%01 to the address")
	}
	objects, err := s.find(append(u.template(), number(ckaClass, ckoPrivateKey))...)
	switch {
	case err != nil:
		return nil, err
	case len(objects) == 0:
		return nil, plugin.Errorf(plugin.ErrNotFound, "the token %q has no private key at %s", s.token.label, u).
			Hintf("compare the address with the labels and IDs that pkcs11-tool lists; an ID is written as in id=%%01%%AB")
	case len(objects) > 1:
		return nil, s.ambiguity(u, objects)
	}
	k := &key{Key: plugin.Key{Address: u.String()}, private: objects[0]}
	return k, s.describe(k)
}

func (s *session) ambiguity(u uri, objects []ulong) error {
	var addresses []string
	for _, object := range objects {
		if v, err := s.read(object, ckaLabel, ckaID); err == nil {
			addresses = append(addresses, u.with("object", string(v[ckaLabel])).with("id", string(v[ckaID])).String())
		}
	}
	slices.Sort(addresses)
	problem := plugin.Errorf(plugin.ErrAmbiguous, "more than one private key matches %s", u)
	if len(slices.Compact(slices.Clone(addresses))) < len(objects) {
		return problem.Hintf("give each its own label or ID with the token's tools")
	}
	return problem.Hintf("relabel one, or use the full address of the right one: %q", addresses)
}

// describe fills in the algorithm and the public key.
func (s *session) describe(k *key) error {
	private, err := s.read(k.private, ckaKeyType, ckaLabel, ckaID, ckaAlwaysAuthenticate)
	if err != nil {
		return err
	}
	if len(private[ckaKeyType]) != host.ulongSize {
		return plugin.Errorf(plugin.ErrFailed, "the token does not tell the type of the key at %s", k.Address).Hintf(checkLog)
	}
	k.alwaysAuthenticate = private.isTrue(ckaAlwaysAuthenticate)
	keyType := host.ulongAt(private[ckaKeyType], 0)
	if !slices.Contains([]ulong{ckkRSA, ckkEC, ckkECEdwards, ckkGOSTR3410, s.sm2.keyType}, keyType) {
		return plugin.Errorf(plugin.ErrWrongKey, "the key at %s has the unknown type 0x%x", k.Address, keyType).Hintf("if it is an SM2 key, " + sm2Hint)
	}
	if k.publicObject == 0 {
		k.publicObject, err = s.findPublicObject(k, private)
		if err != nil {
			return err
		}
	}
	if k.publicObject != 0 {
		k.Algorithm, k.Public, err = s.readPublic(k.publicObject, keyType, true)
		if err != nil || k.Public != nil {
			return err
		}
	}
	// Without a public key object, the private one may still tell.
	k.Algorithm, k.Public, err = s.readPublic(k.private, keyType, false)
	if err != nil || k.Public != nil {
		return err
	}
	info, err := s.read(k.private, ckaPublicKeyInfo)
	if err == nil && len(info[ckaPublicKeyInfo]) == 0 {
		// Not ErrNotFound, which would let the files of a living key be removed.
		err = plugin.Errorf(plugin.ErrFailed, "the token has the private key at %s, but not its public key", k.Address).
			Hintf("write the public key to the token, with the same ID and label")
	}
	if err == nil {
		k.Algorithm, k.Public, err = server.ParseSPKI(info[ckaPublicKeyInfo])
	}
	return err
}

// findPublicObject pairs keys by their ID and label, or failing that by either. It returns 0 if none fits.
func (s *session) findPublicObject(k *key, private values) (ulong, error) {
	id, label := attribute{ckaID, private[ckaID]}, attribute{ckaLabel, private[ckaLabel]}
	for _, names := range [][]attribute{{id, label}, {id}, {label}} {
		if slices.ContainsFunc(names, func(a attribute) bool { return len(a.value) == 0 }) {
			continue
		}
		objects, err := s.find(append(names, number(ckaClass, ckoPublicKey), attribute{ckaKeyType, private[ckaKeyType]})...)
		switch {
		case err != nil:
			return 0, err
		case len(objects) == 1:
			return objects[0], nil
		case len(objects) > 1:
			return 0, plugin.Errorf(plugin.ErrAmbiguous, "more than one public key matches the private key at %s", k.Address).
				Hintf("remove the stale public key, or give each pair its own ID")
		}
	}
	return 0, nil
}

// readPublic returns a nil key if the object does not hold one. It never asks a private key for its CKA_VALUE, which is the secret.
func (s *session) readPublic(object, keyType ulong, isPublic bool) (plugin.Algorithm, []byte, error) {
	switch {
	case keyType == ckkRSA:
		v, err := s.read(object, ckaModulus, ckaPublicExponent)
		if err != nil || len(v[ckaModulus]) == 0 || len(v[ckaPublicExponent]) == 0 {
			return "", nil, err
		}
		return plugin.RSASHA256, server.RSAPublic(v[ckaModulus], v[ckaPublicExponent]), nil
	case keyType == ckkGOSTR3410 && isPublic:
		return s.readGOSTPublic(object)
	}
	v, err := s.read(object, ckaECParams, ckaECPoint)
	point := v[ckaECPoint]
	if err == nil && len(point) == 0 && isPublic { // where some vendors keep an SM2 key
		var other values
		other, err = s.read(object, ckaValue)
		point = other[ckaValue]
	}
	if err != nil || len(point) == 0 {
		return "", nil, err
	}
	a, named := edwardsNames[string(v[ckaECParams])]
	if keyType != ckkEC && keyType != ckkECEdwards {
		a = plugin.SM2 // The vendor's key type implies the curve.
	} else if !named {
		a, err = server.AlgorithmOfCurve(v[ckaECParams])
		if err != nil {
			return "", nil, err
		}
	}
	public, err := server.PointPublic(a, point)
	return a, public, err
}

func (s *session) readGOSTPublic(object ulong) (plugin.Algorithm, []byte, error) {
	v, err := s.read(object, ckaGOSTR3410Params, ckaValue)
	if err != nil {
		return "", nil, err
	}
	if string(v[ckaGOSTR3410Params]) != gostParamSetA {
		return "", nil, plugin.Errorf(plugin.ErrWrongKey, "the GOST key is on another curve than DNSSEC's").
			Hintf("use a key on id-tc26-gost-3410-2012-256-paramSetA (1.2.643.7.1.2.1.1.1); CryptoPro's A is not that curve")
	}
	public, err := server.PointPublic(plugin.GOST, v[ckaValue])
	return plugin.GOST, public, err
}

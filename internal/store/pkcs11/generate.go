package pkcs11

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"runtime"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// A recipe is what differs among algorithms in a call of C_GenerateKeyPair.
type recipe struct {
	mechanism, keyType ulong
	public, private    []attribute
}

func (s *session) recipeFor(spec server.Spec) (recipe, error) {
	onCurve := func(mechanism, keyType ulong, curve string) (recipe, error) {
		return recipe{mechanism, keyType, []attribute{{ckaECParams, []byte(curve)}}, []attribute{flag(ckaDerive, false)}}, nil
	}
	switch spec.Algorithm {
	case plugin.RSASHA256, plugin.RSASHA512:
		public := []attribute{number(ckaModulusBits, ulong(spec.Bits)), {ckaPublicExponent, []byte{1, 0, 1}}, flag(ckaEncrypt, false), flag(ckaWrap, false)}
		return recipe{ckmRSAPKCSKeyPairGen, ckkRSA, public, []attribute{flag(ckaDecrypt, false), flag(ckaUnwrap, false)}}, nil
	case plugin.P256:
		return onCurve(ckmECKeyPairGen, ckkEC, server.CurveP256)
	case plugin.P384:
		return onCurve(ckmECKeyPairGen, ckkEC, server.CurveP384)
	case plugin.Ed25519:
		return onCurve(ckmECEdwardsKeyPairGen, ckkECEdwards, server.CurveEd25519)
	case plugin.Ed448:
		return onCurve(ckmECEdwardsKeyPairGen, ckkECEdwards, server.CurveEd448)
	case plugin.GOST:
		parameters := []attribute{{ckaGOSTR3410Params, []byte(gostParamSetA)}, {ckaGOSTR3411Params, []byte(gostDigest)}}
		return recipe{mechanism: ckmGOSTR3410KeyPairGen, keyType: ckkGOSTR3410, public: parameters}, nil
	case plugin.SM2:
		if s.sm2.keyType == 0 || s.sm2.generate == 0 || s.sm2.sign == 0 {
			return recipe{}, errNoSM2Setting("all of key-type, generate and sign")
		}
		return onCurve(s.sm2.generate, s.sm2.keyType, server.CurveSM2)
	}
	return recipe{}, errAlgorithm(spec.Algorithm)
}

// Generate makes a key pair with the label and the ID in the address, or with ones of its own.
func (s *session) Generate(_ context.Context, spec server.Spec) (plugin.Key, error) {
	u, addressErr := parseURI(spec.Address)
	r, recipeErr := s.recipeFor(spec)
	if err := cmp.Or(addressErr, recipeErr); err != nil {
		return plugin.Key{}, err
	}
	if err := s.checkFree(u); err != nil {
		return plugin.Key{}, err
	}
	if u.place() == scheme { // which would stop matching when a second token appears
		u = u.with("token", s.token.label)
	}
	if _, given := u.path["object"]; !given {
		u = u.with("object", spec.UniqueName())
	}
	names := u.template()
	if _, given := u.path["id"]; !given {
		id := make([]byte, 16)
		rand.Read(id)
		names = append(names, attribute{ckaID, id})
	}
	k := &key{Key: plugin.Key{Address: u.String()}}
	err := s.writable(func(writer *session) error {
		if err := writer.generate(k, r, names); err != nil {
			return err
		}
		err := writer.checkNewKey(k)
		if err != nil && writer.destroy(k) != nil {
			return fmt.Errorf("%w; the key is still at %s", err, k.Address)
		}
		return err
	})
	return k.Key, err
}

// checkFree refuses a label or an ID that is in use, since the older key would become ambiguous.
// An empty one is refused too: other programs leave theirs empty.
func (s *session) checkFree(u uri) error {
	for _, name := range u.template() {
		if len(name.value) == 0 {
			return plugin.Errorf(plugin.ErrInvalid, "the label or the ID in %s is empty", u).
				Hintf("fill it in, or leave out object= and id= to get new ones")
		}
		for _, class := range []ulong{ckoPrivateKey, ckoPublicKey} {
			objects, err := s.find(name, number(ckaClass, class))
			if err != nil {
				return err
			}
			if len(objects) > 0 {
				return plugin.Errorf(plugin.ErrInvalid, "the token already has a key with the label or the ID in %s", u).
					Hintf("choose others, or leave out object= and id= to get new ones")
			}
		}
	}
	return nil
}

func (s *session) generate(k *key, r recipe, names []attribute) error {
	common := slices.Concat(names, []attribute{flag(ckaToken, true), number(ckaKeyType, r.keyType)})
	public := slices.Concat(common, r.public, []attribute{number(ckaClass, ckoPublicKey), flag(ckaPrivate, false), flag(ckaVerify, true)})
	private := slices.Concat(common, r.private, []attribute{
		number(ckaClass, ckoPrivateKey), flag(ckaPrivate, true), flag(ckaSign, true), flag(ckaSensitive, true), flag(ckaExtractable, false),
	})
	var pins runtime.Pinner
	defer pins.Unpin()
	return s.call(cGenerateKeyPair, encode(&pins, attribute{kind: r.mechanism}),
		encode(&pins, public...), len(public), encode(&pins, private...), len(private), &k.publicObject, &k.private)
}

// checkNewKey reads the key back, as a token may not have done what it was asked.
func (s *session) checkNewKey(k *key) error {
	v, err := s.read(k.private, ckaExtractable)
	if err != nil {
		return err
	}
	if v.isTrue(ckaExtractable) {
		return plugin.Errorf(plugin.ErrDenied, "the token made a key that can be extracted").Hintf(checkPolicy)
	}
	return s.describe(k)
}

// Destroy removes both objects of a key pair, provided that it has the expected public key.
func (s *session) Destroy(_ context.Context, expected plugin.Key) error {
	clear(s.keys)
	defer clear(s.keys)
	return s.writable(func(writer *session) error {
		k, err := writer.expectKey(expected)
		if err != nil {
			return err
		}
		return writer.destroy(k)
	})
}

func (s *session) destroy(k *key) error {
	if err := s.call(cDestroyObject, k.private); err != nil || k.publicObject == 0 {
		return err
	}
	return s.call(cDestroyObject, k.publicObject)
}

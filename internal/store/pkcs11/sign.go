package pkcs11

import (
	"context"
	"errors"
	"runtime"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// digestInfos start what CKM_RSA_PKCS signs (RFC 8017 §9.2).
var digestInfos = map[plugin.Algorithm]string{
	plugin.RSASHA256: "\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20",
	plugin.RSASHA512: "\x30\x51\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x03\x05\x00\x04\x40",
}

// Sign signs each input with one C_SignInit and one C_Sign.
func (s *session) Sign(_ context.Context, expected plugin.Key, inputs [][]byte) ([][]byte, error) {
	k, err := s.expectKey(expected)
	if err != nil {
		return nil, err
	}
	mechanism, err := s.signingMechanism(expected.Algorithm)
	if err != nil {
		return nil, err
	}
	signatures := make([][]byte, len(inputs))
	for i, input := range inputs {
		signature, err := s.sign(k, mechanism, slices.Concat([]byte(digestInfos[expected.Algorithm]), input))
		if err != nil {
			return nil, err
		}
		signatures[i], err = s.normalize(k, signature)
		if err != nil {
			return nil, err
		}
	}
	return signatures, nil
}

func (s *session) signingMechanism(a plugin.Algorithm) (attribute, error) {
	switch a {
	case plugin.RSASHA256, plugin.RSASHA512:
		return attribute{kind: ckmRSAPKCS}, nil
	case plugin.P256, plugin.P384:
		return attribute{kind: ckmECDSA}, nil
	case plugin.Ed25519:
		return attribute{kind: ckmEdDSA}, nil
	case plugin.Ed448: // Without parameters, the standard means Ed25519.
		return attribute{ckmEdDSA, host.pureEdDSAParams()}, nil
	case plugin.GOST:
		return attribute{kind: ckmGOSTR3410}, nil
	case plugin.SM2:
		if s.sm2.sign == 0 {
			return attribute{}, errNoSM2Setting("sign")
		}
		return attribute{kind: s.sm2.sign}, nil
	}
	return attribute{}, errAlgorithm(a)
}

func errAlgorithm(a plugin.Algorithm) error {
	return plugin.Errorf(plugin.ErrUnsupported, "%s is not supported in PKCS #11 tokens", a).Hintf("choose RSA, ECDSA, EdDSA, GOST or SM2")
}

func (s *session) sign(k *key, mechanism attribute, data []byte) ([]byte, error) {
	k.signatures++
	if k.signatures == signaturesBeforeCopy && s.token.model == softHSMModel {
		s.useSessionCopy(k)
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	err := s.call(cSignInit, encode(&pins, mechanism), k.private)
	if mechanism.value != nil && errors.Is(err, ckrMechanismParamInvalid) { // a token from before version 3.0
		err = s.call(cSignInit, encode(&pins, attribute{kind: mechanism.kind}), k.private)
	}
	if err == nil && k.alwaysAuthenticate {
		err = s.logIn(ckuContextSpecific)
	}
	if err != nil {
		return nil, err
	}
	// No signature is more than twice as long as its key, so there is no need for a call to ask.
	signature := make([]byte, 2*len(k.Public)+16)
	length := ulong(len(signature))
	err = s.call(cSign, data, len(data), signature, &length)
	return signature[:min(length, ulong(len(signature)))], err
}

const (
	softHSMModel         = "SoftHSM v2"
	copyName             = "sm-dnssec session copy"
	signaturesBeforeCopy = 32
)

// useSessionCopy has the token copy a key for this session, which spares SoftHSM from locking and
// reading the key's file for each signature. The copy is as protected as the key, and ends with the session.
// It has another label and ID, so that no search for the key finds it. A key that may not be copied is used as it is.
func (s *session) useSessionCopy(k *key) {
	var pins runtime.Pinner
	defer pins.Unpin()
	template := []attribute{flag(ckaToken, false), {ckaLabel, []byte(copyName)}, {ckaID, []byte(copyName)}}
	var copied ulong
	if s.call(cCopyObject, k.private, encode(&pins, template...), len(template), &copied) == nil {
		k.private = copied
	}
}

// normalize returns a token's signature as an RRSIG holds it.
func (s *session) normalize(k *key, signature []byte) ([]byte, error) {
	switch {
	case k.Algorithm.IsRSA():
		modulusSize := len(k.Public) - 1 - int(k.Public[0])
		return append(make([]byte, max(modulusSize-len(signature), 0)), signature...), nil
	case k.Algorithm == plugin.SM2 && s.sm2.der:
		return server.SignatureFromDER(k.Algorithm, signature)
	case k.Algorithm == plugin.Ed25519 || k.Algorithm == plugin.Ed448:
		return signature, nil
	}
	return server.SignatureFromHalves(k.Algorithm, signature)
}

// Package awskms keeps keys in the AWS Key Management Service.
package awskms

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/kms"
	"github.com/aws/aws-sdk-go-v2/service/kms/types"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

// deletionDays is the longest waiting period that KMS has, and so the longest chance to undo a mistake.
const deletionDays = 30

// Store returns the store of the account and the region that the environment names.
func Store() server.Store {
	var (
		once sync.Once
		c    *client
		err  error
	)
	return server.Store{
		Open: func(ctx context.Context, _ string, _ []byte) (server.Session, error) {
			once.Do(func() { c, err = newClient(ctx) })
			return c, err
		},
		MaxSessions: maxSessions,
	}
}

// algorithms lacks Ed25519: KMS signs at most 4,096 octets with it, and an RRset may have more.
var algorithms = map[plugin.Algorithm]struct {
	spec    types.KeySpec // for RSA, the size decides it
	signing types.SigningAlgorithmSpec
}{
	plugin.RSASHA256: {"", types.SigningAlgorithmSpecRsassaPkcs1V15Sha256},
	plugin.RSASHA512: {"", types.SigningAlgorithmSpecRsassaPkcs1V15Sha512},
	plugin.P256:      {types.KeySpecEccNistP256, types.SigningAlgorithmSpecEcdsaSha256},
	plugin.P384:      {types.KeySpecEccNistP384, types.SigningAlgorithmSpecEcdsaSha384},
	plugin.SM2:       {types.KeySpecSm2, types.SigningAlgorithmSpecSm2dsa},
}

func checkSupported(a plugin.Algorithm) error {
	if _, known := algorithms[a]; known {
		return nil
	}
	problem := plugin.Errorf(plugin.ErrUnsupported, "AWS KMS has no %s keys", a)
	if a == plugin.Ed25519 {
		problem = plugin.Errorf(plugin.ErrUnsupported, "AWS KMS signs at most 4,096 octets with %s, which is less than an RRset may have", a)
	}
	return problem.Hintf("choose ECDSAP256SHA256, ECDSAP384SHA384, RSASHA256, RSASHA512 or, in the China regions, SM2SM3; or another store")
}

// PublicKey returns the key's ARN as its address, so that moving an alias to another key changes nothing.
func (c *client) PublicKey(ctx context.Context, key plugin.Key) (plugin.Key, error) {
	name, err := parseAddress(key.Address)
	if err != nil {
		return plugin.Key{}, err
	}
	name = name.in(c.region)
	answer, err := call(ctx, c, name, callLimits, c.api.GetPublicKey, &kms.GetPublicKeyInput{KeyId: &name.id})
	if err != nil {
		return plugin.Key{}, err
	}
	arn, err := c.parseARN(answer.KeyId)
	if err != nil {
		return plugin.Key{}, err
	}
	if answer.KeyUsage != types.KeyUsageTypeSignVerify {
		return plugin.Key{}, plugin.Errorf(plugin.ErrWrongKey, "the key %s is for %s, and does not sign", name.id, c.quote(string(answer.KeyUsage))).
			Hintf("use a key whose usage is SIGN_VERIFY")
	}
	algorithm, public, err := server.ParseSPKI(answer.PublicKey)
	if err != nil {
		return plugin.Key{}, err
	}
	return plugin.Key{Address: scheme + arn.id, Algorithm: algorithm, Public: public}, checkSupported(algorithm)
}

func (c *client) parseARN(text *string) (keyName, error) {
	name, ok := parseName(aws.ToString(text))
	if !ok || name.isAlias || name.region == "" {
		return keyName{}, c.malformed()
	}
	return name, nil
}

// identify returns the ARN of the key at an address, provided that it is the key that was asked for.
func (c *client) identify(ctx context.Context, key plugin.Key) (keyName, error) {
	found, err := c.PublicKey(ctx, key)
	if err != nil {
		return keyName{}, err
	}
	if !bytes.Equal(found.Public, key.Public) {
		return keyName{}, plugin.Errorf(plugin.ErrWrongKey, "%s leads to %s, which is not the key that was asked for", key.Address, found.Address).
			Hintf("check the account and AWS_REGION; if an alias was moved, move it back with: aws kms update-alias")
	}
	return parseAddress(found.Address)
}

// signingName returns a name that cannot come to mean another key in the middle of a zone.
func (c *client) signingName(ctx context.Context, key plugin.Key) (keyName, error) {
	name, err := parseAddress(key.Address)
	if err != nil || !name.isAlias {
		return name.in(c.region), err
	}
	aliasAndKey := [2]string{name.id, string(key.Public)}
	if arn, known := c.aliases.Load(aliasAndKey); known {
		return arn.(keyName), nil
	}
	arn, err := c.identify(ctx, key)
	if err == nil {
		c.aliases.Store(aliasAndKey, arn)
	}
	return arn, err
}

// Sign makes a call for each input: KMS has no batches. For SM2, the digest that it takes is e.
func (c *client) Sign(ctx context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error) {
	if err := checkSupported(key.Algorithm); err != nil {
		return nil, err
	}
	name, err := c.signingName(ctx, key)
	if err != nil {
		return nil, err
	}
	signatures := make([][]byte, len(inputs))
	for i, digest := range inputs {
		answer, err := call(ctx, c, name, callLimits, c.api.Sign, &kms.SignInput{
			KeyId: &name.id, Message: digest, MessageType: types.MessageTypeDigest, SigningAlgorithm: algorithms[key.Algorithm].signing,
		})
		if err != nil {
			return nil, err
		}
		signatures[i] = answer.Signature
		if !key.Algorithm.IsRSA() {
			signatures[i], err = server.SignatureFromDER(key.Algorithm, answer.Signature)
			if err != nil {
				return nil, err
			}
		}
	}
	return signatures, nil
}

func keySpec(spec server.Spec) (types.KeySpec, error) {
	if !spec.Algorithm.IsRSA() {
		return algorithms[spec.Algorithm].spec, checkSupported(spec.Algorithm)
	}
	if spec.Bits != 2048 && spec.Bits != 3072 && spec.Bits != 4096 {
		return "", plugin.Errorf(plugin.ErrUnsupported, "AWS KMS makes no RSA keys of %d bits", spec.Bits).Hintf("choose 2048, 3072 or 4096")
	}
	return types.KeySpec(fmt.Sprintf("RSA_%d", spec.Bits)), nil
}

// Generate puts the key's name into its description. An alias or a tag would need more rights.
func (c *client) Generate(ctx context.Context, spec server.Spec) (plugin.Key, error) {
	if !strings.EqualFold(spec.Address, scheme) {
		return plugin.Key{}, plugin.Errorf(plugin.ErrInvalid, "AWS KMS names a new key itself").
			Hintf("write the address as awskms: with nothing after it; the region is set with AWS_REGION")
	}
	kind, err := keySpec(spec)
	if err != nil {
		return plugin.Key{}, err
	}
	description := "DNSSEC key " + spec.UniqueName()
	answer, err := call(ctx, c, keyName{}, createLimits, c.api.CreateKey, &kms.CreateKeyInput{
		KeySpec: kind, KeyUsage: types.KeyUsageTypeSignVerify, Description: &description,
	})
	if errors.Is(err, webapi.ErrNoAnswer) {
		return plugin.Key{}, webapi.Final(err, fmt.Sprintf("it may have made a key with the description %q, which nothing uses", description))
	}
	if err != nil {
		return plugin.Key{}, err
	}
	if answer.KeyMetadata == nil {
		return plugin.Key{}, c.malformed()
	}
	arn, err := c.parseARN(answer.KeyMetadata.Arn)
	if err != nil {
		return plugin.Key{}, err
	}

	// KMS is only eventually consistent, so for a moment it may not know the key that it has made.
	var key plugin.Key
	err = webapi.FollowUp(ctx, func() (err error) {
		key, err = c.PublicKey(ctx, plugin.Key{Address: scheme + arn.id})
		return err
	}, plugin.ErrNotFound, plugin.ErrSessionLost, plugin.ErrUnavailable)
	if err == nil {
		return key, nil
	}
	if c.scheduleDeletion(context.WithoutCancel(ctx), arn) != nil {
		return plugin.Key{}, webapi.Final(err, "the new key "+arn.id+" is left there, unused")
	}
	return plugin.Key{}, webapi.Final(err, "the new key is scheduled for deletion")
}

// Destroy schedules the deletion, which is all that KMS offers. The key stops signing at once.
func (c *client) Destroy(ctx context.Context, key plugin.Key) error {
	arn, err := c.identify(ctx, key)
	if err == nil {
		err = c.scheduleDeletion(ctx, arn)
	}
	if errors.Is(err, errPendingDeletion) {
		return nil
	}
	return err
}

func (c *client) scheduleDeletion(ctx context.Context, arn keyName) error {
	input := &kms.ScheduleKeyDeletionInput{KeyId: &arn.id, PendingWindowInDays: aws.Int32(deletionDays)}
	return webapi.FollowUp(ctx, func() error {
		_, err := call(ctx, c, arn, callLimits, c.api.ScheduleKeyDeletion, input)
		return err
	})
}

package vault

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

// batchSize is a tenth of the elements that Vault allows an array by default.
// OpenBao allows only 1,000 strings in a request, so there the batches shrink.
const batchSize = 1000

// rsaBatchSize keeps a request with RSA-4096 far below the time that a plugin may stay silent.
const rsaBatchSize = 50

type signRequest struct {
	Version   int         `json:"key_version"`
	Prehashed bool        `json:"prehashed,omitempty"`
	Hash      string      `json:"hash_algorithm,omitempty"`
	Padding   string      `json:"signature_algorithm,omitempty"` // the default is PSS
	Batch     []batchItem `json:"batch_input"`
}

type batchItem struct {
	Input []byte `json:"input"`
}

// A batchResult may be an error, although the status of its answer is 200.
type batchResult struct {
	Signature string `json:"signature"`
	Error     string `json:"error"`
}

var signSettings = map[plugin.Algorithm]signRequest{
	plugin.RSASHA256: {Prehashed: true, Hash: "sha2-256", Padding: "pkcs1v15"},
	plugin.RSASHA512: {Prehashed: true, Hash: "sha2-512", Padding: "pkcs1v15"},
	plugin.P256:      {Prehashed: true, Hash: "sha2-256"},
	plugin.P384:      {Prehashed: true, Hash: "sha2-384"},
	plugin.Ed25519:   {},
}

func (c *client) Sign(ctx context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error) {
	at, err := c.pinned(ctx, key)
	if err != nil {
		return nil, err
	}
	signatures := make([][]byte, 0, len(inputs))
	for len(signatures) < len(inputs) {
		rest := inputs[len(signatures):]
		batch := rest[:min(len(rest), int(c.batchLimit.Load()))]
		sign := func() error {
			signed, err := c.signBatch(ctx, at, key.Algorithm, batch)
			signatures = append(signatures, signed...)
			return err
		}
		if len(signatures) == 0 {
			err = sign()
		} else {
			err = webapi.FollowUp(ctx, sign)
		}
		if errors.Is(err, errTooLarge) && len(batch) > 1 {
			c.batchLimit.Store(int64(len(batch) / 2))
		} else if err != nil {
			return nil, err
		}
	}
	return signatures, nil
}

// pinned returns a key's address with a version. Without one, Vault would sign with the latest.
func (c *client) pinned(ctx context.Context, key plugin.Key) (address, error) {
	at, err := parseAddress(key.Address)
	if err != nil || at.version != 0 {
		return at, err
	}
	ring, err := c.readRing(ctx, at)
	if err != nil {
		return at, err
	}
	at.version, err = c.findVersion(ring, at, key.Public)
	return at, err
}

func (c *client) signBatch(ctx context.Context, at address, algorithm plugin.Algorithm, inputs [][]byte) ([][]byte, error) {
	body, known := signSettings[algorithm]
	if !known {
		return nil, unsupported(algorithm)
	}
	body.Version = at.version
	for _, input := range inputs {
		body.Batch = append(body.Batch, batchItem{input})
	}
	var answer struct {
		Results []batchResult `json:"batch_results"`
	}
	if err := c.do(ctx, request{at, http.MethodPut, at.signPath(), body, c.slow}, &answer); err != nil {
		return nil, err
	}
	if len(answer.Results) != len(inputs) {
		return nil, c.malformed(at)
	}
	signatures := make([][]byte, len(inputs))
	for i, result := range answer.Results {
		var err error
		signatures[i], err = c.decode(at, algorithm, result)
		if err != nil {
			return nil, err
		}
	}
	return signatures, nil
}

// decode turns vault:vN:BASE64 into the signature field of an RRSIG.
func (c *client) decode(at address, algorithm plugin.Algorithm, result batchResult) ([]byte, error) {
	if strings.Contains(result.Error, "less than the minimum encryption key version") {
		return nil, c.retired(at, fmt.Sprintf("min_encryption_version=%d", at.version))
	}
	if result.Error != "" {
		return nil, c.refused(at, c.quote(result.Error))
	}
	encoded, isOfVersion := strings.CutPrefix(result.Signature, fmt.Sprintf("vault:v%d:", at.version))
	signature, err := base64.StdEncoding.DecodeString(encoded)
	if !isOfVersion || err != nil {
		return nil, plugin.Errorf(plugin.ErrFailed, "%s returned what is no signature by version %d of the key %s", c.Name, at.version, at.title()).
			Hintf("check any proxy on the way to it, which must pass requests and answers on unchanged")
	}
	if algorithm == plugin.P256 || algorithm == plugin.P384 {
		return server.SignatureFromDER(algorithm, signature)
	}
	return signature, nil
}

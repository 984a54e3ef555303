package main

import (
	"fmt"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// A result is the command's part of the --json output, which docs/signing.md describes.
type result struct {
	Zone         string               `json:"zone"`
	Keys         []keyResult          `json:"keys"`
	Output       string               `json:"output,omitempty"`
	DSSet        string               `json:"dsset,omitempty"`
	KeySet       string               `json:"keyset,omitempty"`
	DS           []string             `json:"ds"`
	Serial       *uint32              `json:"serial,omitempty"`
	Inception    time.Time            `json:"inception,omitzero"`
	Expiration   time.Time            `json:"expiration,omitzero"`
	Chain        *chainResult         `json:"chain,omitempty"`
	Signatures   *signer.Stats        `json:"signatures,omitempty"`
	Cache        *pipeline.CacheStats `json:"cache,omitempty"`
	Verification *verify.Report       `json:"verification,omitempty"`
}

type keyResult struct {
	Tag           uint16 `json:"key_tag"`
	Algorithm     uint8  `json:"algorithm"`
	AlgorithmName string `json:"algorithm_name"`
	Flags         uint16 `json:"flags"`
	Role          string `json:"role"`
	Published     bool   `json:"published"`
	Signs         bool   `json:"signs"`
	File          string `json:"file,omitempty"`
}

type chainResult struct {
	Type       string `json:"type"`
	Salt       string `json:"salt"`
	Iterations uint16 `json:"iterations"`
	OptOut     bool   `json:"opt_out"`
}

func newKeyResult(key *keyplan.Key) keyResult {
	return keyResult{
		Tag: key.Data.Tag(), Algorithm: key.Data.Algorithm(), AlgorithmName: key.AlgorithmName(), Flags: key.Data.Flags(),
		Role: key.Role.String(), Published: key.IsPublished(), Signs: key.Signs(), File: key.Path(),
	}
}

func (r *result) fill(outcome *pipeline.Outcome, job *pipeline.Job) {
	soa, _ := outcome.Head.SOA()
	r.Output, r.DSSet, r.KeySet, r.DS = job.Output, outcome.DSSetFile, outcome.KeySetFile, outcome.DS
	r.Serial, r.Inception, r.Expiration = new(uint32(soa.Serial())), job.Sign.Validity.Inception, job.Sign.Validity.Expiration
	r.Signatures, r.Cache, r.Chain = &outcome.Stats, outcome.Cache, &chainResult{Type: "NSEC"}
	if chain := outcome.Chain; chain.NSEC3 {
		r.Chain = &chainResult{"NSEC3", fmt.Sprintf("%X", chain.Params.Salt), chain.Params.Iterations, chain.OptOut}
	}
}

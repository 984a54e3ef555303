package signer

import (
	"bytes"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A ChainRequest is what the user asked of the chain; nil stands for no wish.
type ChainRequest struct {
	Salt       *[]byte // asks for NSEC3, even if it is empty
	Iterations *uint16
	OptOut     *bool
	Update     bool // lets a signed zone change its chain; alone, it asks for NSEC
}

// A Chain is the kind of records that prove that something does not exist.
type Chain struct {
	NSEC3  bool
	Params nsec3.Params
	OptOut bool
}

// String describes the chain for a message.
func (c Chain) String() string {
	switch {
	case !c.NSEC3:
		return "NSEC"
	case c.OptOut:
		return fmt.Sprintf("NSEC3 with opt-out, %s", c.Params)
	}
	return fmt.Sprintf("NSEC3 with %s", c.Params)
}

func (c Chain) equal(other Chain) bool {
	return c.NSEC3 == other.NSEC3 && c.OptOut == other.OptOut && c.Params.Equal(other.Params)
}

// chainOf returns the chain that a zone's apex announces, and whether its records are there.
func chainOf(z *zone.Zone) (chain Chain, present bool) {
	for data := range z.Apex().RRset(rr.NSEC3PARAM).Records() {
		param := rr.NSEC3Data(data)
		if param.HashAlgorithm() != nsec3.SHA1 || param.Flags() != 0 {
			continue // RFC 5155 section 4.1.2
		}
		chain = Chain{NSEC3: true, Params: nsec3.Params{Iterations: param.Iterations(), Salt: bytes.Clone(param.Salt())}}
		hash := chain.Params.Hash(z.Origin)
		apex := z.Hashed.Find(hash.AppendOwner(nil, z.Origin)).RRset(rr.NSEC3)
		chain.OptOut = !apex.Empty() && rr.NSEC3Data(apex.First()).Flags()&rr.FlagOptOut != 0
		return chain, !apex.Empty()
	}
	return chain, z.Apex().Has(rr.NSEC)
}

// applyTo returns base with the request's wishes in place of its own values.
func (r ChainRequest) applyTo(base Chain) Chain {
	if r.Update && r.Salt == nil && r.Iterations == nil && r.OptOut == nil || !base.NSEC3 && r.Salt == nil {
		return Chain{}
	}
	base.NSEC3 = true
	if r.Salt != nil {
		base.Params.Salt = *r.Salt
	}
	if r.Iterations != nil {
		base.Params.Iterations = *r.Iterations
	}
	if r.OptOut != nil {
		base.OptOut = *r.OptOut
	}
	return base
}

func chooseChain(z *zone.Zone, keys []*keyplan.Key, opts Options) (Chain, error) {
	request := opts.Chain
	existing, signed := chainOf(z)
	if !signed && opts.Previous != nil {
		published, _ := chainOf(opts.Previous)
		existing.OptOut = published.OptOut
		if !existing.NSEC3 {
			existing = published
		}
	}
	chain := request.applyTo(existing)
	if signed && !request.Update && !chain.equal(existing) {
		return chain, diag.Newf("the zone is signed under %s, and the options ask for %s", existing, chain).
			Because(ErrChainDiffers, nil)
	}
	if !chain.NSEC3 {
		if request.Iterations != nil || request.OptOut != nil && *request.OptOut {
			opts.Warn.Report(diag.Newf("iterations and opt-out are for NSEC3, and the zone is signed under NSEC").Because(ErrNotNSEC3, nil))
		}
		return chain, nil
	}
	return chain, checkNSEC3(chain.Params, keys, signed, opts.Warn)
}

func checkNSEC3(params nsec3.Params, keys []*keyplan.Key, signed bool, warn diag.Warn) error {
	const remedy = "use no salt and 0 iterations"
	reason := ErrNSEC3NotPlain
	if signed {
		reason = ErrNSEC3NotPlainYet
	}
	for _, key := range keys {
		switch {
		case key.Algorithm == nil || !key.IsPublished() && !key.Signs():
		case key.Algorithm.NSECOnly:
			return diag.Newf("%s is of the algorithm %s, which cannot be used with NSEC3", key, key.AlgorithmName()).
				Hintf("sign under NSEC until that key is rolled over")
		case key.Algorithm.PlainNSEC3Only && !params.IsPlain():
			return diag.Newf("%s is an %s key, which allows NSEC3 neither salt nor iterations (RFC 9563 section 5), but the chain has %s",
				key, key.AlgorithmName(), params).Hintf(remedy).Because(reason, nil)
		}
	}
	if params.Iterations > nsec3.MaxIterations {
		return diag.Newf("%d NSEC3 iterations are more than the %d that resolvers accept", params.Iterations, nsec3.MaxIterations).
			Hintf(remedy).Because(reason, nil)
	}
	if !params.IsPlain() {
		warn.Report(diag.Newf("NSEC3 with %s costs resolvers work and hides nothing more (RFC 9276)", params).Hintf(remedy).Because(reason, nil))
	}
	return nil
}

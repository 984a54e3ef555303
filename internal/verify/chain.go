package verify

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// maxChains bounds the hashing. A zone that is changing its parameters has two.
const maxChains = 4

// maxValidatedIterations is the count above which some resolvers stop validating, without failing (RFC 9276 section 3.2).
const maxValidatedIterations = 50

// checkChains checks every chain that a server might answer from, and returns those of NSEC3.
func (c *checker) checkChains(ctx context.Context) (nsec3Chains, error) {
	if len(c.keys.keys) == 0 {
		return nil, nil
	}
	announced, ignored := c.announcedParams()
	usesNSEC := c.zone.Apex().Has(rr.NSEC)
	if len(announced) == 0 && !usesNSEC {
		announced, usesNSEC = c.guessChain()
	}
	for _, param := range ignored {
		c.addAtApex(CodeNSEC3Unused, rr.NSEC3PARAM, "servers ignore the record with hash algorithm %d and flags %d",
			param.HashAlgorithm(), param.Flags())
	}
	if len(announced) > maxChains {
		c.addAtApex(CodeNSEC3Param, rr.NSEC3PARAM, "announces %d chains, and no more than %d are checked", len(announced), maxChains)
		announced = announced[:maxChains]
	}
	if err := c.checkNSEC(ctx, usesNSEC); err != nil {
		return nil, err
	}
	linksOfChains, err := c.sortNSEC3Records(ctx, announced)
	if err != nil {
		return nil, err
	}

	var chains nsec3Chains
	for i, links := range linksOfChains {
		if !c.checkParams(announced[i]) {
			continue
		}
		if len(links) == 0 {
			c.addAtApex(CodeNSEC3Param, rr.NSEC3PARAM, "announces a chain with %s, but no NSEC3 record has those", announced[i])
			continue
		}
		chain := newNSEC3Chain(c.zone, announced[i], links)
		if err := chain.check(ctx, &c.found); err != nil {
			return nil, err
		}
		chains = append(chains, chain)
	}
	return chains, nil
}

// announcedParams sorts the NSEC3PARAM records into those that servers heed and the rest (RFC 5155 section 4.1).
func (c *checker) announcedParams() (announced []nsec3.Params, ignored []rr.NSEC3Data) {
	for data := range c.zone.Apex().RRset(rr.NSEC3PARAM).Records() {
		if param := rr.NSEC3Data(data); param.HashAlgorithm() == nsec3.SHA1 && param.Flags() == 0 {
			announced = append(announced, nsec3.ParamsOf(param))
		} else {
			ignored = append(ignored, param)
		}
	}
	return announced, ignored
}

// guessChain finds the chain that was meant when the apex shows none.
func (c *checker) guessChain() (params []nsec3.Params, usesNSEC bool) {
	for node := range c.zone.All() {
		if node.Has(rr.NSEC) {
			return nil, true
		}
		if set := node.RRset(rr.NSEC3); !set.Empty() {
			c.addAtApex(CodeNSEC3Param, rr.NSEC3PARAM, "no usable record announces the NSEC3 chain, so servers do not answer from it")
			return []nsec3.Params{nsec3.ParamsOf(set.First())}, false
		}
	}
	c.addAtApex(CodeNoChain, rr.NSEC, "the zone has neither NSEC nor NSEC3 records, so it cannot prove that anything is absent")
	return nil, false
}

// checkParams checks a chain's parameters, and reports whether it is worth hashing the zone with them.
func (c *checker) checkParams(params nsec3.Params) bool {
	excused := params.IsPlain()
	for _, group := range c.keys.inUse {
		switch a := group.id.LookUp(); {
		case a.NSECOnly:
			c.addAtApex(CodeNSEC3Algorithm, rr.NSEC3PARAM, "%s must not be used with NSEC3 (RFC 5155 section 2)", group.id)
		case a.PlainNSEC3Only && !params.IsPlain():
			excused = true
			c.addAtApex(CodeNSEC3Algorithm, rr.NSEC3PARAM, "the NSEC3 chain has %s, and %s allows neither salt nor iterations (RFC 9563 section 5)",
				params, group.id)
		}
	}
	if params.Iterations > nsec3.MaxIterations {
		c.addAtApex(CodeNSEC3Iterations, rr.NSEC3PARAM, "resolvers give up on more than %d iterations, so the chain with %s is not checked",
			nsec3.MaxIterations, params)
		return false
	}
	if params.Iterations > maxValidatedIterations {
		c.addAtApex(CodeNSEC3Insecure, rr.NSEC3PARAM, "with %d iterations, more than %d, BIND 9.20 and others treat the zone's denials as insecure",
			params.Iterations, maxValidatedIterations)
	}
	if !excused {
		c.addAtApex(CodeNSEC3Costly, rr.NSEC3PARAM, "the NSEC3 chain has %s; RFC 9276 advises no salt and 0 iterations", params)
	}
	return true
}

// sortNSEC3Records returns the links of each announced chain, and reports the records that belong to none.
func (c *checker) sortNSEC3Records(ctx context.Context, announced []nsec3.Params) ([][]link, error) {
	n := c.zone.Hashed.Len()
	chains := make([][]link, len(announced))
	for i := range chains {
		chains[i] = make([]link, n)
	}
	err := checkChunks(ctx, &c.found, n, func(_ *struct{}, chunk parallel.Chunk) (found findings) {
		for i := chunk.Start; i < chunk.End; i++ {
			set := c.zone.Hashed.At(i).RRset(rr.NSEC3)
			if set.Empty() {
				continue
			}
			hash, placed := nsec3.HashOfOwner(set.Owner)
			for data := range set.Records() {
				switch chain := slices.IndexFunc(announced, nsec3.ParamsOf(data).Equal); {
				case !placed || len(set.Owner.Parent()) != len(c.zone.Origin):
					found.add(CodeNSEC3Malformed, set.Owner, rr.NSEC3, "its owner is not a hash right below the apex")
				case !wellFormed(data):
					found.add(CodeNSEC3Malformed, set.Owner, rr.NSEC3, "resolvers ignore it for its hash algorithm, flags or hash length")
				case chain < 0:
					found.add(CodeNSEC3Unused, set.Owner, rr.NSEC3, "no NSEC3PARAM announces a chain with %s", nsec3.ParamsOf(data))
				case chains[chain][i] != 0:
					found.add(CodeNSEC3Extra, set.Owner, rr.NSEC3, "has more than one record in one chain")
				default:
					chains[chain][i] = newLink(&hash, i)
				}
			}
		}
		return found
	})
	for i := range chains {
		chains[i] = slices.DeleteFunc(chains[i], func(l link) bool { return l == 0 })
	}
	return chains, err
}

// wellFormed reports whether validators heed an NSEC3 record (RFC 5155 sections 8.1 and 8.2).
func wellFormed(record rr.NSEC3Data) bool {
	return record.HashAlgorithm() == nsec3.SHA1 && record.Flags()&^rr.FlagOptOut == 0 && len(record.NextHash()) == len(nsec3.Hash{})
}

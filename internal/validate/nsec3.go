package validate

import (
	"bytes"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

type nsec3Record struct {
	hash nsec3.Hash
	data rr.NSEC3Data
}

func (r *nsec3Record) optOut() bool { return r.data.Flags()&rr.FlagOptOut != 0 }

// An nsec3Chain has one set of parameters, so a proof costs no more than a hash or two for each label.
type nsec3Chain struct {
	origin  dnsname.Name
	params  nsec3.Params
	records []nsec3Record
}

// newNSEC3Chain returns the result of every proof in place of a chain, if the records are of no use.
func newNSEC3Chain(origin dnsname.Name, sets Section) (chain, Proof) {
	c := &nsec3Chain{origin: origin}
	for _, set := range sets {
		hash, isHash := nsec3.HashOfOwner(set.Owner)
		for data := range set.Records() {
			r := nsec3Record{hash, data}
			// RFC 5155 sections 8.1 and 8.2.
			if !isHash || !set.Owner.Parent().Equal(origin) || r.data.HashAlgorithm() != nsec3.SHA1 ||
				r.data.Flags()&^rr.FlagOptOut != 0 || len(r.data.NextHash()) != len(hash) {
				continue
			}
			if len(c.records) > 0 && !c.params.Equal(nsec3.ParamsOf(r.data)) {
				return nil, flawed("the NSEC3 records differ in salt or iterations")
			}
			c.params, c.records = nsec3.ParamsOf(r.data), append(c.records, r)
		}
	}
	switch {
	case len(c.records) == 0:
		return nil, flawed("resolvers ignore each NSEC3 record, for its owner, hash algorithm or flags")
	case c.params.Iterations > nsec3.MaxIterations:
		return nil, Proof{TooCostly: true}
	}
	return c, Proof{}
}

func (c *nsec3Chain) match(name dnsname.Name) (rr.Bitmap, bool) {
	hash := c.params.Hash(name)
	for _, r := range c.records {
		if r.hash == hash {
			return r.data.Bitmap(), true
		}
	}
	return nil, false
}

func (c *nsec3Chain) covering(name dnsname.Name) *nsec3Record {
	hash := c.params.Hash(name)
	for i, r := range c.records {
		afterOwner, beforeNext := bytes.Compare(r.hash[:], hash[:]) < 0, bytes.Compare(hash[:], r.data.NextHash()) < 0
		isLast := bytes.Compare(r.data.NextHash(), r.hash[:]) <= 0
		if afterOwner && beforeNext || isLast && (afterOwner || beforeNext) {
			return &c.records[i]
		}
	}
	return nil
}

func (c *nsec3Chain) covers(name dnsname.Name) bool { return c.covering(name) != nil }

// closestEncloser follows RFC 5155 section 8.3.
func (c *nsec3Chain) closestEncloser(name dnsname.Name) (dnsname.Name, bool, error) {
	for encloser := name; len(encloser) > len(c.origin); {
		encloser = encloser.Parent()
		types, exists := c.match(encloser)
		switch {
		case !exists:
			continue
		case endsAuthority(types):
			return nil, false, fmt.Errorf("%s is a delegation or a DNAME, so its NSEC3 record says nothing of %s", encloser, name)
		}
		optOut, flaw := c.noCloserMatch(name, encloser)
		return encloser, optOut, flaw
	}
	return nil, false, fmt.Errorf("no NSEC3 record matches an ancestor of %s", name)
}

func (c *nsec3Chain) noCloserMatch(name, encloser dnsname.Name) (bool, error) {
	nextCloser := ancestor(name, encloser.Labels()+1)
	r := c.covering(nextCloser)
	if r == nil {
		return false, fmt.Errorf("no NSEC3 record covers %s", nextCloser)
	}
	return r.optOut(), nil
}

package verify

import (
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A pointer is a DS, CDS or CDNSKEY record, resolved against the zone's keys.
type pointer struct {
	tag       uint16
	algorithm algorithmID
	digest    *algorithm.Digest // nil for a CDNSKEY
	key       *key              // nil if the zone does not publish it
	ignored   string            // why resolvers pass over the record, if they do
}

func (c *checker) resolveDS(record rr.DSData) pointer {
	identifier, _ := c.Digests.Identifier(record) // a digest of the wrong shape matches no key
	p := pointer{tag: record.KeyTag(), algorithm: algorithmID{record.Algorithm(), string(identifier)}, digest: c.Digests.Digest(record.DigestType())}
	for _, k := range c.keys.sharing(idOfDS(record)) {
		if c.Digests.Matches(record, c.zone.Origin, k.data) {
			p.key, p.algorithm = k, k.family.id
		}
	}
	switch {
	case ds.IsRetired(record):
		p.ignored = "has a retired GOST algorithm or digest (RFC 9906)"
	case p.digest == nil:
		p.ignored = fmt.Sprintf("has the unknown digest type %d", record.DigestType())
	case !p.algorithm.provesAnything() && !p.isVague():
		p.ignored = "has an algorithm that is not supported"
	}
	return p
}

func (c *checker) resolveCDNSKEY(record rr.KeyData) pointer {
	p := pointer{tag: record.Tag(), algorithm: algorithmOf(record.Algorithm(), record.Public()), key: c.keys.find(record)}
	if !p.algorithm.provesAnything() {
		p.ignored = "has an algorithm that is retired or not supported"
	}
	return p
}

// isVague reports whether the record is for a private algorithm, but does not tell which.
func (p pointer) isVague() bool {
	return p.algorithm.identifier == "" && (p.algorithm.number == algorithm.PrivateDNS || p.algorithm.number == algorithm.PrivateOID)
}

func (p pointer) works() bool { return p.ignored == "" && p.key != nil && p.key.signsKeys() }

func (p pointer) String() string {
	if p.digest == nil {
		return fmt.Sprintf("the record for key %d (%s)", p.tag, p.algorithm)
	}
	return fmt.Sprintf("the %s record for key %d (%s)", p.digest.Name, p.tag, p.algorithm)
}

// fault says why the record does not work.
func (p pointer) fault() string {
	switch {
	case p.ignored != "":
		return p.ignored
	case p.key == nil:
		return "matches no key of the zone"
	case p.key.data.IsRevoked():
		return "is for a revoked key"
	}
	return "is for a key that has no valid signature over the zone's keys"
}

// standsInFor reports whether every resolver that would try other can use p instead. A resolver may know
// only one of the algorithms, and may look only at the highest digest type that it knows (RFC 4509 section 3).
func (p pointer) standsInFor(other pointer) bool {
	switch {
	case p.algorithm != other.algorithm && (!other.isVague() || p.algorithm.number != other.algorithm.number):
		return false
	case p.digest == other.digest:
		return true
	}
	const sha256, sha384 = 2, 4
	number := p.digest.Number
	return number > other.digest.Number && (number == sha256 || number == sha384 || p.digest == ds.DefaultDigest(p.key.data))
}

// sortPointers returns the records that work, and of the others that resolvers
// heed those that a working one stands in for and those that none does.
func sortPointers(pointers []pointer) (working, spare, dead []pointer) {
	type class struct {
		algorithm algorithmID
		digest    *algorithm.Digest
	}
	working = keep(pointers, pointer.works)
	classes := map[class]pointer{}
	for _, p := range working {
		classes[class{p.algorithm, p.digest}] = p
	}
	for _, p := range keep(pointers, func(p pointer) bool { return p.ignored == "" && !p.works() }) {
		covered := false
		for _, other := range classes {
			covered = covered || other.standsInFor(p)
		}
		if covered {
			spare = append(spare, p)
		} else {
			dead = append(dead, p)
		}
	}
	return working, spare, dead
}

package verify

import (
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// A dsRecord is a DS, CDS or CDNSKEY record, resolved against the zone's keys.
type dsRecord struct {
	tag             uint16
	algorithm       validate.AlgorithmID
	digest          *algorithm.Digest // nil for a CDNSKEY
	key             *key              // nil if the zone does not publish it
	lacksIdentifier bool              // it has a -PRIVATE digest, but does not say which private algorithm is meant
	ignored         string            // why resolvers pass over the record, if they do
}

func (c *checker) resolveDS(record rr.DSData) dsRecord {
	identifier, _ := c.Digests.Identifier(record) // a digest of the wrong shape matches no key
	r := dsRecord{tag: record.KeyTag(), algorithm: validate.AlgorithmID{Number: record.Algorithm(), Identifier: string(identifier)}}
	r.digest = c.Digests.Digest(record.DigestType())
	r.lacksIdentifier = c.lacksIdentifier(record)
	for _, k := range c.keys.set.Candidates(record.KeyID()) {
		if c.Digests.Matches(record, c.zone.Origin, k.Data) {
			r.key, r.algorithm = c.keys.keys[k.Index], k.Algorithm
		}
	}
	switch {
	case ds.IsRetired(record):
		r.ignored = "has a retired GOST algorithm or digest (RFC 9906)"
	case r.digest == nil:
		r.ignored = fmt.Sprintf("has the unknown digest type %d", record.DigestType())
	case !r.algorithm.ProvesAnything() && !r.isVague():
		r.ignored = "has an algorithm that is not supported"
	}
	return r
}

func (c *checker) lacksIdentifier(record rr.DSData) bool {
	digest := c.Digests.Digest(record.DigestType())
	isPrivate := record.Algorithm() == algorithm.PrivateDNS || record.Algorithm() == algorithm.PrivateOID
	return isPrivate && digest != nil && digest.Private && len(record.Digest()) == digest.Size
}

const noIdentifier = "has the bare hash, without the algorithm's identifier that a -PRIVATE digest starts with"

func (c *checker) resolveCDNSKEY(record rr.KeyData) dsRecord {
	r := dsRecord{tag: record.Tag(), algorithm: validate.AlgorithmOf(record.Algorithm(), record.Public()), key: c.keys.find(record)}
	if !r.algorithm.ProvesAnything() {
		r.ignored = "has an algorithm that is retired or not supported"
	}
	return r
}

// isVague reports whether the record is for a private algorithm, but does not tell which.
func (r dsRecord) isVague() bool {
	return r.algorithm.Identifier == "" && (r.algorithm.Number == algorithm.PrivateDNS || r.algorithm.Number == algorithm.PrivateOID)
}

func (r dsRecord) works() bool { return r.ignored == "" && r.key != nil && r.key.signsKeys() }

func (r dsRecord) String() string {
	if r.digest == nil {
		return fmt.Sprintf("the record for key %d (%s)", r.tag, r.algorithm)
	}
	return fmt.Sprintf("the %s record for key %d (%s)", r.digest.Name, r.tag, r.algorithm)
}

// fault says why the record does not work.
func (r dsRecord) fault() string {
	switch {
	case r.ignored != "":
		return r.ignored
	case r.lacksIdentifier:
		return noIdentifier
	case r.key == nil:
		return "matches no key of the zone"
	case r.key.Data.IsRevoked():
		return "is for a revoked key"
	}
	return "is for a key that has no valid signature over the zone's keys"
}

// standsInFor reports whether every resolver that would try other can use r instead. A resolver may know
// only one of the algorithms, and may look only at the highest digest type that it knows (RFC 4509 section 3).
func (r dsRecord) standsInFor(other dsRecord) bool {
	switch {
	case r.algorithm != other.algorithm && (!other.isVague() || r.algorithm.Number != other.algorithm.Number):
		return false
	case r.digest == other.digest:
		return true
	}
	const sha256, sha384 = 2, 4
	number := r.digest.Number
	return number > other.digest.Number && (number == sha256 || number == sha384 || r.digest == ds.DefaultDigest(r.key.Data))
}

// sortDSRecords returns the records that work, and of the others that resolvers
// heed those that a working one stands in for and those that none does.
func sortDSRecords(records []dsRecord) (working, spare, dead []dsRecord) {
	type class struct {
		algorithm validate.AlgorithmID
		digest    *algorithm.Digest
	}
	working = keep(records, dsRecord.works)
	classes := map[class]dsRecord{}
	for _, r := range working {
		classes[class{r.algorithm, r.digest}] = r
	}
	for _, r := range keep(records, func(r dsRecord) bool { return r.ignored == "" && !r.works() }) {
		covered := false
		for _, other := range classes {
			covered = covered || other.standsInFor(r)
		}
		if covered {
			spare = append(spare, r)
		} else {
			dead = append(dead, r)
		}
	}
	return working, spare, dead
}

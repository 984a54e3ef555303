package cds

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// The records that ask for the removal of the DS RRset (RFC 8078 section 4, with its erratum 5049).
const (
	deleteCDS     = "\x00\x00\x00\x00\x00"
	deleteCDNSKEY = "\x00\x00\x03\x00\x00"
)

const sha256 = 2

// A request is a child's CDS and CDNSKEY records, without those that ask for removal.
type request struct {
	cds      []rr.DSData
	keys     []rr.KeyData
	removals []rr.Type // the RRsets that ask for it
}

// requested returns the DS records that the child asks for, and which of its RRsets they come from.
func (e *examination) requested() (from rr.Type, records []rr.DSData, err error) {
	r, err := e.readRequest()
	if err != nil {
		return 0, nil, err
	}
	if len(r.removals) > 0 {
		if len(r.cds)+len(r.keys) > 0 {
			return 0, nil, Refusal(ErrMalformed, "the %s record asks for the removal of the DS records, but other records name keys", r.removals[0])
		}
		return r.removals[0], nil, nil
	}
	taken := slices.DeleteFunc(slices.Clone(r.cds), func(record rr.DSData) bool { return !e.takes(record) })
	isWhole := true
	if !e.AllowMismatch {
		if err := e.checkAgreement(r); err != nil {
			return 0, nil, err
		}
		isWhole = e.unnamedKey(taken, r.keys) == nil
	}
	switch {
	case len(r.keys) > 0 && (e.PreferCDNSKEY || len(taken) == 0 || !isWhole):
		from = rr.CDNSKEY
		records, err = e.digestKeys(r.keys)
	case len(taken) > 0:
		from, records, err = rr.CDS, taken, e.checkNoKeyLost(r.cds, taken)
	case !slices.ContainsFunc(r.cds, func(record rr.DSData) bool { return !ds.IsRetired(record) }):
		err = Refusal(ErrRetired, "the CDS records have the digest 3, which is retired (RFC 9906)")
	default:
		err = Refusal(ErrNoDigest, "no CDS record has a digest that is accepted, and there is no CDNSKEY record")
	}
	if err != nil {
		return 0, nil, err
	}
	slices.SortStableFunc(records, func(a, b rr.DSData) int { return cmp.Compare(a.DigestType(), b.DigestType()) })
	return from, records, e.checkEvenDigests(records)
}

// readRequest checks each record by itself.
func (e *examination) readRequest() (r request, err error) {
	for _, record := range dsset.Records(e.apex.CDS.RRset) {
		if string(record) == deleteCDS {
			r.removals = append(r.removals, rr.CDS)
			continue
		}
		if err := checkAlgorithm(rr.CDS, record.Algorithm()); err != nil {
			return r, err
		}
		if _, err := e.Numbering.Identifier(record); err != nil && e.takes(record) {
			return r, Refusal(ErrMalformed, "the CDS record of key %d: %w", record.KeyTag(), err)
		}
		r.cds = append(r.cds, record)
	}
	for data := range e.apex.CDNSKEY.Records() {
		key := rr.KeyData(data)
		if string(key) == deleteCDNSKEY {
			r.removals = append(r.removals, rr.CDNSKEY)
			continue
		}
		if err := checkAlgorithm(rr.CDNSKEY, key.Algorithm()); err != nil {
			return r, err
		}
		if err := ds.CheckKey(key); err != nil {
			return r, Refusal(ErrMalformed, "key %d of the CDNSKEY records can have no DS: %v", key.Tag(), err)
		}
		r.keys = append(r.keys, key)
	}
	return r, nil
}

// checkAlgorithm refuses the whole request for one key, since the parent may choose among digests but not among keys (RFC 9975 section 3.1).
func checkAlgorithm(t rr.Type, number uint8) error {
	switch {
	case number == 0:
		return Refusal(ErrMalformed, "a %s record has the algorithm 0, but is not the one that asks for removal (RFC 8078 section 4)", t)
	case ds.CheckAlgorithm(number) != nil:
		return Refusal(ErrRetired, "a %s record has the algorithm %s, which is retired (RFC 9906)", t, algorithm.Name(number))
	}
	return nil
}

// takes reports whether the parent publishes records with this one's digest.
func (p *Policy) takes(record rr.DSData) bool {
	if len(p.Digests) > 0 {
		return slices.Contains(p.Digests, p.Numbering.Digest(record.DigestType()))
	}
	return record.DigestType() == sha256 || record.DigestType() == p.usualDigest(record)
}

func (p *Policy) usualDigest(record rr.DSData) uint8 {
	if a := p.Numbering.Algorithm(record); a != nil {
		return a.DefaultDigest
	}
	return sha256
}

// isEligible reports whether a CDS record must agree with the rest. Those with other digests may be passed over (RFC 9975 section 3.1).
func (p *Policy) isEligible(record rr.DSData) bool {
	return record.DigestType() == sha256 || p.takes(record)
}

// checkAgreement requires that CDS and CDNSKEY, if there are both, name the same keys (RFC 7344 section 4).
func (e *examination) checkAgreement(r request) error {
	if len(r.keys) == 0 || !slices.ContainsFunc(r.cds, e.isEligible) {
		return nil
	}
	for _, record := range r.cds {
		names := func(key rr.KeyData) bool { return e.Numbering.Matches(record, e.child.Name, key) }
		if e.isEligible(record) && !slices.ContainsFunc(r.keys, names) {
			return Refusal(ErrMismatch, "the CDS record of key %d matches no CDNSKEY record", record.KeyTag())
		}
	}
	if key := e.unnamedKey(r.cds, r.keys); key != nil {
		return Refusal(ErrMismatch, "the CDNSKEY record of key %d matches no CDS record", key.Tag())
	}
	return nil
}

// unnamedKey returns a key that none of the records is for, or nil.
func (e *examination) unnamedKey(records []rr.DSData, keys []rr.KeyData) rr.KeyData {
	for _, key := range keys {
		if !slices.ContainsFunc(records, func(record rr.DSData) bool { return e.Numbering.Matches(record, e.child.Name, key) }) {
			return key
		}
	}
	return nil
}

func (e *examination) digestKeys(keys []rr.KeyData) (records []rr.DSData, err error) {
	for _, key := range keys {
		digests := e.Digests
		if len(digests) == 0 {
			digests = []*algorithm.Digest{ds.DefaultDigest(key)}
		}
		for _, digest := range digests {
			record, err := e.Numbering.Make(e.child.Name, key, digest)
			if errors.Is(err, algorithm.ErrSelfTest) {
				return nil, err
			}
			if err != nil {
				return nil, Refusal(ErrMalformed, "key %d of the CDNSKEY records can have no DS: %v", key.Tag(), err)
			}
			records = append(records, record)
		}
	}
	return records, nil
}

// checkNoKeyLost requires that the choice of digests leaves out no key which the child has named with SHA-256 or the digest of its algorithm.
func (p *Policy) checkNoKeyLost(all, taken []rr.DSData) error {
	for _, record := range all {
		counts := record.DigestType() == sha256 || record.DigestType() == p.usualDigest(record)
		if counts && !slices.ContainsFunc(taken, func(other rr.DSData) bool { return other.KeyID() == record.KeyID() }) {
			return Refusal(ErrNoDigest, "key %d has no CDS record with a digest that is accepted, and would be left out", record.KeyTag())
		}
	}
	return nil
}

// checkEvenDigests requires the same digests for every key, as a resolver may look only at the best that it knows (RFC 4509 section 3).
// Algorithms with a digest of their own are held apart: a resolver that knows SM3 knows SM2 too.
func (p *Policy) checkEvenDigests(records []rr.DSData) error {
	for _, one := range records {
		for _, other := range records {
			isTwin := func(r rr.DSData) bool { return r.KeyID() == other.KeyID() && r.DigestType() == one.DigestType() }
			if p.usualDigest(one) == p.usualDigest(other) && !slices.ContainsFunc(records, isTwin) {
				return Refusal(ErrUneven, "the CDS records have a %s digest for key %d, but none for key %d",
					p.Numbering.Digest(one.DigestType()).Name, one.KeyTag(), other.KeyTag())
			}
		}
	}
	return nil
}

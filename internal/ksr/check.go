package ksr

import (
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

const signAgain = "have the request signed again"

// Check verifies all bundles of one response, each by itself and against the one before it.
func Check(bundles []*Bundle) error {
	var problems diag.List
	for _, b := range bundles {
		if problem := b.check(); problem != nil {
			problems.Add(problem)
		}
	}
	if problems.Count() > 0 {
		return problems.Err()
	}
	for i, b := range bundles[1:] {
		if before := bundles[i]; before.Expires.Before(b.Start) {
			problems.Add(b.Problemf("leaves a gap: the signatures before it expire on %s", timeText(before.Expires)).Hintf(signAgain))
		} else if problem := checkSuccession(bundles[:i+1], b); problem != nil {
			problems.Add(problem)
		}
	}
	return problems.Err()
}

// check verifies the signatures, and sets Signers and Expires.
func (b *Bundle) check() *diag.Problem {
	for _, key := range b.Keys() {
		if err := keyfile.CheckPublic(key); err != nil {
			return b.Problemf("has the key %d, which cannot be used: %w", key.Tag(), err)
		}
	}
	keys := validate.NewKeySet(b.DNSKEY.Owner, rr.IN, b.DNSKEY.RRset, nil)
	b.Signers, b.Expires = nil, time.Time{}
	for _, set := range b.Sets() {
		if set.Empty() && set.RRSIGs.Empty() {
			continue
		}
		signers, problem := b.verify(keys, set)
		if problem != nil {
			return problem
		}
		if set.Type == rr.DNSKEY {
			b.Signers = signers
		}
		// Each algorithm of the DNSKEY RRset signs everything (RFC 4035 section 2.2).
		for _, key := range b.Keys() {
			if !key.IsRevoked() && !slices.ContainsFunc(ofAlgorithm(signers, key), isUnrevoked) {
				return b.Problemf("has no %s signature of its %s records", algorithmOf(key), set.Type).Hintf(signAgain)
			}
		}
	}
	if len(b.Entries()) == 0 {
		return b.Problemf("is signed only by revoked keys").Hintf(signAgain)
	}
	for _, key := range b.Entries() {
		if len(ofAlgorithm(b.ZSKs(), key)) == 0 {
			return b.Problemf("has no zone-signing key of %s", algorithmOf(key)).Hintf("make the request and sign it under the same policy")
		}
	}
	return b.checkRequest()
}

func isUnrevoked(key rr.KeyData) bool { return !key.IsRevoked() }

// verify returns the keys that have signed an RRset. Every signature must be valid when the bundle starts.
func (b *Bundle) verify(keys *validate.KeySet, set *validate.Signed) (signers []rr.KeyData, _ *diag.Problem) {
	if set.Empty() {
		return nil, b.Problemf("has signatures of %s records, but not the records", set.Type).Hintf(signAgain)
	}
	result := keys.RRset(set.RRset, set.RRSIGs)
	if result.TooMany {
		return nil, b.Problemf("has more than %d signatures of its %s records", validate.MaxSignatures, set.Type)
	}
	for _, sig := range result.Signatures {
		if fault := sig.FaultAt(rr.SerialOf(b.Start)); fault != "" {
			return nil, b.Problemf("has a signature of its %s records, by key %d, that is not valid at that time (%s)", set.Type, sig.Data.KeyTag(), fault).
				Hintf("copy the file again; failing that, %s", signAgain)
		}
		if end := sig.Data.Expiration().Time(b.Start); b.Expires.IsZero() || end.Before(b.Expires) {
			b.Expires = end
		}
		signers = append(signers, sig.Key.Data)
	}
	return signers, nil
}

// Requested returns the keys for which the CDS or CDNSKEY records ask a DS.
func (b *Bundle) Requested() []rr.KeyData {
	cds, cdnskey := slices.Collect(b.CDS.Records()), slices.Collect(b.CDNSKEY.Records())
	return slices.DeleteFunc(b.Keys(), func(key rr.KeyData) bool {
		isDS := func(data []byte) bool { return ds.Numbering{}.Matches(data, b.DNSKEY.Owner, key) }
		return !slices.ContainsFunc(cds, isDS) && !slices.ContainsFunc(cdnskey, func(data []byte) bool { return key.SameKey(data) })
	})
}

// checkRequest makes sure that resolvers could follow the DS records that the bundle asks for.
func (b *Bundle) checkRequest() *diag.Problem {
	requested := b.Requested()
	var asked []rr.KeyID
	for data := range b.CDS.Records() {
		asked = append(asked, rr.DSData(data).KeyID())
	}
	for data := range b.CDNSKEY.Records() {
		asked = append(asked, rr.KeyData(data).ID())
	}
	for _, id := range asked {
		leadsIn := func(key rr.KeyData) bool { return key.Algorithm() == id.Algorithm && contains(b.Entries(), key) }
		// Algorithm 0 asks the parent to remove the DS (RFC 8078 section 4).
		if id.Algorithm != 0 && !slices.ContainsFunc(requested, leadsIn) {
			return b.Problemf("asks the parent for a DS of key %d, which does not sign the keys", id.Tag).Hintf("check that key's dates, and %s", signAgain)
		}
	}
	return nil
}

// checkSuccession refuses a bundle that takes the place of keys which caches still rely on (RFC 7583 section 3).
func checkSuccession(earlier []*Bundle, b *Bundle) *diag.Problem {
	before := earlier[len(earlier)-1]
	if problem := b.checkSigners(before); problem != nil {
		return problem
	}
	ttl := time.Duration(before.DNSKEY.TTL) * time.Second
	for _, old := range before.ZSKs() {
		successors := ofAlgorithm(b.ZSKs(), old)
		isKnown := func(key rr.KeyData) bool {
			// Of a key in the first bundle, it cannot be told for how long it has been published.
			return before.Has(key) && (earlier[0].Has(key) || b.Start.Sub(publishedSince(earlier, key)) >= ttl)
		}
		if !b.Has(old) && len(successors) > 0 && !slices.ContainsFunc(successors, isKnown) {
			return b.Problemf("drops the zone-signing key %d before caches can know its successor, %d", old.Tag(), successors[0].Tag()).
				Hintf("make the request from the folder that has the keys in use, with dates that overlap")
		}
	}
	return nil
}

// checkSigners makes sure that, for each algorithm that stays, some DS leads into both this bundle and the one before it.
func (b *Bundle) checkSigners(before *Bundle) *diag.Problem {
	const remedy = "sign with the zone's own key-signing keys; in a rollover, the old and the new one must both sign for a while"
	earlier := before.Entries()
	shared := slices.DeleteFunc(b.Entries(), func(key rr.KeyData) bool { return !contains(earlier, key) })
	for _, key := range b.Entries() {
		if len(shared) == 0 || len(ofAlgorithm(earlier, key)) > 0 && len(ofAlgorithm(shared, key)) == 0 {
			return b.Problemf("is signed by key %d, and by none that signs the bundle before it", key.Tag()).Hintf(remedy)
		}
	}
	return b.CheckServes(before.Requested())
}

// CheckServes refuses a bundle that none of the DS records leads into for which the parent has been asked so far.
func (b *Bundle) CheckServes(requested []rr.KeyData) *diag.Problem {
	entries := b.Entries()
	serving := slices.DeleteFunc(slices.Clone(requested), func(key rr.KeyData) bool { return !contains(entries, key) })
	for _, key := range requested {
		if len(serving) == 0 || len(ofAlgorithm(entries, key)) > 0 && len(ofAlgorithm(serving, key)) == 0 {
			return b.Problemf("has no DS to lead into it: until then the parent is asked for one of key %d, which stops signing or is revoked", key.Tag()).
				Hintf("give that key later dates, so that it signs until the parent has the DS of its successor, and %s", signAgain)
		}
	}
	return nil
}

// publishedSince returns from when on a key of the last bundle has been in all of them.
func publishedSince(bundles []*Bundle, key rr.KeyData) (since time.Time) {
	for _, b := range slices.Backward(bundles) {
		if !b.Has(key) {
			break
		}
		since = b.Start
	}
	return since
}

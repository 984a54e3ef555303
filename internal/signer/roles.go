package signer

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// CheckRoles says in terms of keys, and before any work is done, why the signed zone could not be valid.
// It also refuses a zone without a KSK: valid in itself, but more often the sign of a lost key.
func CheckRoles(z *zone.Zone, keys []*Key, opts Options) error {
	// Old signatures may stand in for a key that cannot sign.
	signed := opts.Previous != nil || !z.Apex().Signatures(rr.SOA).Empty()
	if !slices.ContainsFunc(keys, func(k *Key) bool { return k.Signs }) {
		problem := diag.Newf("no key of %s can sign: none is active and has its .private file at hand", z.Origin).
			Hintf("name the keys' folder with -K, and see a key's dates with sm-keygen --settime")
		if !signed {
			return problem
		}
		opts.Warn.Report(problem)
	}
	isKSK := func(k *Key) bool { return k.Published && k.KSK && !k.Data.IsRevoked() }
	for _, key := range keys {
		if !key.Signs || !key.Published || key.Data.IsRevoked() || opts.IgnoreKSKFlag {
			continue
		}
		peers := key.peers(keys)
		if !slices.ContainsFunc(peers, isKSK) {
			problem := diag.Newf("there is no key-signing key beside %s", key).
				Hintf("make one with sm-keygen -a %s -f KSK %s, or add -z to sign with one key alone", key.AlgorithmName(), z.Origin)
			if !slices.ContainsFunc(keys, isKSK) {
				return problem
			}
			opts.Warn.Report(problem)
		}
		if !slices.ContainsFunc(peers, func(k *Key) bool { return k.Published && k.ZSK && (k.Signs || signed) }) {
			return diag.Newf("there is no active zone-signing key with a .private file beside %s", key).
				Hintf("make one with sm-keygen -a %s %s, or add -z to sign with one key alone", key.AlgorithmName(), z.Origin)
		}
	}
	return nil
}

// EntryKeys returns the keys for which the parent should have a DS: of each algorithm the KSKs,
// those yet to be published too, or all keys if it has no KSK.
func EntryKeys(keys []*Key) []*Key {
	usable := slices.DeleteFunc(slices.Clone(keys), func(k *Key) bool {
		return k.Deleted || k.Data.IsRevoked() || !k.Data.IsZoneKey()
	})
	var entries []*Key
	for _, key := range usable {
		if key.KSK || !slices.ContainsFunc(key.peers(usable), func(k *Key) bool { return k.KSK }) {
			entries = append(entries, key)
		}
	}
	return entries
}

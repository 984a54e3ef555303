package keyplan

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// assignDuties says of each key which kinds of RRset it signs.
func (p *Plan) assignDuties() {
	withKSK := algorithmsWith(p.Keys, func(k *Key) bool { return k.Role.Has(keystate.KSK) && (k.IsPublished() || k.Signs()) })
	withZSK := algorithmsWith(p.Keys, func(k *Key) bool { return !k.Role.Has(keystate.KSK) && k.IsPublished() && k.Signs() })
	for _, key := range p.Keys {
		if !key.Signs() {
			continue
		}
		if key.Data.IsRevoked() {
			key.Duties = SignDNSKEY // and nothing else (RFC 5011 section 2.1)
			continue
		}
		// As in BIND, a combined key leaves the data to a zone-signing key if there is one.
		if key.Role == keystate.ZSK || key.Role == keystate.CSK && !withZSK[key.algorithmID()] || p.opts.IgnoreKSKFlag {
			key.Duties |= SignData
		}
		if key.Role.Has(keystate.KSK) || !withKSK[key.algorithmID()] || key.Duties.Has(SignData) && !p.opts.KSKOnly {
			key.Duties |= SignDNSKEY | SignCDS
		}
	}
}

// CheckRoles says in terms of keys, and before any work is done, why the signed zone could not be valid.
// It also refuses a zone without a KSK: valid in itself, but more often the sign of a lost key.
// If the zone has old signatures, those may stand in for a key that cannot sign.
func (p *Plan) CheckRoles(hasSignatures bool, warn diag.Warn) error {
	if !slices.ContainsFunc(p.Keys, (*Key).Signs) {
		problem := diag.Newf("no key of %s can sign: none is active and has its .private file at hand", p.origin).
			Hintf("check the folder of the keys, and their dates").Because(ErrNoKeySigns, nil)
		if !hasSignatures {
			return problem
		}
		warn.Report(problem)
	}
	withKSK := algorithmsWith(p.Keys, func(k *Key) bool { return k.IsPublished() && k.Role.Has(keystate.KSK) })
	withZSK := algorithmsWith(p.Keys, func(k *Key) bool {
		return k.IsPublished() && k.Role.Has(keystate.ZSK) && (k.Signs() || hasSignatures)
	})
	for _, key := range p.Keys {
		if !key.Signs() || !key.IsPublished() || key.Data.IsRevoked() || p.opts.IgnoreKSKFlag {
			continue
		}
		facts := diag.Facts{"algorithm": key.AlgorithmName(), "zone": p.origin}
		if !withKSK[key.algorithmID()] {
			problem := diag.Newf("there is no key-signing key beside %s", key).Hintf("make one").Because(ErrNoKSK, facts)
			if len(withKSK) == 0 {
				return problem
			}
			warn.Report(problem)
		}
		if !withZSK[key.algorithmID()] {
			return diag.Newf("there is no active zone-signing key with a .private file beside %s", key).
				Hintf("make one").Because(ErrNoZSK, facts)
		}
	}
	return nil
}

// DSKeys returns the keys for which the parent should have a DS: of each algorithm the KSKs,
// those yet to be published too, or all keys if it has no KSK.
func (p *Plan) DSKeys() []*Key {
	usable := slices.DeleteFunc(slices.Clone(p.Keys), func(k *Key) bool { return k.IsDeleted() || ds.CheckKey(k.Data) != nil })
	withKSK := algorithmsWith(usable, func(k *Key) bool { return k.Role.Has(keystate.KSK) })
	return slices.DeleteFunc(usable, func(k *Key) bool { return !k.Role.Has(keystate.KSK) && withKSK[k.algorithmID()] })
}

package keyplan

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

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
	var failure error
	for _, key := range p.Keys {
		if !key.Signs() || !key.IsPublished() || key.Data.IsRevoked() || p.opts.IgnoreKSKFlag {
			continue
		}
		// The loop goes on after a failure, as the warning about another key may be what explains it.
		switch id := key.algorithmID(); {
		case !withKSK[id] && len(withKSK) > 0:
			warn.Report(p.roleIsMissing(keystate.KSK, key))
		case failure != nil:
		case !withKSK[id]:
			failure = p.roleIsMissing(keystate.KSK, key)
		}
		if failure == nil && !withZSK[key.algorithmID()] {
			failure = p.roleIsMissing(keystate.ZSK, key)
		}
	}
	return failure
}

// roleIsMissing gives the likeliest reason why no key of an algorithm has a role. Making a
// new key, or signing with one alone, is the remedy only if there never was one.
func (p *Plan) roleIsMissing(role keystate.Role, beside *Key) *diag.Problem {
	if problem := cmp.Or(p.lostFile(role, beside), p.retiredWithoutSuccessor(role, beside)); problem != nil {
		return problem
	}
	problem, reason := diag.Newf("there is no key-signing key beside %s", beside), ErrNoKSK
	if role == keystate.ZSK {
		problem, reason = diag.Newf("there is no active zone-signing key with a .private file beside %s", beside), ErrNoZSK
	}
	if p.isStray(beside) {
		return p.blameStray(problem, beside)
	}
	return problem.Hintf("make one").Because(reason, diag.Facts{"algorithm": beside.AlgorithmName(), "zone": p.origin})
}

// lostFile returns a problem if a key that would have the role lacks one of its files, and otherwise nil.
func (p *Plan) lostFile(role keystate.Role, beside *Key) *diag.Problem {
	const restore = "restore the file from a backup; no other key can take this one's place at once"
	kind := map[keystate.Role]string{keystate.KSK: "key-signing key", keystate.ZSK: "zone-signing key"}[role]
	for _, file := range p.passedOver {
		if file.Role.Has(role) && file.Algorithm == beside.Algorithm {
			return diag.Newf("there is no such file, so the %s cannot sign", kind).At(file.Path+keyfile.PrivateSuffix, 0).Hintf(restore)
		}
	}
	for _, path := range p.found.LonePrivateFiles {
		if name, _ := keyfile.ParseFileName(filepath.Base(path) + keyfile.PublicSuffix); name.Algorithm == beside.Algorithm.FileNumber {
			return diag.Newf("there is no such file, and the zone lacks a %s, which may be this one", kind).At(path+keyfile.PublicSuffix, 0).
				Hintf("restore the file from a backup, or put the key's DNSKEY record from the published zone into it")
		}
	}
	for _, key := range p.Keys {
		switch {
		case !key.IsPublished() || key.hasSecret() || !key.Role.Has(role) || key.Data.IsRevoked() || key.algorithmID() != beside.algorithmID():
		case key.File == nil && len(p.found.Named) > 0 && !p.opts.FollowDates:
			return diag.Newf("the %s %d is in the zone, but is not among the keys that are named", kind, key.Data.Tag()).
				Hintf("name %s too", keyfile.BaseName(p.origin, key.Algorithm.FileNumber, key.Data.Tag()))
		default:
			path := cmp.Or(key.Path(), keyfile.InFolder(p.found.Folder, keyfile.BaseName(p.origin, key.Algorithm.FileNumber, key.Data.Tag())))
			work := map[keystate.Role]string{keystate.KSK: "DNSKEY records as they are now", keystate.ZSK: "zone's data"}[role]
			return diag.Newf("the secret of this %s is not here, so it cannot sign the %s", kind, work).At(path+keyfile.PrivateSuffix, 0).
				Hintf(restore).Because(ErrSecretMissing, nil)
		}
	}
	return nil
}

// retiredWithoutSuccessor returns a problem if the dates of the last key in the role have run out, and otherwise nil.
func (p *Plan) retiredWithoutSuccessor(role keystate.Role, beside *Key) *diag.Problem {
	var last *Key
	for _, key := range p.datedKeys() {
		if key.Role.Has(role) && key.algorithmID() == beside.algorithmID() && key.hasSecret() && !key.stopsSigning().After(p.now) &&
			(last == nil || key.stopsSigning().After(last.stopsSigning())) {
			last = key
		}
	}
	if last == nil {
		return nil
	}
	keep := []DateChange{{last, Dates{keystate.Inactive: {}, keystate.Delete: {}}}}
	return diag.Newf("the %s %s retired on %s, and no key has taken over", role, last, timeText(last.stopsSigning())).
		Hintf("unless it is compromised, let it sign until a successor is ready").Because(ErrRetiredAlone, diag.Facts{"dates": keep})
}

// isStray reports whether a key has the default algorithm in a zone whose other keys all have another.
func (p *Plan) isStray(key *Key) bool {
	return key.Algorithm == algorithm.Default() && p.otherAlgorithm(key) != nil &&
		!slices.ContainsFunc(p.Keys, func(k *Key) bool { return k.Algorithm == key.Algorithm && k.Role != key.Role })
}

func (p *Plan) otherAlgorithm(key *Key) *Key {
	for _, other := range p.Keys {
		if other.Algorithm != key.Algorithm && other.Signs() {
			return other
		}
	}
	return nil
}

func (p *Plan) blameStray(problem *diag.Problem, key *Key) *diag.Problem {
	other := p.otherAlgorithm(key).AlgorithmName()
	return problem.Hintf("it is %s, the default, and the zone's other keys are %s; if that was not meant, move its files away", key.AlgorithmName(), other).
		Because(ErrStrayAlgorithm, diag.Facts{"key": key, "algorithm": key.AlgorithmName(), "other": other})
}

package pipeline

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// loadPresigned completes the inputs of a zone whose key-signing keys are offline.
func (j *Job) loadPresigned(ctx context.Context, in Inputs) (_ Inputs, err error) {
	if j.Previous != "" {
		in.Previous, err = zonefile.OpenVersion(ctx, j.Previous, in.Zone.Origin, in.Zone.Class, j.Read.IDN)
		if err != nil {
			return Inputs{}, err
		}
	}
	j.Plan.KSKOnly = true
	in.Plan, err = j.planFromResponses(ctx, in)
	return in, err
}

// planFromResponses takes the apex's key records from the bundle in force, once all that lies ahead has been checked.
func (j *Job) planFromResponses(ctx context.Context, in Inputs) (*keyplan.Plan, error) {
	z, now, warn := in.Zone, j.Sign.Now, j.Sign.Warn
	response, err := j.readResponses(z)
	if err != nil {
		return nil, err
	}
	bundle, err := response.InForce(now)
	if err != nil {
		return nil, err
	}
	if limit := j.Sign.MaxTTL; limit != nil && *limit < bundle.DNSKEY.TTL {
		return nil, bundle.Problemf("is signed with the TTL %d, which cannot be lowered to %d", bundle.DNSKEY.TTL, *limit).Hintf("allow a TTL as long as the policy's dnskey-ttl")
	}
	keys := j.Keys.withFolder()
	named, err := keys.loadNamed(z, keys.Named, warn)
	if err != nil {
		return nil, err
	}
	stored, err := keys.Folder.List(ctx, z.Origin, warn)
	if err != nil {
		return nil, err
	}
	files := slices.Concat(named, stored)
	if err := j.checkResponseKeys(response, files, in); err != nil {
		return nil, err
	}
	var previous zone.Node
	if in.Previous != nil {
		previous = in.Previous.Head().Apex()
		if problem := bundle.CheckServes(requestedAt(previous)); problem != nil {
			return nil, problem
		}
	}
	warnOfKeysLeftOut(z, bundle, warn)
	response.WarnOfEnd(now, warn)
	response.WarnOfRenewal(now, warn)
	response.WarnOfKSKRollover(now, warn)
	for _, key := range named {
		if !slices.ContainsFunc(bundle.ZSKs(), key.Data.SameKey) {
			return nil, bundle.Problemf("does not have %s as a zone-signing key", key.Path).Hintf("name no keys, and those of the bundle sign")
		}
	}
	if len(named) > 0 {
		return keyplan.Presigned(bundle, named), nil
	}
	files = slices.DeleteFunc(files, func(key *keyfile.Key) bool { return !key.CanSign() })
	return keyplan.FromResponse(response, bundle, files, previous, now, warn), nil
}

// requestedAt returns the keys for which an apex asks a DS.
func requestedAt(apex zone.Node) []rr.KeyData {
	var b ksr.Bundle
	b.DNSKEY.RRset, b.CDNSKEY.RRset, b.CDS.RRset = apex.RRset(rr.DNSKEY), apex.RRset(rr.CDNSKEY), apex.RRset(rr.CDS)
	return b.Requested()
}

func (j *Job) readResponses(z *zone.Zone) (ksr.Response, error) {
	if z.Class != rr.IN {
		return nil, diag.Newf("a signed key response is for the class IN, and the zone has %s", z.Class)
	}
	var responses []ksr.Response
	for _, path := range j.Keys.Responses {
		inFile, err := ksr.ReadResponses(path, z.Origin)
		if err != nil {
			return nil, err
		}
		responses = append(responses, inFile...)
	}
	return ksr.Join(responses, j.Sign.Now)
}

// checkResponseKeys holds a response against the keys that the folder, the zone and its previous version have.
func (j *Job) checkResponseKeys(response ksr.Response, files []*keyfile.Key, in Inputs) error {
	var ours, known, ksks []rr.KeyData
	for _, file := range files {
		known = append(known, file.Data)
		if file.CanSign() {
			ours = append(ours, file.Data)
		}
		if file.Role.Has(keystate.KSK) && !file.Timing.Reached(keystate.Delete, j.Sign.Now) {
			ksks = append(ksks, file.Data)
		}
	}
	for _, z := range []*zone.Zone{in.Zone, in.PreviousHead()} {
		if z == nil {
			continue
		}
		for _, key := range zoneKeysBut(z, nil) {
			known = append(known, key)
			if key.IsKSK() {
				ksks = append(ksks, key)
			}
		}
	}
	if err := response.CheckSigners(ksks); err != nil {
		return err
	}
	_, err := response.CheckKeys(j.Sign.Now, ours, known, j.Keys.withFolder().Folder.String())
	return err
}

// warnOfKeysLeftOut is for an unsigned zone. In a signed one, the keys are those of an earlier bundle.
func warnOfKeysLeftOut(z *zone.Zone, bundle *ksr.Bundle, warn diag.Warn) {
	for _, key := range zoneKeysBut(z, nil) {
		if !bundle.Has(key) && z.Apex().Signatures(rr.DNSKEY).Empty() {
			warn.Report(diag.Newf("the DNSKEY record of key %d is left out, as the bundle in force lacks it", key.Tag()).
				Hintf("remove it from the zone; to be published, a key must be in the request"))
		}
	}
}

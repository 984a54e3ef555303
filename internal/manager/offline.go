package manager

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/policy"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// This file is what differs for a zone whose key-signing keys are offline.

// ResponseSuffix ends the names of the signed key responses in a zone's state folder.
const ResponseSuffix = keystore.ResponseSuffix

func (z *zoneRun) hasOfflineKSK() bool { return z.zone.Policy.OfflineKSK }

func (z *zoneRun) isOfflineKey(key *policy.Key) bool {
	return z.hasOfflineKSK() && key.Role == keystate.KSK
}

// loadOutsideKeys reads the keys that are not made here: a second provider's, and those of signed key responses.
func (z *zoneRun) loadOutsideKeys(ctx context.Context) error {
	if err := z.loadOtherSigners(ctx); err != nil || !z.hasOfflineKSK() {
		return err
	}
	if err := z.loadKeyFiles(ctx); err != nil {
		return err
	}
	z.loadResponses(z.sortedFiles())
	return z.reconcileKeys(ctx)
}

// loadResponses checks each response whole, and gives the zone's policy the bundles. One that is at fault fails the run, but not the signing.
func (z *zoneRun) loadResponses(files []*keyfile.Key) {
	var ours []rr.KeyData
	dates := map[string]keystate.Timing{}
	for _, file := range files {
		if !file.Role.Has(keystate.KSK) {
			ours, dates[file.Data.Material()] = append(ours, file.Data), file.Timing
		}
	}
	var responses []ksr.Response
	entries, _ := os.ReadDir(z.zone.StateDir()) // the listing of the keys has told if that fails
	for _, entry := range entries {
		if !keystore.IsResponse(entry.Name()) {
			continue
		}
		inFile, err := ksr.ReadResponses(filepath.Join(z.zone.StateDir(), entry.Name()), z.zone.Name)
		z.fail(err)
		for _, response := range inFile {
			usable, err := response.CheckKeys(z.now, ours, z.others, z.zone.StateDir())
			z.fail(err)
			if len(usable) > 0 {
				responses = append(responses, usable)
			}
		}
	}
	var err error
	z.response, err = ksr.Join(responses, z.now)
	z.fail(err)

	// The policy is shared with other zones.
	managed, p := *z.zone, *z.zone.Policy
	p.Response = policy.Response{Dates: dates}
	for _, b := range z.response {
		p.Response.Bundles = append(p.Response.Bundles, policy.Bundle{
			Start: b.Start, Expires: b.Expires, Keys: z.withoutOthers(b.Keys()), Signers: b.Entries(), Requested: z.withoutOthers(b.Requested()),
		})
	}
	managed.Policy = &p
	z.zone, z.report.Zone = &managed, &managed
}

func (z *zoneRun) withoutOthers(keys []rr.KeyData) []rr.KeyData {
	return slices.DeleteFunc(keys, func(key rr.KeyData) bool { return slices.ContainsFunc(z.others, key.SameKey) })
}

func (z *zoneRun) offlineKeyName(key rr.KeyData) string {
	number := int(key.Algorithm())
	if a := algorithm.ForKey(key.Algorithm(), key.Public()); a != nil {
		number = a.FileNumber
	}
	return keyfile.BaseName(z.zone.Name, number, key.Tag())
}

// addOfflineKeys makes a spare of each key-signing key that the state has yet to meet.
func (z *zoneRun) addOfflineKeys() {
	for _, b := range z.response {
		for _, key := range z.withoutOthers(b.Keys()) {
			if b.Expires.After(z.now) && b.IsKSK(key) && z.record.Find(key) == nil {
				z.record.Keys = append(z.record.Keys, policy.NewSpare(z.offlineKeyName(key), key, keystate.KSK, z.now))
			}
		}
	}
}

// adoptOfflineKeys takes the bundle in force to be what the present signer publishes, and its keys to have a DS unless the parent shows otherwise.
func (z *zoneRun) adoptOfflineKeys(zsks []*keyfile.Key) error {
	z.loadResponses(zsks)
	b, err := z.bundleInForce()
	if err != nil {
		return err
	}
	for _, key := range z.withoutOthers(b.Keys()) {
		if !b.IsKSK(key) {
			continue
		}
		states := keystate.States{keystate.DNSKEY: keystate.Rumoured, keystate.DS: keystate.Unretentive}
		if slices.ContainsFunc(b.Entries(), key.SameKey) {
			states[keystate.KRRSIG] = keystate.Rumoured
		}
		if slices.ContainsFunc(b.Requested(), key.SameKey) {
			states[keystate.DS] = keystate.Rumoured
		}
		life := keystate.Life{Role: keystate.KSK, Recorded: states, Goal: keystate.Omnipresent}
		z.record.Keys = append(z.record.Keys, policy.AdoptKey(z.zone.Policy, z.offlineKeyName(key), key, life, z.now))
	}
	z.addOfflineKeys()
	return nil
}

func (z *zoneRun) bundleInForce() (*ksr.Bundle, error) {
	if len(z.response) == 0 {
		return nil, diag.Newf("the KSK is offline, and there is no signed key response to use").At(z.zone.StateDir(), 0).
			Hintf("put one into this folder, with a name that ends in %s", ResponseSuffix).Because(ErrNoResponse, z.ceremonyFacts())
	}
	b, err := z.response.InForce(z.now)
	if err != nil {
		return nil, z.withCeremony(diag.From(err))
	}
	return b, nil
}

func (z *zoneRun) ceremonyFacts() diag.Facts {
	return diag.Facts{"zone": z.zone.Name, "policy": z.zone.Policy.Name, "folder": z.zone.StateDir()}
}

// withCeremony gives a problem that calls for a new response what a command needs to ask for one.
func (z *zoneRun) withCeremony(p *diag.Problem) *diag.Problem {
	if p.Reason() == ksr.ErrRunsOut {
		return p.Because(ErrNoResponse, z.ceremonyFacts())
	}
	return p
}

// presignedPlan is keyPlan for such a zone. The bundle's CDS and CDNSKEY records are left out until they are safe.
func (z *zoneRun) presignedPlan(state *policy.State) (*keyplan.Plan, error) {
	response := &z.zone.Policy.Response
	i := response.For(state, z.now)
	if i < 0 {
		b, err := z.bundleInForce()
		if err != nil {
			return nil, err
		}
		return nil, b.Problemf("cannot follow the keys that caches have, and no earlier bundle can be used").
			Hintf("check that it is signed by the zone's KSK and has the ZSK in use; put the earlier response back until it is")
	}
	b := *z.response[i]
	if !response.Bundles[i].MayPublishRequest(state) {
		b = b.WithoutRequest()
	}
	var signers []*keyfile.Key
	for _, key := range state.Keys {
		if key.Records.ZRRSIG.IsOn() && z.fileOf(key) != nil {
			signers = append(signers, z.fileOf(key))
		}
	}
	for _, other := range z.others {
		if !other.IsKSK() && !b.Has(other) {
			z.warn(b.Problemf("lacks the other provider's key %d, which is therefore not published", other.Tag()).
				Hintf("put its .key file into %s, and have a new request signed", z.zone.StateDir()))
		}
	}
	return keyplan.Presigned(&b, signers), nil
}

// bundleDigest stands for the bundle that goes with a state, in settingsDigest.
func (z *zoneRun) bundleDigest(state *policy.State) string {
	i := z.zone.Policy.Response.For(state, z.now)
	if i < 0 {
		return ""
	}
	text := ksr.Text(ksr.KindResponse, z.response[i:i+1], time.Time{}, "")
	return fmt.Sprintf("%x\n", sha256.Sum256([]byte(text)))
}

// allowForced lets a zone through the gate that has expired, and so cannot be followed anyway. A new KSK must still match the parent's DS.
func (z *zoneRun) allowForced(job *pipeline.Job, d *policy.Decision) {
	if d.Forced != policy.Lapsed {
		return
	}
	job.Allow = append(slices.Clone(job.Allow), verify.CodeRolloverNewKey, verify.CodeRolloverOldKey)
	if len(job.ParentDS) > 0 {
		job.Allow = append(job.Allow, verify.CodeRolloverKSK)
	}
}

// renewableUntil returns when the first signature expires that a run can renew. Those of a bundle are replaced by the next.
func (z *zoneRun) renewableUntil(signed *zone.Zone, firstOfAll time.Time) (first time.Time) {
	if !z.hasOfflineKSK() {
		return firstOfAll
	}
	for sig := range signed.Signatures() {
		if keyplan.DutyFor(sig.Covered(), true) == keyplan.SignData {
			first = sooner(first, sig.Expiration().Time(z.now))
		}
	}
	return cmp.Or(first, firstOfAll)
}

// describeResponse tells for how long the responses last, and of a bundle that is put off or forced.
func (z *zoneRun) describeResponse(d *policy.Decision) {
	if len(z.response) == 0 {
		return
	}
	r := z.report
	r.ResponseEnds, r.Deadline = z.response.End(z.now), d.Deadline
	z.response.WarnOfEnd(z.now, func(p *diag.Problem) { z.warn(z.withCeremony(p)) })
	if notice := r.ResponseEnds.Add(-ksr.Notice); notice.After(z.now) {
		r.NextRun = sooner(r.NextRun, notice)
	}
	switch {
	case !d.Deadline.IsZero():
		z.warn(diag.Newf("the bundle in force would drop a key that caches or the parent may still need, so an earlier one stays, which expires on %s", timeText(d.Deadline)).
			Hintf("see to what the rollover waits for; if that takes longer, give the old key later dates and have a new request signed"))
	case d.Forced == policy.Unseen:
		z.warn(diag.Newf("the last bundle with the old ZSK is about to expire, so that key goes although its successor has not been seen on every server").
			Hintf("check that every server has the newest zone"))
	case d.Forced == policy.Lapsed:
		z.warn(diag.Newf("the zone's signatures have expired, so it goes on with the bundle in force, without a rollover").Hintf("deploy it at once"))
	}
}

// errRollOffline says why a person cannot simply ask for a rollover.
func (z *zoneRun) errRollOffline() error {
	return diag.Newf("the KSK is offline, so a rollover takes a new signed key response").
		Hintf("give the key earlier dates of retirement and deletion, make its successor, and have a new request signed").Because(ErrRollOffline, z.ceremonyFacts())
}

package keyplan

import (
	"cmp"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A check of the signed zone sees only records. The methods here find, for a fault that
// it has found, the cause among the keys' files and dates. Each returns nil if there is none.

// WhyNoKSKSigns explains why the key-signing keys of some algorithm do not sign the DNSKEY RRset.
func (p *Plan) WhyNoKSKSigns() *diag.Problem {
	signing := algorithmsWith(p.Keys, func(k *Key) bool { return k.Data.IsKSK() && k.Duties.Has(SignDNSKEY) })
	for _, key := range p.Keys {
		if !key.Signs() || signing[key.algorithmID()] {
			continue
		}
		if problem := cmp.Or(p.lostFile(keystate.KSK, key), p.retiredWithoutSuccessor(keystate.KSK, key)); problem != nil {
			return problem
		}
	}
	return nil
}

// WhyAlgorithmIsIdle explains why an algorithm has a published key-signing key, but signs nothing.
func (p *Plan) WhyAlgorithmIsIdle() *diag.Problem {
	for _, key := range p.Keys {
		if key.IsPublished() && !key.Signs() && key.File != nil && p.isStray(key) {
			return p.blameStray(diag.Newf("%s is published, but no key of its algorithm signs", key), key)
		}
	}
	return nil
}

// WhyCDSLeadsNowhere explains why the zone asks for a DS that no resolver could follow.
func (p *Plan) WhyCDSLeadsNowhere() *diag.Problem {
	for _, key := range p.datedKeys() {
		if !key.States[keystate.DS].IsServed() || key.IsPublished() && key.Duties.Has(SignDNSKEY) {
			continue
		}
		timing := &key.File.Timing
		state, remedy := "does not sign the keys", Dates{keystate.SyncPublish: {}}
		if !key.IsPublished() {
			state = "is not published"
		}
		if ready := latest(timing[keystate.Publish], timing[keystate.Activate]); ready.After(p.now) && key.Role.Has(keystate.KSK) {
			state, remedy = state+" until "+timeText(ready), Dates{keystate.SyncPublish: ready.Add(seconds(p.DNSKEY.TTL) + runInterval)}
		}
		return diag.Newf("the key's SyncPublish date, %s, asks the parent for a DS, but the key %s", timeText(timing[keystate.SyncPublish]), state).
			At(key.Path()+keyfile.PrivateSuffix, 0).Hintf("ask for the DS only once the key signs").
			Because(ErrSyncTooEarly, diag.Facts{"dates": []DateChange{{key, remedy}}})
	}
	return nil
}

package ceremony

import (
	"context"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Request returns a bundle for the start of the period, and one for each time at which a zone-signing key comes or goes. It opens no secret.
func (j *Job) Request(ctx context.Context) (bundles []*ksr.Bundle, _ error) {
	rules, err := j.rules(keystate.ZSK)
	if err != nil {
		return nil, err
	}
	keys, err := j.keys(ctx, keystate.ZSK)
	if err != nil {
		return nil, err
	}
	spans := make([]span, len(keys))
	for i, key := range keys {
		spans[i] = j.requestedSpan(key)
	}
	for at := j.Start; !at.After(j.End); at = nextChange(spans, at, j.End.Add(time.Second)) {
		var published []rr.KeyData
		for i, key := range keys {
			if spans[i].has(at) {
				published = append(published, key.Data)
			}
		}
		for _, rule := range rules {
			if !slices.ContainsFunc(published, func(key rr.KeyData) bool { return algorithm.ForKey(key.Algorithm(), key.Public()) == rule.Algorithm }) {
				return nil, diag.Newf("%s has no %s zone-signing key in %s for %s", j.Zone, rule.Algorithm.Mnemonic, j.Folder, timeText(at)).
					Hintf("make the keys for the whole period first").Because(ErrNoZSK, nil)
			}
		}
		b := &ksr.Bundle{Start: at}
		b.DNSKEY.RRset = zone.NewRRset(j.Zone, rr.DNSKEY, j.ttl(), published...)
		bundles = append(bundles, b)
	}
	return bundles, j.checkOverlaps(keys, spans)
}

// requestedSpan keeps a key past its dates if a key manager says that caches still rely on it, as they do when its rollover is late.
func (j *Job) requestedSpan(key *keyfile.Key) span {
	s := publication(key)
	isNeeded := key.Recorded[keystate.DNSKEY].IsServed() && key.Recorded[keystate.ZRRSIG] != keystate.Hidden
	if !isNeeded || !key.Timing.Has(keystate.Inactive) {
		return s
	}
	const twoRuns = 48 * time.Hour // each of a rollover's two waits is begun by a nightly run
	if end := latest(key.Timing[keystate.Inactive], j.Now).Add(j.Policy.RolloverTime(keystate.ZSK) + twoRuns); end.After(s.to) {
		s.to = end
		j.Warn.Report(diag.Notef("by its state caches still need the key, so it stays in the request until %s", timeText(end)).At(key.Path, 0))
	}
	return s
}

// checkOverlaps refuses dates by which a key leaves before caches can have its successor, and then that key's signatures.
func (j *Job) checkOverlaps(keys []*keyfile.Key, spans []span) error {
	p := j.Policy
	least := p.DNSKEYTTL + p.MaxZoneTTL + 2*p.ZonePropagation
	for i, old := range keys {
		end := spans[i].to
		if !end.After(j.Start) || end.After(j.End) || !old.Timing.Has(keystate.Activate) {
			continue
		}
		isReplaced := false
		for k, next := range keys {
			isReplaced = isReplaced || next.Algorithm == old.Algorithm && spans[k].has(end) && spans[k].has(end.Add(-least))
		}
		if !isReplaced {
			return diag.Newf("the key leaves on %s, when no successor has been published for the %s that caches need", timeText(end), diag.Length(least)).
				At(old.Path, 0).Hintf("give it a later date of deletion").Because(ErrLeavesTooSoon, diag.Facts{"key": old.Path})
		}
	}
	return nil
}

package keyplan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// ResumeRollover explains why a zone cannot follow the previous one, if the keys' dates have run ahead of
// what was published, as they do when runs stop for a while. The problem has dates that go on from there safely.
func (p *Plan) ResumeRollover(caches Caches) *diag.Problem {
	s, dated := p.schedule(caches), p.datedKeys()
	var changes []DateChange
	var stories []string
	for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
		for _, next := range dated {
			isNew := next.Signs() && p.plays(next, role) && !s.signedBefore(next, role)
			if !isNew || slices.ContainsFunc(changes, func(c DateChange) bool { return c.Key.algorithmID() == next.algorithmID() && p.plays(c.Key, role) }) {
				continue
			}
			olds := slices.DeleteFunc(slices.Clone(dated), func(k *Key) bool {
				return k.algorithmID() != next.algorithmID() || !p.plays(k, role) || !s.signedBefore(k, role)
			})
			goneTooSoon := func(k *Key) bool { return !k.Signs() && k.hasSecret() && (k.IsDeleted() || !s.publishedBefore(next)) }
			if len(olds) == 0 || slices.ContainsFunc(olds, func(k *Key) bool { return !goneTooSoon(k) }) {
				continue
			}
			changes = append(changes, s.safeDates(olds, next, role)...)
			stories = append(stories, fmt.Sprintf("by their dates %s has taken over from %s, which still signs the previous zone", next, olds[0]))
		}
	}
	if changes == nil {
		return nil
	}
	return diag.Newf("the keys' dates are ahead of what was published: %s", strings.Join(stories, "; ")).
		Hintf("unless the old key is compromised, give the keys later dates").Because(ErrDatesAhead, diag.Facts{"dates": changes})
}

// safeDates returns dates by which next takes over a role from the old keys, and caches can follow.
func (s schedule) safeDates(olds []*Key, next *Key, role keystate.Role) (changes []DateChange) {
	publish, nextDates := next.published(), Dates{}
	if s.Previous != nil && !s.publishedBefore(next) && publish.Before(s.now) {
		publish, nextDates[keystate.Publish] = s.now, s.now
	}
	handover := publish.Add(s.keyTTL + runInterval)
	for _, old := range olds {
		handover = latest(handover, old.stopsSigning())
	}
	if s.Previous != nil && !s.signedBefore(next, role) {
		handover = latest(handover, s.now)
	}
	// Only the parent's DS tells when a KSK can go, so the old one stays until the user says so.
	oldDates := Dates{keystate.Inactive: {}, keystate.Delete: {}}
	if !olds[0].Role.Has(keystate.KSK) {
		oldDates = Dates{keystate.Inactive: handover, keystate.Delete: handover.Add(seconds(s.LongestTTL()) + runInterval)}
		if !s.signedBefore(next, role) {
			nextDates[keystate.Activate] = handover
		}
	} else if next.date(keystate.SyncPublish).Before(handover) && !s.publishedBefore(next) {
		nextDates[keystate.SyncPublish] = handover
	}
	for _, old := range olds {
		changes = append(changes, DateChange{old, oldDates})
	}
	if len(nextDates) > 0 {
		changes = append(changes, DateChange{next, nextDates})
	}
	return changes
}

// keepAlgorithm returns dates by which an algorithm's last key in each role goes on.
// They must leave together, and only the parent's DS tells when.
func (s schedule) keepAlgorithm(id algorithmID) (changes []DateChange) {
	for _, role := range []keystate.Role{keystate.KSK, keystate.ZSK} {
		keys := slices.DeleteFunc(s.datedKeys(), func(k *Key) bool {
			return k.algorithmID() != id || !s.plays(k, role) || !k.date(keystate.Activate).Before(k.stopsSigning())
		})
		if len(keys) == 0 {
			continue
		}
		last := slices.MaxFunc(keys, func(a, b *Key) int { return a.stopsSigning().Compare(b.stopsSigning()) })
		if len(changes) == 0 || changes[0].Key != last {
			changes = append(changes, DateChange{last, Dates{keystate.Inactive: {}, keystate.Delete: {}}})
		}
	}
	return changes
}

func (s schedule) publishedBefore(key *Key) bool {
	for data := range s.Previous.RRset(rr.DNSKEY).Records() {
		if key.Data.SameKey(data) {
			return true
		}
	}
	return false
}

// signedBefore reports whether a key did the work of a role in the previous zone.
func (s schedule) signedBefore(key *Key, role keystate.Role) bool {
	covered := rr.SOA
	if role == keystate.KSK {
		covered = rr.DNSKEY
	}
	for data := range s.Previous.Signatures(covered).Records() {
		if rr.SigData(data).KeyID() == key.Data.ID() {
			return s.publishedBefore(key)
		}
	}
	return false
}

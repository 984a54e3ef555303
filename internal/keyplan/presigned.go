package keyplan

import (
	"cmp"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Presigned returns the plan that publishes a bundle of a signed key response as it is. The signers sign the data.
func Presigned(b *ksr.Bundle, signers []*keyfile.Key) *Plan {
	p := &Plan{
		origin: b.DNSKEY.Owner, opts: Options{KSKOnly: true},
		DNSKEY: b.DNSKEY.RRset, CDS: b.CDS.RRset, CDNSKEY: b.CDNSKEY.RRset, Signatures: b.Signatures(),
	}
	for _, data := range b.Keys() {
		key := newKey(data)
		key.publish()
		if b.IsKSK(data) {
			key.Role, key.Presigned = keystate.KSK, true
		}
		if slices.ContainsFunc(b.Signers, data.SameKey) {
			key.activate()
		} else if i := slices.IndexFunc(signers, func(file *keyfile.Key) bool { return data.SameKey(file.Data) }); i >= 0 && !key.Presigned {
			key.File, key.Duties = signers[i], SignData
			key.activate()
		}
		p.Keys = append(p.Keys, key)
	}
	return p
}

// FromResponse is Presigned for a zone that follows a response by the clock alone, with signers that their dates choose.
func FromResponse(r ksr.Response, b *ksr.Bundle, files []*keyfile.Key, previous zone.Node, now time.Time, warn diag.Warn) *Plan {
	p := Presigned(b, dataSigners(r, b, files, previous, now, warn))
	p.overlaps = r.Overlaps(now)
	return p
}

// warnOfShortOverlaps tells, while there is time for another ceremony, of a rollover that the zone's TTLs leave no room for.
func (s schedule) warnOfShortOverlaps(warn diag.Warn) {
	for _, overlap := range s.overlaps {
		if needed := handoverWait(s.keyTTL, overlap.Length) + seconds(s.LongestTTL()); overlap.Length < needed {
			warn.Report(overlap.End.Problemf("drops the key %d when its successor has been published for %s, but with the zone's longest TTL caches need %s",
				overlap.Old.Tag(), diag.Length(overlap.Length), diag.Length(needed)).
				Hintf("lower the TTLs in time, or give the key a later date of deletion and have a new request signed"))
			return
		}
	}
}

// handoverWait is how long a new key is published before it signs. A bundle goes out only with the first run after
// its start, so the wait allows for that run, as far as half the time that the two keys have together.
func handoverWait(keyTTL, overlap time.Duration) time.Duration {
	return max(keyTTL, min(keyTTL+runInterval, overlap/2))
}

// dataSigners chooses, among keys that can sign, those of the bundle in force that sign the data. Their dates decide,
// but a key goes on until caches know its successor, and one that has none never stops. The previous apex may be nil.
func dataSigners(r ksr.Response, b *ksr.Bundle, files []*keyfile.Key, previous zone.Node, now time.Time, warn diag.Warn) (signers []*keyfile.Key) {
	files = slices.DeleteFunc(slices.Clone(files), func(file *keyfile.Key) bool { return !b.Has(file.Data) || b.IsKSK(file.Data) })
	slices.SortStableFunc(files, func(a, b *keyfile.Key) int { return a.Timing[keystate.Activate].Compare(b.Timing[keystate.Activate]) })
	h := handover{r, seconds(b.DNSKEY.TTL), previous, now}
	for len(files) > 0 {
		isPeer := func(file *keyfile.Key) bool { return file.Algorithm == files[0].Algorithm }
		peers := slices.DeleteFunc(slices.Clone(files), func(file *keyfile.Key) bool { return !isPeer(file) })
		signers = append(signers, h.choose(peers, warn)...)
		files = slices.DeleteFunc(slices.Clone(files), isPeer)
	}
	return signers
}

// A handover is what tells whether a zone-signing key can leave the data to the next.
type handover struct {
	response ksr.Response
	keyTTL   time.Duration
	previous zone.Node
	now      time.Time
}

// choose takes the keys of one algorithm, oldest first.
func (h handover) choose(keys []*keyfile.Key, warn diag.Warn) []*keyfile.Key {
	var due []*keyfile.Key
	var retired *keyfile.Key
	for _, key := range keys {
		if timing := &key.Timing; key.Undated || timing.Reached(keystate.Activate, h.now) && !timing.Reached(keystate.Inactive, h.now) {
			due = append(due, key)
		} else if timing.Reached(keystate.Activate, h.now) {
			retired = key
		}
	}
	switch {
	case retired == nil && len(due) == 0:
		return keys[:1]
	case len(due) == 0:
		warn.Report(diag.Notef("the key has retired, but goes on signing, as no other in the bundle is active").At(retired.Path, 0))
	case retired == nil || slices.ContainsFunc(due, func(next *keyfile.Key) bool { return h.isKnown(next, retired) }):
		return due
	default:
		warn.Report(diag.Notef("the key has retired, but goes on signing until caches know its successor, %d", due[0].Data.Tag()).At(retired.Path, 0))
	}
	return []*keyfile.Key{retired}
}

// isKnown reports whether caches have a key by now.
func (h handover) isKnown(next, old *keyfile.Key) bool {
	if h.previous != nil {
		s := schedule{Caches: Caches{Previous: h.previous}}
		before, after := &Key{Data: old.Data}, &Key{Data: next.Data}
		if s.signedBefore(after, keystate.ZSK) {
			return true
		}
		if s.publishedBefore(before) && !s.publishedBefore(after) {
			return false
		}
	}
	from, _ := h.response.Published(next.Data, h.now)
	if from.Equal(h.response[0].Start) && next.Timing[keystate.Activate].Add(runInterval).Before(from) {
		return true // it took over under an earlier response
	}
	_, end := h.response.Published(old.Data, h.now)
	if end.IsZero() {
		end = cmp.Or(old.Timing[keystate.Delete], never)
	}
	return !h.now.Before(from.Add(handoverWait(h.keyTTL, end.Sub(from))))
}

package signer

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// shortLived counts the RRsets that a cache may hold for longer than a signature of theirs lasts.
type shortLived struct {
	count int
	first string
}

func (l *shortLived) note(set *item, signatures []signature, now rr.Serial) {
	for _, s := range signatures {
		remaining := s.data.Expiration().Since(now)
		outlasted := func(other signature) bool {
			return other.key == s.key && other.data.Expiration().Since(s.data.Expiration()) > 0
		}
		if remaining >= int64(set.TTL) || slices.ContainsFunc(signatures, outlasted) {
			continue
		}
		l.count++
		if l.count == 1 {
			when := fmt.Sprintf("expires in %d seconds, within its TTL of %d", remaining, set.TTL)
			if remaining < 0 {
				when = "has expired already"
			}
			l.first = fmt.Sprintf("the signature of %s %s %s", set.Owner, set.Type, when)
		}
		return
	}
}

func (l *shortLived) add(other shortLived) {
	if l.count == 0 {
		l.first = other.first
	}
	l.count += other.count
}

func (s *Signing) warnOfExpiry(signed *zone.Zone) {
	if l := s.tally.shortLived; l.count > 0 {
		problem := diag.Newf("%s", l.first).Hintf("let signatures last longer, or lower the TTLs").Because(ErrShortLived, nil)
		if l.count > 1 {
			problem.Message += fmt.Sprintf(" (and likewise for %d more RRsets)", l.count-1)
		}
		s.Warn.Report(problem)
	} else {
		s.noteLateRenewal()
	}
	s.warnOfOfflineZSKs(signed)
	for _, key := range s.keys {
		if !key.IsOffline() || key.Presigned {
			continue
		}
		var last time.Time
		for data := range signed.Apex().Signatures(rr.DNSKEY).Records() {
			if end := rr.SigData(data).Expiration().Time(s.Now); rr.SigData(data).KeyID() == key.Data.ID() && end.After(last) {
				last = end
			}
		}
		if !last.IsZero() && last.Sub(s.Now) < *s.Validity.Refresh {
			s.Warn.Report(diag.Newf("the DNSKEY signature by %s expires on %s, and its private key is not here to renew it",
				key, last.Format(time.RFC3339)).Hintf("sign the DNSKEY records where that key is kept, and put the signature in the input"))
		}
	}
}

// noteLateRenewal tells of a TTL that is longer than what is left of a signature when it is replaced (RFC 6781 section 4.4.1).
func (s *Signing) noteLateRenewal() {
	const day = 24 * 60 * 60
	ttl, refresh := int64(s.tally.longestTTL), int64(*s.Validity.Refresh/time.Second)
	if ttl > refresh {
		s.Warn.Report(diag.Notef("signatures are renewed %d seconds before they expire, but caches may hold them for %d, the longest TTL", refresh, ttl).
			Hintf("renew them sooner, or lower the TTLs").Because(ErrRenewedTooLate, diag.Facts{"refresh": ttl + day, "validity": 4 * (ttl + day)}))
	}
}

// warnOfOfflineZSKs tells of signatures of data that are due, but were kept as nothing here can replace them.
func (s *Signing) warnOfOfflineZSKs(signed *zone.Zone) {
	for data := range signed.Apex().Signatures(rr.NS).Records() {
		sig := rr.SigData(data)
		end, makers := sig.Expiration().Time(s.Now), s.verifying[sig.KeyID()]
		if len(makers) > 0 && s.keys[makers[0]].CannotRenew() && end.Sub(s.Now) < *s.Validity.Refresh {
			s.Warn.Report(diag.Notef("the signatures by %s expire on %s, and its private key is not here to renew them",
				s.keys[makers[0]], end.Format(time.RFC3339)).Hintf("sign the zone where that key is kept"))
		}
	}
}

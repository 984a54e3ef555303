package verify

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// maxFailedAttempts is how many signatures Unbound tries in vain before it gives up on an RRset.
const maxFailedAttempts = 8

// A judge decides, for the RRsets of some nodes, whether their signatures suffice.
type judge struct {
	*checker
	now     rr.Serial
	results rrsetResults
}

func (j *judge) add(code Code, s *signedSet, format string, args ...any) {
	j.results.found.add(code, s.Owner, s.Type, format, args...)
}

func (j *judge) judgeRRset(s *signedSet) {
	j.results.signatures += len(s.attempts)
	j.checkSize(s)
	if s.Type == rr.DS {
		j.checkChildDS(s)
	}
	switch {
	case s.tooMany:
		j.add(CodeTooManySignatures, s, "has %d signatures; resolvers try only a few, and no more than %d are checked here",
			s.signatures.Len(), maxSignaturesPerRRset)
		return
	case len(s.attempts) == 0:
		j.add(CodeUnsigned, s, "has no signature")
		return
	case s.signatures.TTL != s.TTL && !ttlIsValidity(s):
		j.add(CodeSignatureTTL, s, "has the TTL %d, but its RRSIG records have %d", s.TTL, s.signatures.TTL)
	}
	if shortest := j.shortestCover(s); shortest.owner != nil {
		j.results.earliest.lowerTo(shortest)
		if time.Duration(shortest.seconds)*time.Second < j.ValidFor {
			j.add(CodeExpiresSoon, s, "is validly signed only until %s, not until %s",
				timeText(j.after(shortest.seconds)), timeText(j.Now.Add(j.ValidFor)))
		}
	}
	j.checkInvalid(s)
}

// checkInvalid reports each signature that is not valid now, and a pile that may hide the one that is.
func (j *judge) checkInvalid(s *signedSet) {
	tried := 0
	for i := range s.attempts {
		if a := &s.attempts[i]; !a.validAt(j.now) {
			j.reportInvalid(s, a)
			if a.key != nil && a.key.verifier != nil {
				tried++
			}
		}
	}
	if tried > maxFailedAttempts {
		j.add(CodeTooManySignatures, s, "has %d signatures by the zone's keys that are not valid now; resolvers may give up after %d",
			tried, maxFailedAttempts)
	}
}

// ttlIsValidity reports whether the signatures' TTL was cut to the time that one is valid for, as signers do.
func ttlIsValidity(s *signedSet) bool {
	return s.signatures.TTL < s.TTL && slices.ContainsFunc(s.attempts, func(a attempt) bool {
		return a.sig.Expiration().Since(a.sig.Inception()) == int64(s.signatures.TTL)
	})
}

// shortestCover demands a valid signature from each algorithm in use and, for the
// keys, from each anchored key. It returns how long those that it gets all last.
func (j *judge) shortestCover(s *signedSet) (shortest lifetime) {
	for _, f := range j.keys.inUse {
		seconds := j.cover(s, func(k *key) bool { return k.family == f && k.validates() })
		if seconds >= 0 {
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
		} else if !j.blame(s, func(a *attempt) bool { return f.id.made(a.sig) }) {
			j.add(CodeMissingAlgorithm, s, "has no signature that counts with %s, which signs the rest of the zone", f.id)
		}
	}
	if s.Type != rr.DNSKEY || len(s.Owner) != len(j.zone.Origin) {
		return shortest
	}
	for _, anchor := range keep(j.keys.keys, func(k *key) bool { return k.anchored }) {
		if seconds := j.cover(s, func(k *key) bool { return k == anchor }); seconds >= 0 {
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
		} else {
			// A key whose signatures all lie ahead is still on stand-by.
			j.blame(s, func(a *attempt) bool { return a.key == anchor && j.faultOf(a) != CodeNotYetValid })
		}
	}
	return shortest
}

// cover returns for how many seconds from now some keys' signatures last without a gap, as
// those made ahead with an offline key follow one another; or -1 if none is valid now.
func (j *judge) cover(s *signedSet, counts func(*key) bool) int64 {
	until := int64(-1)
	for extended := true; extended; {
		extended = false
		for i := range s.attempts {
			a := &s.attempts[i]
			end := a.sig.Expiration().Since(j.now)
			if end > until && a.fault == "" && a.sig.Inception().Since(j.now) <= until+1 && counts(a.key) {
				until, extended = end, true
			}
		}
	}
	return until
}

// blame marks the invalid signatures that should have met a demand, and reports whether there are any.
func (j *judge) blame(s *signedSet, meant func(*attempt) bool) (found bool) {
	for i := range s.attempts {
		if a := &s.attempts[i]; meant(a) && !a.validAt(j.now) {
			a.needed, found = true, true
		}
	}
	return found
}

func (j *judge) reportInvalid(s *signedSet, a *attempt) {
	if a.key != nil && !a.key.family.id.provesAnything() {
		return // said once, of the algorithm
	}
	fault := j.faultOf(a)
	// Resolvers pass over a signature whose key, dates or TTL they cannot use, but may
	// stop at one that is forged or malformed without trying the good one beside it.
	code, format := fault, "the signature by key %d (%s) %s"
	if !a.needed && fault != CodeBadSignature && fault != CodeSignerName && fault != CodeLabels {
		code, format = CodeSpareSignature, "a spare signature by key %d (%s) %s"
	}
	if j.results.found.full(code) {
		j.add(code, s, "")
		return
	}
	j.add(code, s, format, a.sig.KeyTag(), algorithmOf(a.sig.Algorithm(), a.sig.Signature()), j.explain(s, a, fault))
}

// faultOf looks at the dates before the cryptography, as resolvers do.
func (j *judge) faultOf(a *attempt) Code {
	switch {
	case a.fault != "" && a.fault != CodeBadSignature:
		return a.fault
	case a.sig.Expiration().Since(j.now) < 0:
		return CodeExpired
	case a.sig.Inception().Since(j.now) > 0:
		return CodeNotYetValid
	}
	return a.fault
}

func (j *judge) explain(s *signedSet, a *attempt, fault Code) string {
	start, end := timeText(a.sig.Inception().Time(j.Now)), timeText(a.sig.Expiration().Time(j.Now))
	switch fault {
	case CodeExpired:
		return "expired at " + end
	case CodeNotYetValid:
		return "is not valid until " + start
	case CodeDatesReversed:
		return fmt.Sprintf("ends at %s, before it starts at %s", end, start)
	case CodeUnknownKey:
		return "is by a key that the zone does not publish"
	case CodeUnusableKey:
		if a.key.flaw != nil {
			return fmt.Sprintf("is by a key that resolvers cannot use: %v", a.key.flaw)
		}
		return "is by a revoked key"
	case CodeSignerName:
		return fmt.Sprintf("names %s as its signer, not %s", a.sig.Signer(), j.zone.Origin)
	case CodeLabels:
		return fmt.Sprintf("counts %d labels in the name, not %d", a.sig.Labels(), signedLabels(s.Owner))
	case CodeOriginalTTL:
		return fmt.Sprintf("was made for the TTL %d, but the records have %d", a.sig.OriginalTTL(), s.TTL)
	default:
		return "does not verify: the records or the signature changed after signing"
	}
}

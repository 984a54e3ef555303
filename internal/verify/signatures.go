package verify

import (
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
)

// maxFailedSignatures is how many signatures Unbound tries in vain before it gives up on an RRset.
const maxFailedSignatures = 8

// An rrsetChecker decides, for the RRsets of some nodes, whether their signatures suffice.
type rrsetChecker struct {
	*checker
	now     rr.Serial
	results rrsetResults
	// needed marks those signatures of the current RRset for want of which it fails.
	needed [validate.MaxSignatures]bool
}

func (c *rrsetChecker) add(code Code, s *validate.Result, format string, args ...any) {
	c.results.found.add(code, s.Owner, s.Type, format, args...)
}

func (c *rrsetChecker) check(s *validate.Result) {
	for i := range s.Signatures {
		c.results.count(s.Signatures[i].Data, c.now)
	}
	c.checkSize(s)
	if s.Type == rr.DS {
		c.checkChildDS(s)
	}
	switch {
	case s.TooMany:
		c.add(CodeTooManySignatures, s, "has %d signatures; resolvers try only a few, and no more than %d are checked here",
			s.RRSIGs.Len(), validate.MaxSignatures)
		return
	case len(s.Signatures) == 0:
		c.add(CodeUnsigned, s, "has no signature")
		return
	case s.RRSIGs.TTL != s.TTL && !ttlIsValidity(s):
		c.add(CodeSignatureTTL, s, "has the TTL %d, but its RRSIG records have %d", s.TTL, s.RRSIGs.TTL)
	}
	clear(c.needed[:len(s.Signatures)])
	if shortest := c.shortestValidity(s); shortest.owner != nil {
		c.results.earliest.lowerTo(shortest)
		if shortest.seconds >= 0 && time.Duration(shortest.seconds)*time.Second < c.ValidFor {
			c.add(CodeExpiresSoon, s, "is validly signed only until %s, not until %s",
				timeText(c.after(shortest.seconds)), timeText(c.Now.Add(c.ValidFor)))
		}
	}
	c.checkInvalid(s)
}

// checkInvalid reports each signature that is not valid now, and so many that they may hide the one that is.
func (c *rrsetChecker) checkInvalid(s *validate.Result) {
	tried := 0
	for i := range s.Signatures {
		if sig := &s.Signatures[i]; !sig.ValidAt(c.now) {
			if c.needed[i] || !c.isMadeAhead(s, sig) {
				c.reportInvalid(s, sig, c.needed[i])
			}
			if sig.Key != nil && sig.Key.CanVerify() {
				tried++
			}
		}
	}
	if tried > maxFailedSignatures {
		c.add(CodeTooManySignatures, s, "has %d signatures by the zone's keys that are not valid now; resolvers may give up after %d",
			tried, maxFailedSignatures)
	}
}

// ttlIsValidity reports whether the signatures' TTL was cut to the time that one is valid for, as signers do.
func ttlIsValidity(s *validate.Result) bool {
	return s.RRSIGs.TTL < s.TTL && slices.ContainsFunc(s.Signatures, func(sig validate.Signature) bool {
		return sig.Data.Expiration().Since(sig.Data.Inception()) == int64(s.RRSIGs.TTL)
	})
}

// shortestValidity demands a valid signature from each algorithm in use and, for the
// keys, from each anchored key. It returns how long they all last, or how long ago the first ran out.
func (c *rrsetChecker) shortestValidity(s *validate.Result) (shortest lifetime) {
	for _, a := range c.keys.inUse {
		seconds := s.ValidFor(c.now, func(k *validate.Key) bool { return k.Algorithm == a.id && k.Validates() })
		if seconds >= 0 {
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
		} else if !c.markNeeded(s, &shortest, func(sig *validate.Signature) bool { return a.id.Made(sig.Data) }) {
			c.add(CodeMissingAlgorithm, s, "has no signature that counts with %s, which signs the rest of the zone", a.id)
		}
	}
	if s.Type != rr.DNSKEY || len(s.Owner) != len(c.zone.Origin) {
		return shortest
	}
	for _, anchor := range keep(c.keys.keys, func(k *key) bool { return k.anchored }) {
		if c.signsNow(s, anchor.Key) {
			seconds := s.ValidFor(c.now, func(k *validate.Key) bool { return k == anchor.Key || c.takesOver(s, k, anchor) })
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
			continue
		}
		// A key whose signatures all lie ahead is still on stand-by.
		c.markNeeded(s, &shortest, func(sig *validate.Signature) bool {
			return sig.Key == anchor.Key && sig.FaultAt(c.now) != validate.NotYetValid
		})
	}
	return shortest
}

func (c *rrsetChecker) signsNow(s *validate.Result, k *validate.Key) bool {
	return slices.ContainsFunc(s.Signatures, func(sig validate.Signature) bool { return sig.Key == k && sig.ValidAt(c.now) })
}

// takesOver reports whether resolvers can turn to k when the signatures of an anchored key end: the parent
// has a DS for it or, where the parent's records are not known, it is a KSK that has signed only for later periods.
func (c *rrsetChecker) takesOver(s *validate.Result, k *validate.Key, anchor *key) bool {
	switch {
	case k.Algorithm != anchor.Algorithm || !k.Validates():
		return false
	case len(c.ParentDS) > 0:
		return c.parentHasDSFor([]*key{c.keys.keys[k.Index]})
	}
	return k.Data.IsKSK() && !c.signsNow(s, k)
}

// isMadeAhead reports whether a signature is one that a KSK, kept offline, has made for a later period.
func (c *rrsetChecker) isMadeAhead(s *validate.Result, sig *validate.Signature) bool {
	return sig.Fault == "" && sig.FaultAt(c.now) == validate.NotYetValid && sig.Key.Data.IsKSK() &&
		isCheckedByDS(s.Type) && len(s.Owner) == len(c.zone.Origin)
}

// markNeeded marks the invalid signatures that should have met a demand, and reports whether
// there are any. If they met it until they expired, it lowers shortest to that moment.
func (c *rrsetChecker) markNeeded(s *validate.Result, shortest *lifetime, meant func(*validate.Signature) bool) (found bool) {
	var lapsed lifetime
	for i := range s.Signatures {
		sig := &s.Signatures[i]
		if !meant(sig) || sig.ValidAt(c.now) {
			continue
		}
		c.needed[i], found = true, true
		if end := sig.Data.Expiration().Since(c.now); sig.Fault == "" && end < 0 && (lapsed.owner == nil || end > lapsed.seconds) {
			lapsed = lifetime{s.Owner, s.Type, end}
		}
	}
	shortest.lowerTo(lapsed)
	return found
}

func (c *rrsetChecker) reportInvalid(s *validate.Result, sig *validate.Signature, needed bool) {
	if sig.Key != nil && !sig.Key.Algorithm.ProvesAnything() {
		return // said once, of the algorithm
	}
	fault := sig.FaultAt(c.now)
	// Resolvers pass over a signature whose key, dates or TTL they cannot use, but may
	// stop at one that is forged or malformed without trying the good one beside it.
	code, format := Code(fault), "the signature by key %d (%s) %s"
	if !needed && fault != validate.BadSignature && fault != validate.SignerName && fault != validate.Labels {
		code, format = CodeSpareSignature, "a spare signature by key %d (%s) %s"
	}
	if c.results.found.full(code) {
		c.add(code, s, "")
		return
	}
	c.add(code, s, format, sig.Data.KeyTag(), validate.AlgorithmOf(sig.Data.Algorithm(), sig.Data.Signature()), c.explain(s, sig, fault))
}

func (c *rrsetChecker) explain(s *validate.Result, sig *validate.Signature, fault validate.Fault) string {
	start, end := timeText(sig.Data.Inception().Time(c.Now)), timeText(sig.Data.Expiration().Time(c.Now))
	switch fault {
	case validate.Expired:
		return "expired at " + end
	case validate.NotYetValid:
		return "is not valid until " + start
	case validate.DatesReversed:
		return fmt.Sprintf("ends at %s, before it starts at %s", end, start)
	case validate.UnknownKey:
		return "is by a key that the zone does not publish"
	case validate.UnusableKey:
		if sig.Key.Flaw != nil {
			return fmt.Sprintf("is by a key that resolvers cannot use: %v", sig.Key.Flaw)
		}
		return "is by a revoked key"
	case validate.SignerName:
		return fmt.Sprintf("names %s as its signer, not %s", sig.Data.Signer(), c.zone.Origin)
	case validate.Labels:
		return fmt.Sprintf("counts %d labels in the name, not %d", sig.Data.Labels(), validate.SignedLabels(s.Owner))
	case validate.OriginalTTL:
		return fmt.Sprintf("was made for the TTL %d, but the records have %d", sig.Data.OriginalTTL(), s.TTL)
	default:
		return "does not verify: the records or the signature changed after signing"
	}
}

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
	c.results.signatures += len(s.Signatures)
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
		if time.Duration(shortest.seconds)*time.Second < c.ValidFor {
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
			c.reportInvalid(s, sig, c.needed[i])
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
// keys, from each anchored key. It returns how long those that it gets all last.
func (c *rrsetChecker) shortestValidity(s *validate.Result) (shortest lifetime) {
	for _, a := range c.keys.inUse {
		seconds := s.ValidFor(c.now, func(k *validate.Key) bool { return k.Algorithm == a.id && k.Validates() })
		if seconds >= 0 {
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
		} else if !c.markNeeded(s, func(sig *validate.Signature) bool { return a.id.Made(sig.Data) }) {
			c.add(CodeMissingAlgorithm, s, "has no signature that counts with %s, which signs the rest of the zone", a.id)
		}
	}
	if s.Type != rr.DNSKEY || len(s.Owner) != len(c.zone.Origin) {
		return shortest
	}
	for _, anchor := range keep(c.keys.keys, func(k *key) bool { return k.anchored }) {
		if seconds := s.ValidFor(c.now, func(k *validate.Key) bool { return k == anchor.Key }); seconds >= 0 {
			shortest.lowerTo(lifetime{s.Owner, s.Type, seconds})
			continue
		}
		// A key whose signatures all lie ahead is still on stand-by.
		c.markNeeded(s, func(sig *validate.Signature) bool {
			return sig.Key == anchor.Key && sig.FaultAt(c.now) != validate.NotYetValid
		})
	}
	return shortest
}

// markNeeded marks the invalid signatures that should have met a demand, and reports whether there are any.
func (c *rrsetChecker) markNeeded(s *validate.Result, meant func(*validate.Signature) bool) (found bool) {
	for i := range s.Signatures {
		if sig := &s.Signatures[i]; meant(sig) && !sig.ValidAt(c.now) {
			c.needed[i], found = true, true
		}
	}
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

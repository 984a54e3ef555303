package validate

import (
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// MaxSignatures is how many signatures of one RRset are checked. Resolvers give up sooner.
const MaxSignatures = 64

// A Fault is why a signature is not valid. The values are also the codes of findings.
type Fault string

// The faults of a signature itself, and then those that depend on the clock.
const (
	UnknownKey    Fault = "unknown-key"
	UnusableKey   Fault = "unusable-key"
	SignerName    Fault = "signer-name"
	Labels        Fault = "labels"
	OriginalTTL   Fault = "original-ttl"
	DatesReversed Fault = "dates-reversed"
	BadSignature  Fault = "bad-signature"

	Expired     Fault = "expired"
	NotYetValid Fault = "not-yet-valid"
)

// A Signature is one RRSIG record, and what checking it came to.
type Signature struct {
	Data  rr.SigData
	Key   *Key  // that made it, or that it names; nil if the set has none
	Fault Fault // empty if it is authentic, whatever its dates
}

// InDate reports whether now lies within the signature's validity period.
func (s *Signature) InDate(now rr.Serial) bool {
	return s.Data.Inception().Since(now) <= 0 && s.Data.Expiration().Since(now) >= 0
}

// ValidAt reports whether the signature is authentic and in date.
func (s *Signature) ValidAt(now rr.Serial) bool { return s.Fault == "" && s.InDate(now) }

// FaultAt is empty for a valid signature. As resolvers do, it looks at the dates before the cryptography.
func (s *Signature) FaultAt(now rr.Serial) Fault {
	switch {
	case s.Fault != "" && s.Fault != BadSignature:
		return s.Fault
	case s.Data.Expiration().Since(now) < 0:
		return Expired
	case s.Data.Inception().Since(now) > 0:
		return NotYetValid
	}
	return s.Fault
}

// A Result is an RRset with its checked signatures.
type Result struct {
	zone.RRset
	RRSIGs     zone.RRset
	Signatures []Signature
	TooMany    bool // there are more than MaxSignatures, and only those were checked

	end int // of its signatures among those of the batch
}

// ValidFor returns for how many seconds from now the signatures of some keys last without a gap,
// as those made ahead with an offline key follow one another; or -1 if none is valid now.
func (r *Result) ValidFor(now rr.Serial, counts func(*Key) bool) int64 {
	until := int64(-1)
	for extended := true; extended; {
		extended = false
		for i := range r.Signatures {
			s := &r.Signatures[i]
			end := s.Data.Expiration().Since(now)
			if end > until && s.Fault == "" && s.Data.Inception().Since(now) <= until+1 && counts(s.Key) {
				until, extended = end, true
			}
		}
	}
	return until
}

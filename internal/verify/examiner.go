package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The bounds on the work for one RRset. Resolvers give up sooner.
const (
	maxKeysPerTag         = 4
	maxSignaturesPerRRset = 64
)

// flushAt is the amount of signed data, in octets, that an examiner lets pile up.
const flushAt = 256 << 10

// An attempt is one signature, and what became of it. Its dates are judged apart.
type attempt struct {
	sig   rr.SigData
	key   *key // that made it, or that it names; nil if none is published
	fault Code // empty if it is authentic
	// needed marks a signature for want of which its RRset fails.
	needed bool
}

func (a *attempt) validAt(now rr.Serial) bool { return a.fault == "" && a.inDate(now) }

func (a *attempt) inDate(now rr.Serial) bool {
	return a.sig.Inception().Since(now) <= 0 && a.sig.Expiration().Since(now) >= 0
}

// A signedSet is an RRset with its signatures.
type signedSet struct {
	zone.RRset
	signatures zone.RRset
	attempts   []attempt
	tooMany    bool // only the first signatures have attempts
	end        int  // of its attempts in the examiner's
}

// A queue is the signatures that wait for one key.
type queue struct {
	messages, signatures [][]byte
	attempts             []int
}

// An examiner verifies the signatures of many RRsets in one batch for each key, and then
// passes the RRsets on in the order in which they came. It keeps its buffers between uses.
type examiner struct {
	zone  *zone.Zone
	keys  *keyring
	judge func(*signedSet)

	sets     []signedSet
	attempts []attempt
	data     []byte
	queues   []queue // by key.index
	waiting  []*key  // whose queues are not empty
	valid    []bool
}

func (e *examiner) start(z *zone.Zone, keys *keyring, judge func(*signedSet)) {
	e.zone, e.keys, e.judge = z, keys, judge
	if e.queues == nil {
		// Room for the usual chunk spares the garbage of growing.
		const usualMessage = 160
		room := chunkSize(z.Len())
		e.queues, e.data = make([]queue, len(keys.keys)), make([]byte, 0, room*usualMessage)
		e.sets, e.attempts = make([]signedSet, 0, room), make([]attempt, 0, room)
	}
}

func (e *examiner) add(set, signatures zone.RRset) {
	s, start := signedSet{RRset: set, signatures: signatures}, len(e.attempts)
	for sig := range signatures.Records() {
		if s.tooMany = len(e.attempts)-start == maxSignaturesPerRRset; s.tooMany {
			break
		}
		e.addSignature(&set, sig)
		if len(e.data) >= flushAt {
			e.verifyQueued()
		}
	}
	s.end = len(e.attempts)
	e.sets = append(e.sets, s)
}

func (e *examiner) addSignature(set *zone.RRset, sig rr.SigData) {
	candidates := e.keys.sharing(idOfSigner(sig))
	e.attempts = append(e.attempts, attempt{sig: sig, fault: CodeUnknownKey})
	a := &e.attempts[len(e.attempts)-1]
	if len(candidates) > 0 {
		a.key, a.fault = candidates[0], CodeUnusableKey
	}
	if fault := e.headerFault(set, sig); fault != "" {
		a.fault = fault
		return
	}
	var message []byte
	for _, k := range candidates {
		// A revoked key's only task is to announce its own end (RFC 5011 section 2.1).
		if k.verifier == nil || k.data.IsRevoked() && set.Type != rr.DNSKEY {
			continue
		}
		if k.trusted {
			a.key, a.fault = k, ""
			return
		}
		if message == nil {
			start := len(e.data)
			e.data = appendSignedData(e.data, set, e.zone.Class, sig)
			message, a.key, a.fault = e.data[start:], k, CodeBadSignature
		}
		e.enqueue(k, message, sig.Signature())
	}
}

func (e *examiner) headerFault(set *zone.RRset, sig rr.SigData) Code {
	switch {
	case !sig.Signer().Equal(e.zone.Origin):
		return CodeSignerName
	case sig.Labels() != signedLabels(set.Owner):
		return CodeLabels
	case sig.OriginalTTL() != set.TTL:
		return CodeOriginalTTL
	case sig.Expiration().Since(sig.Inception()) < 0:
		return CodeDatesReversed
	}
	return ""
}

// signedLabels returns the labels field that a signature at owner must have (RFC 4034 section 3.1.3).
func signedLabels(owner dnsname.Name) int {
	if owner.IsWildcard() {
		return owner.Labels() - 1
	}
	return owner.Labels()
}

// appendSignedData appends what sig signs (RFC 4034 section 3.1.8.1).
func appendSignedData(dst []byte, set *zone.RRset, class rr.Class, sig rr.SigData) []byte {
	return set.AppendCanonical(rr.AppendCanonical(dst, rr.RRSIG, sig.Header()), class, sig.OriginalTTL())
}

// enqueue has k try the latest attempt.
func (e *examiner) enqueue(k *key, message, signature []byte) {
	q := &e.queues[k.index]
	if len(q.attempts) == 0 {
		e.waiting = append(e.waiting, k)
	}
	q.messages = append(q.messages, message)
	q.signatures = append(q.signatures, signature)
	q.attempts = append(q.attempts, len(e.attempts)-1)
}

func (e *examiner) verifyQueued() {
	for _, k := range e.waiting {
		q := &e.queues[k.index]
		e.valid = slices.Grow(e.valid[:0], len(q.attempts))[:len(q.attempts)]
		k.verifier.VerifyBatch(e.valid, q.messages, q.signatures)
		for i, index := range q.attempts {
			if e.valid[i] {
				e.attempts[index].key, e.attempts[index].fault = k, ""
			}
		}
		*q = queue{q.messages[:0], q.signatures[:0], q.attempts[:0]}
	}
	e.waiting, e.data = e.waiting[:0], e.data[:0]
}

// flush judges all RRsets that were added.
func (e *examiner) flush() {
	e.verifyQueued()
	start := 0
	for i := range e.sets {
		s := &e.sets[i]
		s.attempts, start = e.attempts[start:s.end], s.end
		e.judge(s)
	}
	e.sets, e.attempts = e.sets[:0], e.attempts[:0]
}

// mustBeSigned reports whether the records of a type are the zone's own (RFC 4035 section 2.2).
func mustBeSigned(kind zone.Kind, t rr.Type) bool {
	return t != rr.RRSIG && (kind == zone.Authoritative || kind == zone.Delegation && (t == rr.DS || t == rr.NSEC))
}

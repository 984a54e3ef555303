package validate

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// maxQueuedSize is the signed data, in octets, at which a batch verifies what it has queued.
const maxQueuedSize = 256 << 10

// RRset checks the signatures of one RRset. A Batch is much faster for many.
func (s *KeySet) RRset(set, rrsigs zone.RRset) (result *Result) {
	var b Batch
	b.Start(s, 1, func(r *Result) { result = r })
	b.Add(set, rrsigs)
	b.Flush()
	return result
}

// A Batch verifies the signatures of many RRsets with one call for each key, and then passes
// the results on in the order of adding. It belongs to one goroutine, and keeps its buffers between uses.
type Batch struct {
	keys    *KeySet
	deliver func(*Result)

	results    []Result
	signatures []Signature
	canonical  canonicalizer
	signedData []byte
	queues     []queue // by Key.Index
	waiting    []*Key  // whose queues are not empty
	valid      []bool
}

// A queue is the signatures that wait for one key.
type queue struct {
	messages, signatures [][]byte
	indexes              []int // in Batch.signatures
}

// Start readies the batch for about so many RRsets. A result is valid only while deliver has it.
func (b *Batch) Start(keys *KeySet, rrsets int, deliver func(*Result)) {
	if b.keys != keys {
		const usualMessage = 160
		b.queues, b.signedData = make([]queue, len(keys.Keys)), make([]byte, 0, rrsets*usualMessage)
		b.results, b.signatures = make([]Result, 0, rrsets), make([]Signature, 0, rrsets)
	}
	b.keys, b.deliver = keys, deliver
}

// Add queues an RRset with the RRSIG records that cover it.
func (b *Batch) Add(set, rrsigs zone.RRset) {
	result, start := Result{RRset: set, RRSIGs: rrsigs}, len(b.signatures)
	for sig := range rrsigs.Records() {
		if len(b.signatures)-start == MaxSignatures {
			result.TooMany = true
			break
		}
		b.addSignature(&set, sig)
		if len(b.signedData) >= maxQueuedSize {
			b.verifyQueued()
		}
	}
	result.end = len(b.signatures)
	b.results = append(b.results, result)
}

func (b *Batch) addSignature(set *zone.RRset, sig rr.SigData) {
	candidates := b.keys.Candidates(sig.KeyID())
	b.signatures = append(b.signatures, Signature{Data: sig, Fault: UnknownKey})
	s := &b.signatures[len(b.signatures)-1]
	if len(candidates) > 0 {
		s.Key, s.Fault = candidates[0], UnusableKey
	}
	if fault := b.keys.headerFault(set, sig); fault != "" {
		s.Fault = fault
		return
	}
	var message []byte
	for _, k := range candidates {
		// A revoked key's only task is to announce its own end (RFC 5011 section 2.1).
		if !k.CanVerify() || k.Data.IsRevoked() && set.Type != rr.DNSKEY {
			continue
		}
		if k.VerifiedElsewhere {
			s.Key, s.Fault = k, ""
			return
		}
		if message == nil {
			start := len(b.signedData)
			b.signedData = b.canonical.appendSignedData(b.signedData, set, b.keys.Class, sig)
			message, s.Key, s.Fault = b.signedData[start:], k, BadSignature
		}
		b.enqueue(k, message, sig.Signature())
	}
}

// enqueue has k try the latest signature.
func (b *Batch) enqueue(k *Key, message, signature []byte) {
	q := &b.queues[k.Index]
	if len(q.indexes) == 0 {
		b.waiting = append(b.waiting, k)
	}
	q.messages = append(q.messages, message)
	q.signatures = append(q.signatures, signature)
	q.indexes = append(q.indexes, len(b.signatures)-1)
}

func (b *Batch) verifyQueued() {
	for _, k := range b.waiting {
		q := &b.queues[k.Index]
		b.valid = slices.Grow(b.valid[:0], len(q.indexes))[:len(q.indexes)]
		k.verifier.VerifyBatch(b.valid, q.messages, q.signatures)
		for i, index := range q.indexes {
			if b.valid[i] {
				b.signatures[index].Key, b.signatures[index].Fault = k, ""
			}
		}
		*q = queue{q.messages[:0], q.signatures[:0], q.indexes[:0]}
	}
	b.waiting, b.signedData = b.waiting[:0], b.signedData[:0]
}

// Flush delivers the results of all RRsets that were added.
func (b *Batch) Flush() {
	b.verifyQueued()
	start := 0
	for i := range b.results {
		r := &b.results[i]
		r.Signatures, start = b.signatures[start:r.end], r.end
		b.deliver(r)
	}
	b.results, b.signatures = b.results[:0], b.signatures[:0]
}

package signer

import (
	"context"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A queue is the messages that wait to be signed or verified with one key.
type queue struct {
	text    []byte // the messages, back to back; each is an RRSIG's header and then its RRset
	entries []queued

	messages, signatures [][]byte
	valid                []bool
	output               []byte
}

type queued struct {
	item           int32
	headerEnd, end int // in text
	data           rr.SigData
}

// finishMessage completes the message whose header was just appended to q.text.
func (q *queue) finishMessage(item int, set zone.RRset, class rr.Class, data rr.SigData) {
	headerEnd := len(q.text)
	q.text = set.AppendCanonical(q.text, class, set.TTL)
	q.entries = append(q.entries, queued{int32(item), headerEnd, len(q.text), data})
}

func (q *queue) clear() { q.text, q.entries = q.text[:0], q.entries[:0] }

func (q *queue) splitMessages() [][]byte {
	q.messages = q.messages[:0]
	start := 0
	for _, e := range q.entries {
		q.messages = append(q.messages, q.text[start:e.end])
		start = e.end
	}
	return q.messages
}

// sign sets each entry's data, which lives in the draft.
func (q *queue) sign(ctx context.Context, signer Signer, d *draft) error {
	size := signer.SignatureSize()
	q.output = slices.Grow(q.output[:0], size*len(q.entries))[:size*len(q.entries)]
	if err := signer.SignBatch(ctx, q.output, q.splitMessages()); err != nil {
		return err
	}
	start := 0
	for i := range q.entries {
		e := &q.entries[i]
		header := q.text[start:e.headerEnd]
		e.data = append(append(d.reserve(len(header)+size), header...), q.output[i*size:][:size]...)
		start = e.end
	}
	return nil
}

// verify says of each entry whether its data signs its message.
func (q *queue) verify(verifier algorithm.Verifier) []bool {
	q.signatures = q.signatures[:0]
	for _, e := range q.entries {
		q.signatures = append(q.signatures, e.data.Signature())
	}
	q.valid = slices.Grow(q.valid[:0], len(q.entries))[:len(q.entries)]
	verifier.VerifyBatch(q.valid, q.splitMessages(), q.signatures)
	return q.valid
}

package signer

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A batch signs one chunk after another, and is one goroutine's scratch space.
type batch struct {
	*Signing
	draft      draft
	isHashed   bool
	old        zone.List   // has at least what the previous zone has for the draft
	queues     []queue     // one for each key
	signatures []signature // those that go into the zone
	renewals   []signature // which keys had signed which items in the input, in the items' order
	cursors    []zone.Cursor
	oldNodes   []zone.RRsetCursor
	found      Tally
	writer     zone.Writer
}

// A signature is the data of an RRSIG, with the indexes of its RRset and key.
type signature struct {
	item, key int32
	data      rr.SigData
}

func (b *batch) reset(hashed bool, old zone.List) {
	if b.queues == nil {
		b.queues = make([]queue, len(b.keys))
	}
	for k := range b.queues {
		b.queues[k].clear()
	}
	b.draft.reset()
	b.writer.Reset()
	b.isHashed, b.old, b.signatures, b.renewals, b.found = hashed, old, b.signatures[:0], b.renewals[:0], Tally{isFleeting: b.inputIsSigned}
}

// sign gives each item of the draft its signatures, and lays out the nodes in the writer.
func (b *batch) sign(ctx context.Context) error {
	b.findMissing()
	return b.finish(ctx)
}

func (b *batch) findMissing() {
	if len(b.sources) > 0 {
		b.retain()
	}
	b.queueMissing()
}

func (b *batch) hasMissing() bool {
	return slices.ContainsFunc(b.active, func(k int) bool { return len(b.queues[k].entries) > 0 })
}

func (b *batch) finish(ctx context.Context) error {
	for _, k := range b.active {
		if err := b.generate(ctx, k); err != nil {
			return err
		}
	}
	return b.write()
}

// take splits off the leading signatures that belong to an item.
func take(signatures *[]signature, item int) []signature {
	count := 0
	for count < len(*signatures) && int((*signatures)[count].item) == item {
		count++
	}
	taken := (*signatures)[:count]
	*signatures = (*signatures)[count:]
	return taken
}

func hasKey(signatures []signature, key int) bool {
	return slices.ContainsFunc(signatures, func(s signature) bool { return int(s.key) == key })
}

// queueMissing queues the signatures that the retained ones leave to be made.
func (b *batch) queueMissing() {
	retained, renewals := b.signatures, b.renewals
	for i := range b.draft.items {
		set := &b.draft.items[i]
		if !set.signed {
			continue
		}
		kept, hadSigned, duty := take(&retained, i), take(&renewals, i), b.dutyFor(set)
		for _, k := range b.active {
			key := &b.keys[k]
			due := key.Duties.Has(duty) && (duty != keyplan.SignData || !b.predecessorSigns(key, kept))
			if (due || hasKey(hadSigned, k)) && !hasKey(kept, k) {
				q := &b.queues[k]
				q.text = b.appendHeader(q.text, set, key)
				q.finishMessage(i, set.RRset, b.class, nil)
			}
		}
	}
}

func (b *batch) generate(ctx context.Context, k int) error {
	q, key := &b.queues[k], &b.keys[k]
	if len(q.entries) == 0 {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := q.sign(ctx, key.signer, &b.draft); err != nil {
		return fmt.Errorf("signing with %s: %w", key, err)
	}
	if b.CheckNew {
		if bad := slices.Index(q.verify(key.verifier), false); bad >= 0 {
			set := b.draft.items[q.entries[bad].item]
			return diag.Newf("the new signature of %s %s by %s does not verify", set.Owner, set.Type, key)
		}
		b.found.Verified += len(q.entries)
	}
	for _, e := range q.entries {
		b.signatures = append(b.signatures, signature{e.item, int32(k), e.data})
	}
	b.found.Generated += len(q.entries)
	return nil
}

func (b *batch) sortSignatures() {
	slices.SortFunc(b.signatures, func(x, y signature) int {
		if x.item != y.item {
			return cmp.Compare(x.item, y.item)
		}
		return rr.Compare(rr.RRSIG, x.data, y.data)
	})
}

func (b *batch) write() error {
	b.sortSignatures()
	rest, now, isFirst := b.signatures, rr.SerialOf(b.Now), true
	for i := range b.draft.items {
		set := &b.draft.items[i]
		if set.node != nil {
			b.writer.StartNode(set.node)
			b.writer.SetKind(set.kind)
		}
		b.writer.AddRRset(set.RRset)
		signatures := take(&rest, i)
		if len(signatures) == 0 {
			continue
		}
		b.writer.StartRRset(set.Owner, rr.RRSIG, set.Type, b.signatureTTL(set))
		size := 0
		for _, s := range signatures {
			b.writer.AddRecord(s.data)
			size += 2 + len(s.data)
			b.noteLasting(set, s, isFirst)
			isFirst = false
		}
		if problem := zone.CheckSize(set.Owner, rr.RRSIG, func() int { return len(signatures) }, size); problem != nil {
			return problem.Hintf("let fewer keys sign its %s records", set.Type)
		}
		b.found.longestTTL = max(b.found.longestTTL, set.TTL)
		b.found.shortLived.note(set, signatures, now)
	}
	return nil
}

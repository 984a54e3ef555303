package verify

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"sync"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// ErrAbandoned says that a turn could not be checked because an earlier one failed.
var ErrAbandoned = errors.New("an earlier part of the zone was not checked")

// A Turn is one span's place in a Flow. Whose data a name holds depends on the names before it,
// so each turn waits for the last to say where it leaves off, which that does before its slow work.
type Turn struct {
	flow   *Flow
	hashed bool
	start  func() (seams, bool) // waits
	end    chan<- seams

	proof       Proof
	found       findings
	signed      rrsetResults
	changes     Changes
	firstChange dnsname.Name
	names       []byte // for a nameIndex
}

// seams are the zone's and the previous zone's, at the same name.
type seams struct{ current, previous Seam }

// A Proof is all that a flow needs to know of a span in which it found nothing, so that a later one can skip the same nodes.
type Proof struct {
	Conditions [sha256.Size]byte
	Start, End Seam
	Chain      ChainPart

	Nodes, Signatures      int
	Names, Delegations, DS int
	// From and Until are when all its signatures are valid.
	From, Until time.Time
	// FirstToEnd is the RRset that is validly signed for the shortest time.
	FirstToEnd struct {
		Owner dnsname.Name
		Type  rr.Type
		End   time.Time
	}
}

// Scratch is the buffers of one goroutine.
type Scratch struct {
	batch, crossBatch validate.Batch
	current, previous cutSpan
	types             typeMap
	text              []byte
}

// NextTurn returns the turn of the next span. The caller must see to it that Check succeeds, or Skip, or else call Abandon.
func (f *Flow) NextTurn(hashed bool) *Turn {
	if hashed {
		return &Turn{flow: f, hashed: true, start: func() (seams, bool) { return seams{}, true }}
	}
	before, after := f.next, make(chan seams, 1)
	f.next = after
	return &Turn{flow: f, end: after, start: sync.OnceValues(func() (seams, bool) {
		start, ok := <-before
		return start, ok
	})}
}

func (t *Turn) leaveOff(end seams) {
	if t.end != nil {
		t.end <- end
		t.end = nil
	}
}

// Abandon keeps later turns from waiting for this one. After Check or Skip it does no harm.
func (t *Turn) Abandon() {
	if t.end != nil {
		close(t.end)
		t.end = nil
	}
}

// Check checks the nodes of the turn's span, given those that the previous zone has there.
func (t *Turn) Check(s *Scratch, nodes, old zone.List) error {
	f := t.flow
	if !s.current.place(nodes, t.hashed, f.zone.Zone) || !s.previous.place(old, t.hashed, f.zone.Zone) {
		return zone.ErrNeedsWhole
	}
	start, ok := t.start()
	if !ok {
		return ErrAbandoned
	}
	end, currentFollows := s.current.follow(start.current)
	oldEnd, previousFollows := s.previous.follow(start.previous)
	if !currentFollows || !previousFollows {
		return zone.ErrNeedsWhole
	}
	t.leaveOff(seams{end, oldEnd})
	t.proof = Proof{Conditions: f.conditions, Start: start.current, End: end, Nodes: nodes.Len()}
	if !t.checkChain(s) {
		return zone.ErrNeedsWhole
	}
	current, previous := &s.current.cutZone, &s.previous.cutZone
	t.changes = *compareZones(previous, current)
	if f.keepsSerial() {
		t.firstChange = bytes.Clone(firstChange(previous.Zone, current.Zone))
	}
	for _, x := range f.crossChecks {
		signed := x.signedAmong(previous, current)
		t.found.merge(x.checkNodes(&s.crossBatch, signed, 0, signed.Len()))
	}
	t.signed = f.checkNodes(&s.batch, current, 0, current.Len())
	return nil
}

// Proof returns a proof for a turn that was checked or skipped, or nil if there is something to say of its span.
func (t *Turn) Proof() *Proof {
	if len(t.signed.found.byCode) > 0 {
		return nil
	}
	p, results, at := t.proof, &t.signed, t.flow.after
	p.Signatures, p.From, p.Until = results.signatures, at(results.allValid.from), at(results.allValid.until)
	p.Names, p.Delegations, p.DS = t.changes.Names.After, t.changes.Delegations.After, t.changes.DS.After
	p.FirstToEnd.Owner, p.FirstToEnd.Type, p.FirstToEnd.End = results.earliest.owner, results.earliest.rrtype, at(results.earliest.seconds)
	return &p
}

// Skip takes a proof in place of Check, if it still holds. The caller vouches that the span has
// the nodes that the proof is of, both in the zone and in any previous one.
func (t *Turn) Skip(p *Proof) bool {
	f := t.flow
	left := func(until time.Time) int64 { return until.Unix() - f.Now.Unix() }
	isInDate := p.Signatures == 0 || left(p.From) <= 0 && time.Duration(left(p.Until))*time.Second >= max(f.ValidFor, time.Second)
	if p.Conditions != f.conditions || len(f.crossChecks) > 0 || f.NameOf == nil || !isInDate {
		return false
	}
	start, ok := t.start()
	if !ok || !start.current.equal(p.Start) || f.Previous != nil && !start.previous.equal(p.Start) {
		return false
	}
	t.leaveOff(seams{p.End, p.End})
	t.proof = *p
	t.signed = rrsetResults{
		signatures: p.Signatures, allValid: period{left(p.From), left(p.Until)},
		earliest: lifetime{p.FirstToEnd.Owner, p.FirstToEnd.Type, left(p.FirstToEnd.End)},
	}
	unchanged := func(count int) Change { return Change{Before: count, After: count} }
	t.changes = Changes{unchanged(p.Names), unchanged(p.Delegations), unchanged(p.DS)}
	return true
}

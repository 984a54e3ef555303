package pipeline

import (
	"context"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/cache"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A segment is one piece of the zone on its way into the file.
type segment struct {
	number int          // of its piece
	turn   *verify.Turn // nil with NoVerify
	err    error

	text       []byte
	receipt    receipt
	tally      signer.Tally
	isAsBefore bool   // the previous zone has the same records in its span
	longestTTL uint32 // of the signed data in its span, in either zone
	isReused   bool
	entry      cache.Segment
}

// A worker is one goroutine's scratch space.
type worker struct {
	signer   *signer.Worker
	previous zone.SpanReader
	reader   *zonefile.PartReader
	verifier verify.Scratch
}

// takeWorker returns an idle worker or a new one. There are fewer of them than segments, some of which only wait to be written.
func (f *flow) takeWorker() *worker {
	select {
	case w := <-f.workers:
		return w
	default:
		return &worker{signer: f.signing.NewWorker(), previous: zone.ReaderOf(f.Previous), reader: f.newPartReader()}
	}
}

func (f *flow) newPartReader() *zonefile.PartReader {
	return zonefile.NewPartReader(zonefile.ReadOptions{Origin: f.Zone.Origin, Class: f.Zone.Class, Format: f.Job.Write.Format})
}

func (f *flow) release(w *worker) { f.workers <- w }

func (w *worker) readPrevious(p signer.Piece) (zone.List, error) {
	old, err := w.previous(p.Span)
	if errors.Is(err, zone.ErrNeedsWhole) {
		err = errPreviousOutOfOrder
	}
	return old, err
}

// process gives a segment its text, from the cache or anew.
func (f *flow) process(ctx context.Context, s *segment) error {
	defer func() {
		if s.turn != nil {
			s.turn.Abandon()
		}
		s.receipt = receiptFor(s.text)
	}()
	if err := f.cache.reuse(s); err != nil || s.isReused {
		return err
	}
	w := f.takeWorker()
	defer f.release(w)
	piece := f.pieces[s.number]
	old, err := w.readPrevious(piece)
	if err != nil {
		return err
	}
	signed, tally, err := w.signer.Sign(ctx, piece, old)
	if err != nil {
		return err
	}
	s.text, s.tally = s.text[:0], tally
	s.isAsBefore = f.Job.KeepUnchanged && signed.SameRecords(old)
	s.longestTTL = max(longestSignedTTL(signed), longestSignedTTL(old))
	if s.number == 0 {
		s.text, f.outcome.Head = f.Job.Write.AppendHeader(s.text), zone.Of(f.Zone.Origin, f.Zone.Class, signed.At(0))
	}
	headerSize := len(s.text)
	s.text = f.Job.Write.AppendNodes(s.text, f.Zone.Class, signed)
	if f.Job.NoVerify {
		return nil
	}
	if err := f.check(ctx, w, s, signed, old); err != nil {
		return err
	}
	f.cache.describe(s, s.text[headerSize:])
	return nil
}

// check reads a segment's text as a name server would, and verifies what that gives.
func (f *flow) check(ctx context.Context, w *worker, s *segment, signed, old zone.List) error {
	nodes, err := w.reader.Read(s.text, f.pieces[s.number].Hashed, s.number == 0)
	if err != nil {
		return err
	}
	// This catches what verifying cannot: a lost or changed record that no signature covers, such as glue.
	if !nodes.SameRecords(signed) {
		return zone.ErrNeedsWhole
	}
	if s.number == 0 {
		more := verify.FlowOptions{Signatures: f.signing.Len() - f.cache.keptNodes(), NameOf: f.signing.NameOf, Key: f.cache.sumKey()}
		f.verifier, err = verify.NewFlow(ctx, zone.Of(f.Zone.Origin, f.Zone.Class, nodes.At(0)), f.verifyOptions(), more)
		if err != nil {
			return err
		}
		s.turn = f.verifier.NextTurn(false)
	}
	return s.turn.Check(&w.verifier, nodes, old)
}

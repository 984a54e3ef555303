package verify

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Source is Zone for zones that need not be in memory. They are read whole only if a Flow cannot decide.
// Previous may be nil, and takes the place of opts.Previous.
func Source(ctx context.Context, z, previous zone.Source, opts Options) (*Report, error) {
	report, err := flowThrough(ctx, z, previous, opts)
	if !errors.Is(err, zone.ErrNeedsWhole) {
		return report, err
	}
	whole, err := z.Whole(ctx)
	if err == nil && previous != nil {
		opts.Previous, err = previous.Whole(ctx)
	}
	if err != nil {
		return nil, err
	}
	return Zone(ctx, whole, opts)
}

// spansOf cuts a zone into spans that fill the batches in which signatures verify fastest.
func spansOf(ctx context.Context, z zone.Source) (spans []zone.Span) {
	const maxBoundsPerSpan = 8
	for _, hashed := range []bool{false, true} {
		bounds := z.Bounds(hashed)
		var chosen []dnsname.Name
		for some := range slices.Chunk(bounds, min(len(bounds)/(4*parallel.Threads(ctx))+1, maxBoundsPerSpan)) {
			chosen = append(chosen, some[len(some)-1])
		}
		spans = append(spans, zone.Spans(hashed, chosen)...)
	}
	return spans
}

type spanChecker struct {
	Scratch
	read, readOld zone.SpanReader
	span          zone.Span
	turn          *Turn
	err           error
}

func flowThrough(ctx context.Context, z, previous zone.Source, opts Options) (*Report, error) {
	if previous != nil {
		opts.Previous = previous.Head()
	}
	spans := spansOf(ctx, z)
	flow, err := NewFlow(ctx, z.Head(), opts, FlowOptions{Signatures: z.RoughLen()})
	if err != nil {
		return nil, err
	}
	cancelled := parallel.Ordered[spanChecker]{
		Take: func(c *spanChecker) bool {
			if len(spans) == 0 {
				return false
			}
			c.span, c.turn, spans = spans[0], flow.NextTurn(spans[0].Hashed), spans[1:]
			return true
		},
		Process: func(c *spanChecker) { c.err = c.check(z, previous) },
		Deliver: func(c *spanChecker) bool {
			err = c.err
			if err == nil {
				err = flow.Add(c.turn)
			}
			return err == nil
		},
	}.Run(ctx)
	if err := cmp.Or(cancelled, err); err != nil {
		return nil, err
	}
	return flow.Report()
}

func (c *spanChecker) check(z, previous zone.Source) error {
	defer c.turn.Abandon()
	if c.read == nil {
		c.read, c.readOld = z.NewReader(), zone.ReaderOf(previous)
	}
	nodes, err := c.read(c.span)
	if err != nil {
		return err
	}
	old, err := c.readOld(c.span)
	if err != nil {
		return err
	}
	return c.turn.Check(&c.Scratch, nodes, old)
}

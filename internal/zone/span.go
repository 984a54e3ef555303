package zone

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// A Span is a range of names in one of a zone's two lists: from From on, and before To. A nil name leaves that end open.
type Span struct {
	Hashed   bool
	From, To dnsname.Name
}

// Spans cuts all of one list at names that ascend.
func Spans(hashed bool, bounds []dnsname.Name) []Span {
	spans := make([]Span, 0, len(bounds)+1)
	var from dnsname.Name
	for _, bound := range bounds {
		spans, from = append(spans, Span{hashed, from, bound}), bound
	}
	return append(spans, Span{hashed, from, nil})
}

// List returns Hashed or Names.
func (z *Zone) List(hashed bool) List {
	if hashed {
		return z.Hashed
	}
	return z.Names
}

// Slice returns the nodes from the start-th on and before the end-th.
func (l List) Slice(start, end int) List { return List{l.slabs, l.nodes[start:end:end], l.types} }

// Within returns the nodes whose names are in a span.
func (l List) Within(span Span) List {
	start, end := 0, l.Len()
	if span.From != nil {
		start, _ = l.Search(span.From)
	}
	if span.To != nil {
		end, _ = l.Search(span.To)
	}
	return l.Slice(start, end)
}

// SameRecords reports whether two lists have the same records and TTLs, octet for octet but for the case of owner names.
func (l List) SameRecords(other List) bool {
	if l.Len() != other.Len() {
		return false
	}
	sameRRset := func(a, b RRset) bool { return a.Type == b.Type && a.TTL == b.TTL && bytes.Equal(a.records, b.records) }
	for i := range l.Len() {
		a, b := l.At(i), other.At(i)
		if !a.IsCopyOf(b) && (!a.Name().Equal(b.Name()) || !slices.EqualFunc(slices.Collect(a.RRsets()), slices.Collect(b.RRsets()), sameRRset)) {
			return false
		}
	}
	return true
}

// SameRecords is List.SameRecords for both lists.
func (z *Zone) SameRecords(other *Zone) bool {
	return z.Names.SameRecords(other.Names) && z.Hashed.SameRecords(other.Hashed)
}

// ErrNeedsWhole says that a zone cannot be dealt with a span at a time. It is no fault: the work starts again on the whole zone.
var ErrNeedsWhole = errors.New("the zone must be read whole")

// A Source gives a zone a span at a time, so that it need not be in memory.
type Source interface {
	// Head returns a zone that has at least the apex, and its NSEC3 record if there is one.
	Head() *Zone
	// RoughLen returns about how many nodes there are.
	RoughLen() int
	// Bounds returns names that cut a list into spans which are cheap to read.
	Bounds(hashed bool) []dnsname.Name
	// NewReader returns a reader for one goroutine.
	NewReader() SpanReader
	// Whole returns the zone. From then on it is in memory, and no reader that is made fails.
	Whole(ctx context.Context) (*Zone, error)
	// Close lets go of any file. Readers fail afterwards, but Head and Whole still work.
	Close()
}

// A SpanReader returns nodes that last until its next call, and whose kinds are not set. It may fail with ErrNeedsWhole.
type SpanReader func(Span) (List, error)

// ReaderOf returns a new reader of a source, which may be nil for a zone without nodes.
func ReaderOf(source Source) SpanReader {
	if source == nil {
		return func(Span) (List, error) { return List{}, nil }
	}
	return source.NewReader()
}

// InMemory returns a zone as a Source.
func InMemory(z *Zone) Source { return inMemory{z} }

type inMemory struct{ zone *Zone }

func (m inMemory) Head() *Zone                          { return m.zone }
func (m inMemory) Whole(context.Context) (*Zone, error) { return m.zone, nil }
func (m inMemory) RoughLen() int                        { return m.zone.Len() }
func (inMemory) Close()                                 {}

func (m inMemory) Bounds(hashed bool) (bounds []dnsname.Name) {
	const nodesPerSpan = 256
	list := m.zone.List(hashed)
	for i := nodesPerSpan; i < list.Len(); i += nodesPerSpan {
		bounds = append(bounds, list.At(i).Name())
	}
	return bounds
}

func (m inMemory) NewReader() SpanReader {
	return func(span Span) (List, error) { return m.zone.List(span.Hashed).Within(span), nil }
}

package zonefile

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A PartReader parses parts of a file that is in order, each by itself. It belongs to one goroutine.
// It explains nothing: whatever is unusual gives zone.ErrNeedsWhole, and reading the whole file tells more.
type PartReader struct {
	opts    *ReadOptions
	builder *zone.OrderedBuilder
	parser  *parser
}

// NewPartReader returns a reader for a format that is settled. If opts.Warn is set, what deserves a warning is unusual too.
func NewPartReader(opts ReadOptions) *PartReader {
	builder := zone.NewOrderedBuilder(opts.Origin)
	return &PartReader{&opts, builder, newParser(&opts, builder.Collector)}
}

// Read returns the nodes of one list that a Printer has printed, after the file's header if isFirst. They last until the next call.
func (r *PartReader) Read(text []byte, hashed, isFirst bool) (zone.List, error) {
	if isFirst && r.opts.Format == Raw {
		size, ok := rawHeaderLength(text)
		if !ok {
			return zone.List{}, zone.ErrNeedsWhole
		}
		text = text[size:]
	}
	r.builder.Reset()
	start := scope{origin: r.opts.Origin}
	packed, ok := r.add(text, start)
	if !ok || extentOf(packed, !hashed).First != nil || len(text) > 0 && !r.leaves(start) {
		return zone.List{}, zone.ErrNeedsWhole
	}
	return r.builder.List(hashed), nil
}

func extentOf(packed zone.Packed, hashed bool) zone.Extent {
	if hashed {
		return packed.Hashed
	}
	return packed.Names
}

// add parses whole nodes, and reports whether all is as usual.
func (r *PartReader) add(text []byte, start scope) (packed zone.Packed, ok bool) {
	p := r.parser
	p.scope, p.blockResult, p.failure = start, blockResult{}, nil
	switch {
	case r.opts.Format == Raw && hasWholeRRsets(text):
		p.parseRaw(text)
	case r.opts.Format != Raw && bytes.IndexByte(text, '\r') < 0 && bytes.IndexByte(text, 0) < 0: // else it needs decoding
		p.parseText(text, 1)
	default:
		return packed, false
	}
	packed = r.builder.Pack()
	isUntidy := packed.Untidy || p.warnings.Count()+p.notes.Count()+p.unicodeNames.Count() > 0
	return packed, packed.Sound && len(p.mistakes) == 0 && p.failure == nil && (!isUntidy || r.opts.Warn == nil)
}

// leaves reports whether the text last added ends an entry, and passes on to what follows no other scope than the one given.
func (r *PartReader) leaves(next scope) bool {
	left := lasting(r.parser.scope)
	return r.opts.Format == Raw || r.parser.ended && bytes.Equal(left.origin, next.origin) && left.ttl == next.ttl && left.ttlSource == next.ttlSource
}

func rawHeaderLength(start []byte) (size int, ok bool) {
	if len(start) < rawHeaderSize || !bytes.HasPrefix(start, []byte(rawMagic)) || wire.Uint32(start[4:]) > 1 {
		return 0, false
	}
	size = rawHeaderSize * int(1+wire.Uint32(start[4:]))
	return size, size <= len(start)
}

func hasWholeRRsets(data []byte) bool {
	for len(data) >= rawRRsetHeaderSize {
		size := int64(wire.Uint32(data))
		if size < rawRRsetHeaderSize || size > int64(len(data)) {
			return false
		}
		data = data[size:]
	}
	return len(data) == 0
}

package zonefile

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// This file guesses where pages start, from a glance at the file every so often.
// A wrong guess shows when the pages on either side of it are parsed.

// probeText finds the pages of a master file, and the scope in which all but the first start.
func (f *pagedFile) probeText(ctx context.Context) error {
	f.scope = scope{origin: f.opts.Origin}
	var first prober
	second, ok := first.pageAfter(f, f.pageSize)
	if !ok {
		return zone.ErrNeedsWhole
	}
	reader, text := NewPartReader(f.opts), make([]byte, second.offset)
	if _, err := f.file.ReadAt(text, 0); err != nil || checkIsText(text) != nil || bytes.HasPrefix(text, []byte(byteOrderMark)) {
		return zone.ErrNeedsWhole
	}
	if _, ok := reader.add(text, f.scope); !ok || f.opts.OriginGuessed && !reader.parser.soa.isAbsolute {
		return zone.ErrNeedsWhole
	}
	f.scope = lasting(reader.parser.scope)

	const probesPerChunk = 64
	found, err := parallel.Map(ctx, int(f.size/f.pageSize), probesPerChunk, func(p *prober, c parallel.Chunk) (pages []page) {
		for i := c.Start; i < c.End; i++ {
			if next, ok := p.pageAfter(f, int64(i+1)*f.pageSize); ok {
				pages = append(pages, next)
			}
		}
		return pages
	})
	f.pages = append([]page{{}}, slices.Concat(found...)...)
	return err
}

// lasting returns what directives have set in a scope, without what one record passes on to the next.
func lasting(s scope) scope {
	kept := scope{origin: s.origin, originStated: s.originStated}
	if s.ttlSource == defaultTTL {
		kept.ttl, kept.ttlSource = s.ttl, defaultTTL
	}
	return kept
}

// A prober is one goroutine's scratch space.
type prober struct {
	window []byte
	parser *parser
}

// pageAfter returns a page that starts within a page's size after offset, if it finds one.
func (p *prober) pageAfter(f *pagedFile, offset int64) (page, bool) {
	const glance = 2 << 10
	if p.parser == nil {
		p.parser = newParser(&f.opts, nil)
	}
	for _, size := range []int64{min(glance, f.pageSize), f.pageSize} {
		p.window = slices.Grow(p.window[:0], int(size))[:size]
		n, _ := f.file.ReadAt(p.window, offset) // reading the page meets any error again
		if at, line := nextOwner(p.window[:n]); line != nil {
			first, ok := p.parser.positionOf(line, f.scope)
			return page{offset + int64(at), first}, ok
		}
	}
	return page{}, false
}

// nextOwner returns the first whole line that names another owner than a line before it does.
func nextOwner(window []byte) (at int, line []byte) {
	var owner []byte
	for line := range bytes.Lines(window) {
		end := skipOrdinary(line, 0)
		switch {
		case at == 0 || end == 0 || line[len(line)-1] != '\n' || !isBlank(line[end]) || line[0] == '$':
		case owner != nil && !bytes.EqualFold(owner, line[:end]):
			return at, line
		default:
			owner = line[:end]
		}
		at += len(line)
	}
	return 0, nil
}

// positionOf reads the first line of a record.
func (p *parser) positionOf(line []byte, start scope) (position, bool) {
	p.scope = start
	p.reset(line, 1)
	p.next()
	if len(p.tokens) == 0 || p.setOwner(p.tokens[0]) != nil {
		return position{}, false
	}
	h, problem := p.header(p.tokens[1:])
	signsNSEC3 := h.rrtype == rr.RRSIG && len(h.fields) > 0 && bytes.EqualFold(h.fields[0].Text, []byte("NSEC3"))
	return position{p.owner, h.rrtype == rr.NSEC3 || signsNSEC3}, problem == nil
}

// probeRaw finds the pages of a raw file. Nothing marks where an RRset starts, so it goes from each to the next.
func (f *pagedFile) probeRaw(ctx context.Context) error {
	reader := bufio.NewReaderSize(io.NewSectionReader(f.file, 0, f.size), readSize)
	start, _ := reader.Peek(2 * rawHeaderSize)
	size, ok := rawHeaderLength(start)
	if !ok {
		return zone.ErrNeedsWhole
	}
	f.pages = []page{{offset: int64(size)}}
	var last dnsname.Name // the owner of the RRset before, once the page is full
	for offset := int64(size); offset < f.size; offset += int64(size) {
		_, err := reader.Discard(size)
		head, _ := reader.Peek(rawRRsetHeaderSize + dnsname.MaxLength)
		if err != nil || len(head) < rawRRsetHeaderSize {
			return zone.ErrNeedsWhole
		}
		size = int(wire.Uint32(head))
		if size < rawRRsetHeaderSize || size > maxRawRRsetSize {
			return zone.ErrNeedsWhole
		}
		if offset-f.pages[len(f.pages)-1].offset < f.pageSize {
			continue
		}
		owner, _, ok := dnsname.Cut(head[rawRRsetHeaderSize:])
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case !ok:
			return zone.ErrNeedsWhole
		case last == nil:
			last = bytes.Clone(owner)
		case !owner.Equal(last):
			hashed := rr.Type(wire.Uint16(head[6:])) == rr.NSEC3 || rr.Type(wire.Uint16(head[8:])) == rr.NSEC3
			f.pages, last = append(f.pages, page{offset, position{bytes.Clone(owner), hashed}}), nil
		}
	}
	return nil
}

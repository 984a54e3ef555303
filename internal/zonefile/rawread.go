package zonefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

const maxRawRRsetSize = rawRRsetHeaderSize + dnsname.MaxLength + 2*zone.MaxRRsetRecords + zone.MaxRRsetSize

// A rawSplitter splits a raw file into blocks of whole RRsets.
type rawSplitter struct {
	name      string
	reader    *bufio.Reader
	blockSize int
	ended     bool
}

func newRawSplitter(r io.Reader, name string, blockSize int) (*rawSplitter, *diag.Problem) {
	reader := bufio.NewReaderSize(r, readSize)
	header, err := reader.Peek(rawHeaderSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, cannotRead(err)
	case len(header) == 0:
		return nil, diag.Newf("the file is empty")
	case len(header) < len(rawMagic) || string(header[:len(rawMagic)]) != rawMagic:
		return nil, diag.Newf("the file is not in BIND's raw format").Hintf("if it is text, read it as text").Because(ErrNotRawFormat, nil)
	case err != nil:
		return nil, rawReadProblem(err)
	}
	version := wire.Uint32(header[4:])
	if version > 1 {
		return nil, diag.Newf("the file is in version %d of the raw format, and only 0 and 1 are known", version).
			Hintf("convert it with named-compilezone -f raw -F text")
	}
	if _, err := reader.Discard(rawHeaderSize * int(1+version)); err != nil {
		return nil, rawReadProblem(err)
	}
	return &rawSplitter{name: name, reader: reader, blockSize: blockSize}, nil
}

func rawReadProblem(err error) *diag.Problem {
	if errors.Is(err, io.EOF) {
		return diag.Newf("the raw file is cut short")
	}
	return cannotRead(err)
}

func (c *rawSplitter) take(b *block) bool {
	*b = block{file: c.name, text: b.text[:0]}
	for !c.ended && len(b.text) < c.blockSize {
		b.fatal = c.readRRset(b)
		c.ended = c.ended || b.fatal != nil
	}
	return len(b.text) > 0 || b.fatal != nil
}

func (c *rawSplitter) readRRset(b *block) *diag.Problem {
	field, err := c.reader.Peek(4)
	c.ended = len(field) == 0 && errors.Is(err, io.EOF)
	if c.ended {
		return nil
	} else if err != nil {
		return rawReadProblem(err)
	}
	size := wire.Uint32(field)
	if size < rawRRsetHeaderSize || size > maxRawRRsetSize {
		return diag.Newf("the raw file is damaged: an RRset has a size of %d octets, and the limit is %d MiB", size, zone.MaxRRsetSize>>20)
	}
	start := len(b.text)
	text := slices.Grow(b.text, int(size))[:start+int(size)]
	if n, err := fill(c.reader, text[start:]); n < int(size) {
		return rawReadProblem(err)
	}
	b.text = text
	return nil
}

// parseRaw parses whole RRsets, whose sizes the splitter has checked.
func (p *parser) parseRaw(data []byte) {
	for len(data) > 0 && len(p.mistakes) <= maxMistakes {
		size := wire.Uint32(data)
		if problem := p.parseRawRRset(data[:size]); problem != nil {
			p.mistakes = append(p.mistakes, mistake{problem: problem})
		}
		data = data[size:]
	}
}

func (p *parser) parseRawRRset(data []byte) *diag.Problem {
	class, covers, count := rr.Class(wire.Uint16(data[4:])), rr.Type(wire.Uint16(data[8:])), wire.Uint32(data[14:])
	owner, rest, ok := dnsname.Cut(data[rawRRsetHeaderSize:])
	if !ok || len(owner) != int(wire.Uint16(data[18:])) {
		return diag.Newf("the raw file is damaged: an RRset has a malformed owner name")
	}
	r := zone.Record{Owner: owner, Type: rr.Type(wire.Uint16(data[6:])), TTL: p.limitTTL(wire.Uint32(data[10:]))}
	problem := p.checkType(r.Type)
	if class != p.fields.Class {
		problem = wrongClass(class, p.fields.Class)
	}
	if problem == nil {
		problem = p.addRawRecords(r, covers, count, rest)
	}
	if problem != nil {
		problem.Message = fmt.Sprintf("%s %s: %s", r.Owner, r.Type, problem.Message)
	}
	return problem
}

func (p *parser) addRawRecords(r zone.Record, covers rr.Type, count uint32, rest []byte) *diag.Problem {
	found := uint32(0)
	for ; len(rest) >= 2 && len(rest) >= 2+int(wire.Uint16(rest)); found++ {
		end := 2 + int(wire.Uint16(rest))
		r.Data, rest = rest[2:end], rest[end:]
		if err := rdata.Check(p.fields.Class, r.Type, r.Data); err != nil {
			return diag.From(err)
		}
		if r.Type == rr.RRSIG && rr.SigData(r.Data).Covered() != covers {
			return diag.Newf("the raw file is damaged: a signature over %s is filed under %s", rr.SigData(r.Data).Covered(), covers)
		}
		p.collector.Add(r)
		p.end.records++
	}
	if len(rest) > 0 || found != count || count == 0 {
		return diag.Newf("the raw file is damaged: the RRset's size does not fit its %d records", count)
	}
	return nil
}

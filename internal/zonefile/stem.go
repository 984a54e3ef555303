package zonefile

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// In a large zone, most records go on from their owner exactly as an earlier one did: with the same
// TTL, class and type and, in an RRSIG or NSEC3 record, the same leading fields. Those words are two
// thirds of a signed zone's, so the parser remembers what they came to. Whatever is unusual or faulty
// takes the ordinary way, and a block of one entry has no stems, so the tests can compare the two.

// A stem is the words that an entry has after its owner, up to the first that is likely to vary.
type stem struct {
	text   []byte // in the block's text
	header header
	data   []byte // the wire form of its fields
	fields int    // how many of the record's fields it has

	lines    int  // how many line ends it has
	opened   bool // it leaves a parenthesis open
	openedAt int  // how many line ends come before that
}

// maxStems is enough for the types of a zone that is worth the trouble, and few enough to search.
const maxStems = 12

// forgetStems is due when the text goes away, and when the origin changes.
func (p *parser) forgetStems() { p.stems = p.stems[:0] }

// ownerAndRest returns the end of an entry's owner, if that is a plain word or absent, and the start of the next word.
func ownerAndRest(text []byte, start int) (ownerEnd, rest int, ok bool) {
	ownerEnd = skipOrdinary(text, start)
	for rest = ownerEnd; rest < len(text) && isBlank(text[rest]); {
		rest++
	}
	return ownerEnd, rest, rest > ownerEnd
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// repeat parses the next entry if it is a good record with a known stem, and reports whether it did.
func (p *parser) repeat() bool {
	start, line := p.at, p.lineAt
	ownerEnd, rest, ok := ownerAndRest(p.text, start)
	if !ok {
		return false
	}
	s := p.findStem(p.text[rest:])
	if s == nil {
		return false
	}
	warnings, unicodeNames := p.yield.warnings, p.unicodeNames
	p.begin()
	p.at, p.lineAt, p.begun = rest+len(s.text), line+s.lines, true
	if s.opened {
		p.depth, p.openedAt = 1, line+s.openedAt
	}
	p.finish()
	if p.mistake == nil && p.completeStem(s, p.text[start:ownerEnd]) {
		return true
	}
	// The ordinary way reads the entry again, and must not repeat a warning.
	p.at, p.lineAt, p.yield.warnings, p.unicodeNames = start, line, warnings, unicodeNames
	return false
}

func (p *parser) findStem(text []byte) *stem {
	for i := range p.stems {
		s := &p.stems[i]
		if end := len(s.text); end < len(text) && (isBlank(text[end]) || text[end] == '\n') &&
			text[end-1] == s.text[end-1] && bytes.Equal(text[:end], s.text) {
			return s
		}
	}
	return nil
}

func (p *parser) completeStem(s *stem, owner []byte) bool {
	if len(owner) > 0 && p.setOwner(rdata.Token{Text: owner}) != nil || len(p.owner) == 0 {
		return false
	}
	data, err := p.fields.AppendRest(append(p.data[:0], s.data...), s.header.rrtype, s.fields, p.tokens)
	if err != nil {
		return false
	}
	p.data = data
	p.noteTTL(s.header)
	ttl := p.ttl
	if s.header.hasTTL {
		ttl = s.header.ttl
	}
	p.collect(s.header.rrtype, ttl)
	return true
}

// rememberStem notes the stem of the entry at start, which was just read as a record without a remark.
func (p *parser) rememberStem(start int, h header) {
	fields, size := rdata.Stem(h.rrtype, p.data)
	_, from, ok := ownerAndRest(p.text, start)
	if !ok || h.rrtype == rr.SOA || len(p.cleaned) > 0 || len(h.fields) <= fields {
		return
	}
	// The last word of the stem is a slice of the text, so its capacity tells where it lies.
	last := p.tokens[len(p.tokens)-len(h.fields)+fields-1].Text
	s := stem{text: p.text[from : cap(p.text)-cap(last)+len(last)], header: h, fields: fields}
	for _, c := range s.text {
		switch {
		case c == '\n':
			s.lines++
		case c == '(' && !s.opened:
			s.opened, s.openedAt = true, s.lines
		case c < '*' && !isBlank(c) || c > '~' || c == ';' || c == '\\':
			return // only the lexer knows what these mean
		}
	}
	s.header.fields = nil
	slot := p.stemSlot(h.rrtype)
	s.data = slot.data[:0] // its memory is used again
	s.data = append(s.data, p.data[:size]...)
	*slot = s
}

// stemSlot returns the place for a new stem: that of an earlier one of its kind, if there is one,
// so that signatures whose dates all differ do not push out the stems that do recur.
func (p *parser) stemSlot(t rr.Type) *stem {
	for i := range p.stems {
		if s := &p.stems[i]; s.header.rrtype == t && (t != rr.RRSIG || rr.SigData(s.data).Covered() == rr.SigData(p.data).Covered()) {
			return s
		}
	}
	if len(p.stems) < maxStems {
		p.stems = append(p.stems, stem{})
	}
	return &p.stems[len(p.stems)-1]
}

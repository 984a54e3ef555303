package zonefile

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// In a large zone, most records have the same TTL, class and type as an earlier one and, if they are RRSIG or
// NSEC3 records, the same leading fields. Those words are two thirds of a signed zone's, so the parser caches
// their wire form. An entry that is unusual or faulty is parsed in full. A block of one entry never uses the
// cache, which lets the tests compare both ways.

// A prefix is the words of a record after its owner, up to the first that is likely to vary.
type prefix struct {
	text   []byte // in the block's text
	header header
	data   []byte // the wire form of its fields
	fields int    // how many of the record's fields it has

	lines    int  // how many line ends it has
	opened   bool // it leaves a parenthesis open
	openedAt int  // how many line ends come before that
}

// maxPrefixes covers the types of a large zone, and keeps a linear search quick.
const maxPrefixes = 12

// clearPrefixes empties the cache. Prefixes point into the block's text and may hold relative names,
// so it must be called for each new block and whenever the origin changes.
func (p *parser) clearPrefixes() { p.prefixes, p.ownerText = p.prefixes[:0], nil }

// ownerAndRest returns the end of an entry's owner, if that is a plain word or absent, and the start of the next word.
func ownerAndRest(text []byte, start int) (ownerEnd, rest int, ok bool) {
	ownerEnd = skipOrdinary(text, start)
	for rest = ownerEnd; rest < len(text) && isBlank(text[rest]); {
		rest++
	}
	return ownerEnd, rest, rest > ownerEnd
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// parseWithCachedPrefix parses the next entry if it is a good record with a known prefix, and reports whether it did.
func (p *parser) parseWithCachedPrefix() bool {
	start, line := p.at, p.lineAt
	ownerEnd, rest, ok := ownerAndRest(p.text, start)
	if !ok {
		return false
	}
	s := p.findPrefix(p.text[rest:])
	if s == nil {
		return false
	}
	before := p.advice
	p.begin()
	p.at, p.lineAt, p.begun = rest+len(s.text), line+s.lines, true
	if s.opened {
		p.depth, p.openedAt = 1, line+s.openedAt
	}
	p.finish()
	if p.mistake == nil && p.parseAfterPrefix(s, p.text[start:ownerEnd]) {
		return true
	}
	// The full parser reads the entry again, and must not repeat a warning.
	p.at, p.lineAt, p.advice = start, line, before
	return false
}

func (p *parser) findPrefix(text []byte) *prefix {
	for i := range p.prefixes {
		s := &p.prefixes[i]
		if end := len(s.text); end < len(text) && (isBlank(text[end]) || text[end] == '\n') &&
			text[end-1] == s.text[end-1] && bytes.Equal(text[:end], s.text) {
			return s
		}
	}
	return nil
}

func (p *parser) parseAfterPrefix(s *prefix, owner []byte) bool {
	if len(owner) > 0 && !bytes.Equal(owner, p.ownerText) {
		before := p.problemCount()
		if p.setOwner(rdata.Token{Text: owner}) != nil {
			return false
		}
		if p.problemCount() == before {
			p.ownerText = owner
		}
	}
	if len(p.owner) == 0 {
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

// cachePrefix notes the prefix of the entry at start, which was just read as a record that drew no message.
func (p *parser) cachePrefix(start int, h header) {
	fields, size := rdata.SharedFields(h.rrtype, p.data)
	_, from, ok := ownerAndRest(p.text, start)
	if !ok || h.rrtype == rr.SOA || len(p.cleaned) > 0 || len(h.fields) <= fields {
		return
	}
	// The last word of the prefix is a slice of the text, so its capacity tells where it lies.
	last := p.tokens[len(p.tokens)-len(h.fields)+fields-1].Text
	s := prefix{text: p.text[from : cap(p.text)-cap(last)+len(last)], header: h, fields: fields}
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
	slot := p.prefixSlot(h.rrtype)
	s.data = slot.data[:0] // its memory is used again
	s.data = append(s.data, p.data[:size]...)
	*slot = s
}

// prefixSlot returns the place for a new prefix: that of an earlier one of its kind, if there is one,
// so that signatures whose dates all differ do not push out the prefixes that do recur.
func (p *parser) prefixSlot(t rr.Type) *prefix {
	for i := range p.prefixes {
		if s := &p.prefixes[i]; s.header.rrtype == t && (t != rr.RRSIG || rr.SigData(s.data).Covered() == rr.SigData(p.data).Covered()) {
			return s
		}
	}
	if len(p.prefixes) < maxPrefixes {
		p.prefixes = append(p.prefixes, prefix{})
	}
	return &p.prefixes[len(p.prefixes)-1]
}

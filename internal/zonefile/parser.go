package zonefile

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A scope is all that an entry inherits from those before it.
type scope struct {
	origin       dnsname.Name
	originStated bool         // an $ORIGIN has given a full name
	owner        dnsname.Name // empty before the first, and after a faulty one
	hadOwner     bool
	ttl          uint32
	ttlSource    ttlSource
}

type ttlSource int

const (
	noTTL      ttlSource = iota
	lastTTL              // the last one written on a record (RFC 1035)
	defaultTTL           // $TTL (RFC 2308), or the SOA's minimum in its place
)

// clone returns a copy that can be changed. An origin is never changed in place.
func (s scope) clone() scope {
	s.owner = bytes.Clone(s.owner)
	return s
}

// A mistake is a faulty entry.
type mistake struct {
	problem             *diag.Problem
	firstLine, nextLine int
	stray               bool // it looks like the rest of the record before it
	fatal               bool
}

// A blockResult is what parsing a block finds, apart from its records.
type blockResult struct {
	mistakes []mistake
	advice
	soa soaSpelling
	end fileEnd
}

// advice is what is said of input that is accepted. Each list has its own limit.
type advice struct{ warnings, unicodeNames, notes diag.List }

// A parser turns entries into records. Without a collector it only follows the scope.
type parser struct {
	lexer
	scope
	blockResult
	idn, partial bool
	apex         dnsname.Name
	fields       rdata.Parser
	collector    *zone.Collector
	data         []byte
	prefixes     []prefix
	ownerText    []byte // how the owner is spelt in the block, if it need not be parsed again
}

func newParser(opts *ReadOptions, collector *zone.Collector) *parser {
	p := &parser{idn: opts.IDN, partial: opts.Partial, apex: opts.Origin, collector: collector}
	p.fields = rdata.Parser{Class: opts.Class, ParseName: p.appendName}
	p.quiet(collector == nil)
	return p
}

// quiet turns warnings and notes off or on.
func (p *parser) quiet(off bool) {
	p.warnTo, p.noteTo = nil, nil
	if off {
		return
	}
	p.warnTo = &p.warnings
	if !p.partial { // notes are about data that will be served
		p.noteTo = &p.notes
	}
}

// parseText parses whole entries. The splitter has dealt with $INCLUDE and $GENERATE, and left only faulty ones.
func (p *parser) parseText(text []byte, line int) {
	p.reset(text, line)
	p.clearPrefixes()
	for len(p.mistakes) <= maxMistakes && p.at < len(p.text) {
		if p.parseWithCachedPrefix() {
			continue
		}
		start, problemsBefore := p.at, p.problemCount()
		p.next()
		if h := p.parseEntry(); h.rrtype != 0 && p.problemCount() == problemsBefore {
			p.cachePrefix(start, h)
		}
	}
}

func (r *blockResult) problemCount() int {
	return len(r.mistakes) + r.warnings.Count() + r.notes.Count()
}

// parseEntry returns the entry's header if it is a record.
func (p *parser) parseEntry() (h header) {
	var problem *diag.Problem
	switch {
	case len(p.tokens) == 0 || p.isTSIG():
	case p.isDirective():
		p.clearPrefixes()
		problem = p.directive()
	default:
		h, problem = p.record()
	}
	if problem != nil || p.mistake != nil {
		p.refuse(problem)
	}
	return h
}

// refuse notes the entry's mistake. One in its syntax is the cause of any other.
func (p *parser) refuse(problem *diag.Problem) {
	found := mistake{problem: problem, firstLine: p.line, nextLine: p.lineAt, stray: p.isStray()}
	if p.mistake != nil {
		found.problem = p.mistake
	}
	if len(p.tokens) > 0 && isPrivateKeyLine(p.tokens[0].Text) {
		found.problem, found.fatal = privateKeyProblem(), true
	}
	if found.problem.Line == 0 {
		found.problem.Line = p.line
	}
	p.mistakes = append(p.mistakes, found)
}

func (p *parser) record() (header, *diag.Problem) {
	fields := p.tokens
	var ownerProblem *diag.Problem
	if !p.indented {
		ownerProblem, fields = p.setOwner(fields[0]), fields[1:]
	} else if !p.hadOwner {
		p.hadOwner = true
		ownerProblem = diag.Newf("the first record starts with a space, so it has no owner name").
			Hintf("start the line with the name, or with @ for the zone itself")
	}
	h, problem := p.header(fields)
	p.noteTTL(h)
	if problem != nil || ownerProblem != nil {
		return h, p.explain(ownerProblem, problem)
	}
	problem = p.parseData(p.owner, h.rrtype, h.fields)
	if problem != nil {
		if h.rrtype == rr.SOA && p.ttlSource == noTTL {
			p.ttlSource = defaultTTL // a correct SOA would have given one, so a missing TTL is no further mistake
		}
		return h, problem
	}
	ttl, problem := p.ttlOf(p.owner, h)
	if problem != nil || p.mistake != nil || len(p.owner) == 0 || p.collector == nil {
		return h, problem
	}
	if h.rrtype == rr.SOA {
		p.noteSOASpelling()
	}
	p.collect(h.rrtype, ttl)
	return h, nil
}

func (p *parser) collect(t rr.Type, ttl uint32) {
	p.end.records++
	p.end.lastType, p.failure = t, nil
	p.collector.Add(zone.Record{Owner: p.owner, Type: t, TTL: ttl, Data: p.data, Line: p.line})
}

func (p *parser) setOwner(token rdata.Token) *diag.Problem {
	var err error
	p.hadOwner, p.ownerText = true, nil
	if string(token.Text) == "IN" {
		warn(p.warnTo, p.line, func() *diag.Problem {
			return diag.Newf(`"IN" in the first column is read as a name`).Hintf("to repeat the last name, start the line with a space")
		})
	}
	p.owner, err = p.appendName(p.owner[:0], token.Text, p.origin)
	if err != nil {
		p.owner = p.owner[:0]
		return diag.From(fmt.Errorf("bad owner name %s: %w", show(token.Text), err))
	}
	return nil
}

// parseData leaves the wire form of a record's fields in p.data.
func (p *parser) parseData(owner dnsname.Name, t rr.Type, fields []rdata.Token) *diag.Problem {
	p.fields.Origin = p.origin
	data, err := p.fields.Append(p.data[:0], t, fields)
	if err != nil {
		problem := cmp.Or(aliasInData(t, fields), diag.From(err))
		problem.Message = fmt.Sprintf("%s: %s", describeRecord(owner, t), problem.Message)
		return problem
	}
	p.data = data
	return nil
}

func describeRecord(owner dnsname.Name, t rr.Type) string {
	if len(owner) == 0 {
		return t.String()
	}
	return fmt.Sprintf("%s %s", owner, t)
}

// noteTTL makes a record's own TTL the one that the next records inherit, unless there is a default.
func (p *parser) noteTTL(h header) {
	if h.hasTTL && p.ttlSource != defaultTTL {
		p.ttl, p.ttlSource = h.ttl, lastTTL
	}
}

// ttlOf returns the TTL of the record whose data was just parsed.
func (p *parser) ttlOf(owner dnsname.Name, h header) (uint32, *diag.Problem) {
	switch {
	case h.hasTTL:
		return h.ttl, nil
	case p.ttlSource != noTTL:
	case h.rrtype == rr.SOA:
		p.ttl, p.ttlSource = p.limitTTL(rr.SOAData(p.data).Minimum()), defaultTTL
	default:
		p.ttlSource = defaultTTL // so that this is said once
		return 0, diag.Newf("%s has no TTL", describeRecord(owner, h.rrtype)).Hintf("add a $TTL line above it, or give the record a TTL")
	}
	return p.ttl, nil
}

// limitTTL applies RFC 2181 section 8.
func (p *parser) limitTTL(ttl uint32) uint32 {
	if ttl <= maxTTL {
		return ttl
	}
	warn(p.warnTo, p.line, func() *diag.Problem {
		return diag.Newf("the TTL %d is over %d, and is read as 0", ttl, maxTTL)
	})
	return 0
}

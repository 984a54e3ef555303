package zonefile

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A header is what stands between a record's owner and its data.
type header struct {
	ttl    uint32
	hasTTL bool
	rrtype rr.Type
	fields []rdata.Token // all that follows the type
}

// header reads a TTL and a class, both optional and in either order, and a type.
func (p *parser) header(tokens []rdata.Token) (h header, problem *diag.Problem) {
	hasClass := false
	for i := range tokens {
		text := tokens[i].Text
		if tokens[i].Quoted {
			return h, at(tokens[i], diag.Newf("the quoted text %s stands where the record's type should", show(text)))
		}
		if t := commonType(text); t != 0 {
			h.rrtype, h.fields = t, tokens[i+1:]
			return h, nil
		}
		if isDigit(text[0]) && !h.hasTTL {
			h.hasTTL = true
			h.ttl, problem = p.parseTTL(tokens[i])
			if problem != nil {
				return h, problem
			}
			continue
		}
		if class, ok := parseClass(text); ok && !hasClass {
			hasClass = true
			if class != p.fields.Class && class != 0 {
				return h, at(tokens[i], wrongClass(class, p.fields.Class))
			}
			continue
		}
		if t, ok := rr.ParseType(text); ok {
			h.rrtype, h.fields = t, tokens[i+1:]
			return h, at(tokens[i], p.checkType(t))
		}
		if !isAgeStamp(text) {
			return h, at(tokens[i], unknownType(tokens[i:]))
		}
	}
	return h, diag.Newf("the line that starts with %s ends before the record's type", show(p.tokens[0].Text)).
		Hintf("a record is NAME [TTL] [CLASS] TYPE DATA, on one line or within parentheses")
}

// at places a problem, which may be nil, on the line of a token.
func at(token rdata.Token, problem *diag.Problem) *diag.Problem {
	if problem != nil {
		problem.Line = token.Line
	}
	return problem
}

func isDigit(c byte) bool { return c-'0' < 10 }

// commonType is a quick way to the types that large zones are made of. It returns 0 for other words.
func commonType(text []byte) rr.Type {
	switch string(text) {
	case "A":
		return rr.A
	case "AAAA":
		return rr.AAAA
	case "NS":
		return rr.NS
	case "DS":
		return rr.DS
	case "RRSIG":
		return rr.RRSIG
	case "NSEC":
		return rr.NSEC
	case "NSEC3":
		return rr.NSEC3
	}
	return 0
}

// parseClass is rr.ParseClass, but quick for IN and for words that are types.
func parseClass(text []byte) (rr.Class, bool) {
	switch initial := text[0] | ' '; {
	case string(text) == "IN":
		return rr.IN, true
	case initial != 'i' && initial != 'c' && initial != 'h':
		return 0, false
	}
	return rr.ParseClass(text)
}

func (p *parser) parseTTL(token rdata.Token) (uint32, *diag.Problem) {
	ttl, err := rdata.ParseTTL(token.Text)
	if err != nil {
		return 0, at(token, diag.Newf("%s is not a TTL", show(token.Text)).
			Hintf("a TTL is up to %d seconds, or has the units w, d, h, m and s, as in 1h30m", maxTTL))
	}
	return p.limitTTL(ttl), nil
}

// isAgeStamp recognises the [AGE:n] or [Aging:n] that Windows DNS writes on dynamic records.
func isAgeStamp(text []byte) bool {
	name, _, _ := bytes.Cut(bytes.ToUpper(text), []byte(":"))
	return (string(name) == "[AGE" || string(name) == "[AGING") && bytes.HasSuffix(text, []byte("]"))
}

func wrongClass(class, zoneClass rr.Class) *diag.Problem {
	return diag.Newf("the record is of class %s, but the zone is of class %s", class, zoneClass).
		Hintf("a zone has one class; if it is %s, read the zone in that class", class).Because(ErrWrongClass, diag.Facts{"class": class})
}

func (p *parser) checkType(t rr.Type) *diag.Problem {
	if t.IsMeta() {
		return diag.Newf("%s belongs in DNS messages, and cannot be in a zone", t)
	}
	p.notePrivateType(t)
	if t == rr.MD || t == rr.MF {
		warn(p.warnTo, p.line, func() *diag.Problem {
			return diag.Newf("%s records are obsolete, and named refuses a zone that has them", t).Hintf("use MX (RFC 973)")
		})
	}
	return nil
}

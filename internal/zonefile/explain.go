package zonefile

import (
	"bytes"
	"cmp"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file guesses what was meant by a record whose owner or header is faulty.

// unknownType describes words whose first stands in a type's place.
func unknownType(words []rdata.Token) *diag.Problem {
	if problem := providerRecord(words); problem != nil {
		return problem
	}
	text := words[0].Text
	problem := diag.Newf("%s is not a record type", show(text))
	if name := string(bytes.ToUpper(text)); name == "WINS" || name == "WINSR" {
		return problem.Hintf("only Windows DNS knows it, and answers from WINS cannot be signed; remove the record")
	}
	if text[0] == '$' {
		return problem.Hintf("a directive must start in the first column")
	}
	if _, isClass := rr.ParseClass(text); isClass || isDigit(text[0]) {
		return problem.Hintf("a record is NAME [TTL] [CLASS] TYPE DATA; without a name, the line must start with a space")
	}
	return problem.Hintf(`check its spelling; a type that has no name here is written as TYPE123 \# LENGTH HEX`)
}

// explain returns the first of the problems with a record's owner and header, with the likeliest cause.
func (p *parser) explain(ownerProblem, headerProblem *diag.Problem) *diag.Problem {
	problem, first := cmp.Or(ownerProblem, headerProblem), p.tokens[0].Text
	for _, marker := range []string{"#", "//", "/*"} {
		if bytes.HasPrefix(first, []byte(marker)) {
			return diag.Newf("%q does not start a comment in a zone file", marker).Hintf(`start a comment with ";"`)
		}
	}
	if bytes.HasPrefix(first, []byte("<<<<<<<")) || bytes.HasPrefix(first, []byte(">>>>>>>")) || string(first) == "=======" {
		return diag.Newf("%s marks a merge conflict", show(first)).Hintf("resolve the conflict")
	}
	if problem.Reason() == ErrProviderRecord {
		return problem
	}
	if _, isType := rr.ParseType(first); isType && !p.indented && bytes.Equal(first, bytes.ToUpper(first)) {
		return problem.Hintf("%s in the first column is read as a name; to repeat the last name, start the line with a space", show(first))
	}
	if p.indented && ownerProblem == nil && len(p.tokens) > 2 && isWord(first) && p.isHeader(p.tokens[1:]) {
		return problem.Hintf("if %s is the record's name, remove the space before it", show(first))
	}
	return problem
}

func (p *parser) isHeader(tokens []rdata.Token) bool {
	h, _ := p.header(tokens)
	return h.rrtype != 0
}

// isWord reports whether text starts with a letter or the like, as a name or a mistyped type does.
func isWord(text []byte) bool { return len(text) > 0 && !isDigit(text[0]) && text[0] != '$' }

// isStray reports whether a faulty entry looks like more data for the record before it, which lacks its "(".
func (p *parser) isStray() bool {
	if !p.indented {
		return false
	}
	for _, token := range p.tokens {
		_, isType := rr.ParseType(token.Text)
		mayBeType := len(token.Text) <= len("NSEC3PARAM") && !bytes.ContainsFunc(token.Text, func(c rune) bool { return !unicode.IsLetter(c) })
		if !token.Quoted && (isType || mayBeType) {
			return false
		}
	}
	return true
}

package zonefile

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
)

func (p *parser) isDirective() bool {
	return !p.indented && len(p.tokens) > 0 && bytes.HasPrefix(p.tokens[0].Text, []byte("$"))
}

// is reports whether the entry is the named directive, with no mistake in its syntax.
func (p *parser) is(directive string) bool {
	return p.mistake == nil && p.isDirective() && strings.EqualFold(string(p.tokens[0].Text), directive)
}

// directive applies a directive that only changes the scope.
func (p *parser) directive() *diag.Problem {
	var apply func(rdata.Token) *diag.Problem
	var usage string
	switch {
	case p.is("$ORIGIN"):
		apply, usage = p.setOrigin, "$ORIGIN NAME"
	case p.is("$TTL"):
		// Even if it is faulty, the records below are not to blame for having no TTL.
		p.ttlSource = defaultTTL
		apply, usage = p.setTTL, "$TTL SECONDS"
	case p.is("$DATE"):
		apply, usage = checkDate, "$DATE YYYYMMDDHHMMSS"
	default:
		return diag.Newf("%s is not a directive", show(p.tokens[0].Text)).
			Hintf(`the directives are $ORIGIN, $TTL, $INCLUDE and $GENERATE; in a name, write a leading $ as \$`)
	}
	if problem := p.checkArguments(1, 1, usage); problem != nil {
		return problem
	}
	return apply(p.tokens[1])
}

func (p *parser) checkArguments(least, most int, usage string) *diag.Problem {
	switch name, arguments := p.tokens[0].Text, p.tokens[1:]; {
	case len(arguments) < least:
		return diag.Newf("%s lacks an argument", name).Hintf("write %s", usage)
	case len(arguments) > most:
		return diag.Newf("%s has the extra argument %s", name, show(arguments[most].Text)).Hintf("write %s", usage)
	}
	return nil
}

func (p *parser) setOrigin(name rdata.Token) *diag.Problem {
	origin, err := p.parseName(nil, name.Text, p.origin)
	if err != nil {
		return diag.From(fmt.Errorf("bad origin %s: %w", show(name.Text), err))
	}
	switch {
	case isAbsolute(name.Text):
	case isDoubled(origin, p.origin):
		warn(p.warnTo, name.Line, func() *diag.Problem {
			return diag.Newf("the origin %s has no final dot, so it stands for %s", show(name.Text), origin).Hintf("end it with a dot")
		})
	default:
		p.checkRelativeName(name.Text, origin)
	}
	p.origin, p.originStated = origin, p.originStated || isAbsolute(name.Text)
	return nil
}

func (p *parser) setTTL(token rdata.Token) (problem *diag.Problem) {
	p.ttl, problem = p.parseTTL(token)
	return problem
}

// checkDate takes the $DATE of RFC 2540, which has no bearing on a zone.
func checkDate(token rdata.Token) *diag.Problem {
	if _, err := time.Parse("20060102150405", string(token.Text)); err != nil {
		return diag.Newf("%s is not a date", show(token.Text)).Hintf("write YYYYMMDDHHMMSS")
	}
	return nil
}

package zonefile

import (
	"bytes"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// appendName appends the wire form of a name in a record, and notes one that is unlikely to be meant.
func (p *parser) appendName(dst, text []byte, origin dnsname.Name) ([]byte, error) {
	start := len(dst)
	var err error
	if dnsname.IsASCII(text) { // as in parseName, but a call less for nearly every name
		dst, err = dnsname.AppendParsed(dst, text, origin)
	} else {
		dst, err = p.parseName(dst, text, origin)
	}
	if err == nil && text[len(text)-1] != '.' {
		p.checkRelativeName(text, dst[start:])
	}
	return dst, err
}

// checkRelativeName notes a name whose text was probably meant to be complete without the origin.
func (p *parser) checkRelativeName(text []byte, name dnsname.Name) {
	switch {
	case p.noteTo == nil:
	case bytes.HasSuffix(text, []byte(".@")):
		warn(p.noteTo, p.line, func() *diag.Problem {
			return diag.Notef(`in %s, the label "@" is not the origin, so the name stands for %s`, show(text), name).
				Hintf("write %s", text[:len(text)-len(".@")])
		})
	case p.endsInZoneName(text, name):
		warn(p.noteTo, p.line, func() *diag.Problem {
			return diag.Notef("%s has no final dot, so it stands for %s", show(text), name).Hintf("end it with a dot")
		})
	}
}

// endsInZoneName reports whether the labels that a name has before the current origin end in the zone's name.
func (p *parser) endsInZoneName(text []byte, name dnsname.Name) bool {
	end := len(name) - len(p.origin)
	start := end - (len(p.apex) - 1)
	if start < 0 || name[start] != p.apex[0] || p.apex.IsRoot() || !p.origin.Within(p.apex) {
		return false
	}
	// With conversion, an ideographic full stop is a final dot too.
	last, _ := utf8.DecodeLastRune(text)
	return (!p.idn || !dnsname.IsDot(last)) && name.Within(p.origin) && name.Without(p.origin).Within(p.apex)
}

// isDoubled reports whether a name is the labels of origin twice over.
func isDoubled(name, origin dnsname.Name) bool {
	return !origin.IsRoot() && len(name) == 2*len(origin)-1 && name.Within(origin) && name.Without(origin).Equal(origin)
}

// parseName converts a name that is not ASCII if that was asked for, and otherwise keeps its bytes.
func (p *parser) parseName(dst, text []byte, origin dnsname.Name) ([]byte, error) {
	if dnsname.IsASCII(text) {
		return dnsname.AppendParsed(dst, text, origin)
	}
	if !p.idn {
		// The lexer warns of words that are not UTF-8.
		if p.warnTo != nil && utf8.Valid(text) {
			warn(&p.unicodeNames, p.line, func() *diag.Problem { return keptAsUnicode(text) })
		}
		return dnsname.AppendParsed(dst, text, origin)
	}
	if !utf8.Valid(text) {
		return dst, diag.Newf("only names in UTF-8 can be converted; if the file is in GBK or a Windows code page, save it as UTF-8").
			Because(ErrNameNotUTF8, nil)
	}
	ascii, err := dnsname.ToASCII(string(text))
	if err != nil {
		return dst, err
	}
	return dnsname.AppendParsed(dst, []byte(ascii), origin)
}

func keptAsUnicode(text []byte) *diag.Problem {
	problem := diag.Newf("the name %s is not ASCII, and is kept as UTF-8", show(text))
	if ascii, err := dnsname.ToASCII(string(text)); err == nil {
		problem.Message += "; browsers and mail servers look for " + ascii
		return problem.Hintf("have such names converted, unless they are for DNS-SD").Because(ErrUnicodeName, nil)
	}
	return problem
}

// isAbsolute reports whether a name ends in a dot that is not escaped.
func isAbsolute(text []byte) bool {
	labels, found := bytes.CutSuffix(text, []byte("."))
	return found && (len(labels)-len(bytes.TrimRight(labels, `\`)))%2 == 0
}

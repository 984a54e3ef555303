package zonefile

import (
	"bytes"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// appendName appends the wire form of a name that is relative to the current origin.
func (p *parser) appendName(dst, text []byte) ([]byte, error) {
	if !dnsname.IsASCII(text) {
		return p.appendUnicodeName(dst, text, p.origin)
	}
	return dnsname.AppendParsed(dst, text, p.origin)
}

// appendUnicodeName converts a name that is not ASCII if that was asked for, and otherwise keeps its bytes.
func (p *parser) appendUnicodeName(dst, text []byte, origin dnsname.Name) ([]byte, error) {
	if !p.idn {
		// The lexer warns of words that are not UTF-8.
		if p.lexer.warnings != nil && utf8.Valid(text) {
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

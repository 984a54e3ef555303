package zonefile

import (
	"bytes"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file recognises what DNS providers put in their exports that is no standard DNS.

// providerRecord describes the words in a type's place if they are a provider's own, and otherwise returns nil.
func providerRecord(words []rdata.Token) *diag.Problem {
	name := strings.ToUpper(string(words[0].Text))
	if len(words) > 1 && (name == "AWS" || name == "AZURE") && bytes.EqualFold(words[1].Text, []byte("ALIAS")) {
		return aliasRecord(name + " ALIAS") // as cli53 and Azure's command line write it, in the class's place
	}
	switch name {
	case "ALIAS", "ANAME", "APEXALIAS", "R53_ALIAS", "AZURE_ALIAS", "AKAMAICDN", "AKAMAITLC":
		return aliasRecord(name)
	case "LUA", "POOL":
		return diag.Newf("%q is not a record type, but a provider's rule that picks an answer for each query", name).
			Hintf("such answers cannot be signed in advance; write them as A, AAAA or CNAME records").Because(ErrProviderRecord, nil)
	case "URL", "URL301", "URL302", "FRAME", "HTTPRED", "WR", "REDIRECT", "REDIRECT_URL", "FORWARD_URL", "CF_REDIRECT", "显性URL", "隐性URL":
		return diag.Newf("%q is not a record type, but a provider's web redirect", name).
			Hintf("use A, AAAA or CNAME records that lead to a web server which redirects").Because(ErrProviderRecord, nil)
	}
	return nil
}

const aliasRemedy = "the answers of an alias cannot be signed in advance; use A and AAAA records or, below the apex, a CNAME"

func aliasRecord(name string) *diag.Problem {
	return diag.Newf("%q is not a record type, but a provider's alias record", name).Hintf(aliasRemedy).Because(ErrProviderRecord, nil)
}

// aliasInData describes faulty data such as "A ALIAS target", as lists of Route 53's records have it, or returns nil.
func aliasInData(t rr.Type, fields []rdata.Token) *diag.Problem {
	if len(fields) < 2 || fields[0].Quoted || !bytes.EqualFold(fields[0].Text, []byte("ALIAS")) {
		return nil
	}
	return aliasRecord(t.String() + " ALIAS")
}

// The private types in which PowerDNS transfers its ALIAS and LUA records.
const powerDNSAlias, powerDNSLua rr.Type = 65401, 65402

func (p *parser) notePrivateType(t rr.Type) {
	if t == powerDNSAlias || t == powerDNSLua {
		warn(p.noteTo, p.line, func() *diag.Problem {
			return diag.Notef("%s is how PowerDNS transfers an ALIAS or LUA record; signed, it is only data, and gives no address", t).Hintf(aliasRemedy)
		})
	}
}

// noteOctalEscape notes a \DDD, at the start of text, that was probably written in octal, as Route 53 does.
// The sign is that it stands for a letter or digit, which needs no escape, while in octal it is punctuation.
// \040 counts too: it is an octal space, and name servers write "(" as \(.
func (l *lexer) noteOctalEscape(text []byte) {
	octet, size, err := dnsname.Unescape(text)
	if l.noteTo == nil || err != nil || size < 4 || !isLetterOrDigit(octet) && octet != '(' || text[2] > '7' || text[3] > '7' {
		return
	}
	meant := (text[1]-'0')<<6 | (text[2]-'0')<<3 | (text[3] - '0')
	if isLetterOrDigit(meant) || meant == '-' {
		return
	}
	warn(l.noteTo, l.lineAt, func() *diag.Problem {
		spelling := string(meant)
		if meant == ' ' {
			spelling = `\032`
		} else if strings.IndexByte("().;@", meant) >= 0 {
			spelling = `\` + spelling
		}
		return diag.Notef(`the escape %s is decimal, and is read as "%c"; Route 53 writes it in octal, for "%c"`, text[:size], octet, meant).
			Hintf("if that is meant, write %s in its place", spelling)
	})
}

func isLetterOrDigit(c byte) bool { return isDigit(c) || (c|' ')-'a' < 26 }

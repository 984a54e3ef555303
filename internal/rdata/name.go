package rdata

import (
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

var (
	domain         = kind{parse: parseName, measure: measureName, print: printName, portable: portableName}
	quotableDomain = kind{parse: parseQuotableName, measure: measureName, print: printName, portable: portableName}
	domainList     = kind{parse: func(p *Parser) error { return p.each(parseName) }, measure: measureNames, print: printNames}
)

func parseName(p *Parser) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	return p.name(word)
}

// parseQuotableName reads the target of SVCB, the one name in data that BIND takes in quotes.
func parseQuotableName(p *Parser) error {
	token, err := p.next()
	if err != nil {
		return err
	}
	return p.name(token.Text)
}

func (p *Parser) name(word []byte) (err error) {
	if p.ParseName != nil {
		p.out, err = p.ParseName(p.out, word, p.Origin)
	} else {
		p.out, err = dnsname.AppendParsed(p.out, word, p.Origin)
	}
	return err
}

// AppendName appends a name so that BIND, NSD, Knot and ldns all read it, as an owner or in data.
// Knot refuses most bare punctuation, and NSD misreads \\ before a dot, so these become \DDD.
func AppendName(dst []byte, name dnsname.Name) []byte {
	if name.IsRoot() {
		return append(dst, '.')
	}
	for ; !name.IsRoot(); name = name.Parent() {
		for _, c := range name.FirstLabel() {
			switch {
			case plainInName[c]:
				dst = append(dst, c)
			case strings.IndexByte(`."();@$`, c) >= 0:
				dst = append(dst, '\\', c)
			default:
				dst = appendDecimalEscape(dst, c)
			}
		}
		dst = append(dst, '.')
	}
	return dst
}

var plainInName = octetTable(func(c byte) bool { return isAlphanumeric(c) || c == '-' || c == '_' || c == '*' || c == '/' })

func octetTable[T any](value func(byte) T) (table [256]T) {
	for c := range table {
		table[c] = value(byte(c))
	}
	return table
}

func printName(dst []byte, v *value) []byte { return AppendName(dst, v.data) }

func measureNames(record []byte, at int) (int, error) { return measureList(record, at, measureName) }

// measureList measures items that fill the rest of the record.
func measureList(record []byte, at int, item func([]byte, int) (int, error)) (int, error) {
	for next := at; next < len(record); {
		length, err := item(record, next)
		if err != nil {
			return 0, err
		}
		next += length
	}
	return len(record) - at, nil
}

func printNames(dst []byte, v *value) []byte {
	for start, rest := len(dst), v.data; len(rest) > 0; {
		var name dnsname.Name
		name, rest, _ = dnsname.Cut(rest)
		dst = AppendName(separate(dst, start, ' '), name)
	}
	return dst
}

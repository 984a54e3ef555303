package rdata

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Token is one field as the lexer found it: escapes not yet decoded, quotes removed.
type Token struct {
	Text   []byte
	Quoted bool
	// Joined says that the token touches the one before it, as the quoted part of key="a b" does.
	Joined bool
	Line   int
}

// A Parser reads the text form of record data. Each goroutine needs its own.
type Parser struct {
	Origin dnsname.Name
	Class  rr.Class
	// ParseName, if set, replaces dnsname.AppendParsed.
	ParseName func(dst, text []byte, origin dnsname.Name) ([]byte, error)

	tokens  []Token
	taken   int // how many of the tokens have been read
	out     []byte
	start   int // where the record starts in out
	scratch []byte
	types   []rr.Type
}

var (
	errMissing = errors.New("a field is missing")
	errQuoted  = errors.New("it must not be in quotes")
)

// Append appends the wire form of the data that fields spell. An error is a *diag.Problem
// with the line of the field at fault, or line 0 if there are no fields.
func (p *Parser) Append(dst []byte, t rr.Type, fields []Token) ([]byte, error) {
	return p.parse(dst, len(dst), t, 0, fields)
}

// SharedFields tells how many leading fields, each one word, a record is likely to share with
// others of its type, and how many octets of its data they make.
func SharedFields(t rr.Type, data []byte) (fields, size int) {
	switch t {
	case rr.RRSIG:
		return len(formats[t].fields) - 1, len(rr.SigData(data).Header())
	case rr.NSEC3:
		const beforeSalt = 5
		return len(formats[t].fields) - 2, beforeSalt + len(rr.NSEC3Data(data).Salt())
	}
	return 0, 0
}

// AppendRest is Append for a record whose first done fields are all that data holds.
func (p *Parser) AppendRest(data []byte, t rr.Type, done int, fields []Token) ([]byte, error) {
	return p.parse(data, 0, t, done, fields)
}

func (p *Parser) parse(dst []byte, start int, t rr.Type, done int, fields []Token) ([]byte, error) {
	p.tokens, p.taken, p.out, p.start = fields, 0, dst, start
	var problem *diag.Problem
	if done == 0 && isGeneric(t, fields) {
		problem = p.generic(t)
	} else {
		problem = p.native(t, done)
	}
	if problem != nil {
		if len(fields) > 0 {
			problem.Line = fields[max(p.taken-1, 0)].Line
		}
		return dst, problem
	}
	return p.out, nil
}

// isGeneric reports whether fields are in the form of RFC 3597. In TXT, \# may also be a string.
func isGeneric(t rr.Type, fields []Token) bool {
	if len(fields) == 0 || fields[0].Quoted || string(fields[0].Text) != `\#` {
		return false
	}
	return t != rr.TXT || len(fields) > 1 && !fields[1].Quoted && isNumber(fields[1].Text)
}

func (p *Parser) generic(t rr.Type) *diag.Problem {
	const form = `the generic form is \#, the length in octets, and the data in hex`
	p.taken++
	length, err := p.number(MaxLength)
	if err != nil {
		return p.explain("length", err, form)
	}
	if err := parseOptionalHex(p); err != nil {
		return p.explain("data", err, form)
	}
	if len(p.record()) != int(length) {
		return diag.Newf(`\# announces %d octets, but %d follow`, length, len(p.record()))
	}
	if err := Check(p.Class, t, p.record()); err != nil {
		return diag.Newf(`the \# data does not fit the type: %w`, err)
	}
	return nil
}

func (p *Parser) native(t rr.Type, done int) *diag.Problem {
	f := formatOf(p.Class, t)
	if f == nil {
		f = readOnlyFormats[t]
	}
	if f == nil {
		if err := checkRecord(t, 0); err != nil {
			return diag.From(err)
		}
		return diag.Newf("the type has no text form in class %s", p.Class).Hintf(`write the data as \# LENGTH HEX (RFC 3597)`)
	}
	for i := done; i < len(f.fields); i++ {
		if err := p.field(f.fields[i].kind); err != nil {
			return p.explain(f.fields[i].name, err, f.usage(t))
		}
	}
	if p.more() {
		p.taken++
		return diag.Newf("unexpected %s after the last field", p.lastText()).Hintf("%s; a comment starts with a semicolon", f.usage(t))
	}
	if err := checkRecord(t, len(p.record())); err != nil {
		return diag.From(err)
	}
	return nil
}

// field reads one field and holds it to the rules of its wire form.
func (p *Parser) field(k *kind) error {
	at, first := len(p.record()), p.taken
	if err := k.parse(p); err != nil || k.measure == nil {
		return err
	}
	_, err := k.measure(p.record(), at)
	if err != nil && p.taken == first {
		return errMissing
	}
	return err
}

func (f *format) usage(t rr.Type) string {
	names := make([]string, len(f.fields))
	for i, field := range f.fields {
		names[i] = field.name
	}
	return fmt.Sprintf("%s takes: %s", t, strings.Join(names, ", "))
}

// explain names the field and the token that err is about.
func (p *Parser) explain(field string, err error, usage string) *diag.Problem {
	if errors.Is(err, errMissing) {
		return diag.Newf("the %s field is missing or incomplete", field).Hintf("%s", usage)
	}
	problem := diag.From(err)
	problem.Message = fmt.Sprintf("bad %s %s: %s", field, p.lastText(), problem.Message)
	return problem
}

func (p *Parser) lastText() string { return Quote(p.tokens[p.taken-1].Text) }

// Quote returns text from a file as a message shows it: in quotes, shortened, and with
// anything invisible escaped. Backslashes stay single, as in the file.
func Quote(text []byte) string {
	const limit = 72
	shown := string(text)
	if len(text) > limit {
		shown = strings.ToValidUTF8(shown[:limit], "") + "..."
	}
	return strings.ReplaceAll(strconv.Quote(shown), `\\`, `\`)
}

// record returns the wire form of the fields read so far.
func (p *Parser) record() []byte { return p.out[p.start:] }

func (p *Parser) more() bool { return p.taken < len(p.tokens) }

// next takes a token, quoted or not.
func (p *Parser) next() (*Token, error) {
	if !p.more() {
		return nil, errMissing
	}
	p.taken++
	return &p.tokens[p.taken-1], nil
}

// word takes a token that must not be quoted.
func (p *Parser) word() ([]byte, error) {
	token, err := p.next()
	if err != nil {
		return nil, err
	}
	if token.Quoted {
		return nil, errQuoted
	}
	return token.Text, nil
}

// skip takes the next token if it is the given word.
func (p *Parser) skip(word string) bool {
	found := p.more() && !p.tokens[p.taken].Quoted && string(p.tokens[p.taken].Text) == word
	if found {
		p.taken++
	}
	return found
}

// each calls parse until no token is left.
func (p *Parser) each(parse func(*Parser) error) error {
	for p.more() {
		if err := parse(p); err != nil {
			return err
		}
	}
	return nil
}

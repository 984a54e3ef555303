// Package namedconf reads the syntax of named.conf, and leaves the meaning to its caller.
// Its errors quote no value, as a file may hold secrets.
package namedconf

import (
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const maxDepth = 64 // of blocks, and of includes

// A Statement is what stands before a semicolon. It has at least one value.
type Statement struct {
	File   string
	Values []Value
}

// A Value is a word, a quoted string or a block.
type Value struct {
	Kind  Kind
	Line  int
	Text  string      // of a word, or of a string without its quotes
	Block []Statement // of a block
}

// A Kind says what a value is.
type Kind uint8

// The kinds of value.
const (
	Word Kind = iota
	String
	Block
)

// Keyword returns the first value in lower case, or "" if that is a block.
func (s Statement) Keyword() string { return strings.ToLower(s.Values[0].Text) }

// Args returns the values after the keyword.
func (s Statement) Args() []Value { return s.Values[1:] }

// Line returns the line on which the statement starts.
func (s Statement) Line() int { return s.Values[0].Line }

// Problemf returns a problem that has the statement's place.
func (s Statement) Problemf(format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).At(s.File, s.Line())
}

// Parse reads the content of one file, in UTF-8 or UTF-16 and with any line ends. It follows no include.
func Parse(content []byte, file string) ([]Statement, error) {
	p := parser{file: file, text: string(zonefile.Decode(content)), line: 1}
	if strings.ContainsRune(p.text, 0) {
		return nil, diag.Newf("the file is not text: it has NUL bytes").At(file, 0).Hintf("a configuration is text in ASCII, UTF-8 or UTF-16")
	}
	statements, problem := p.block(0, 0)
	switch {
	case problem == nil:
		return statements, nil
	case p.firstWrapped != 0:
		// One missing quote turns all that follows inside out, and the damage shows far from its cause.
		problem = problem.Hintf("%s; or see whether the string that starts on line %d lacks its closing quote", problem.Hint, p.firstWrapped)
	}
	return nil, problem
}

type parser struct {
	file, text   string // text is what is left
	line         int
	firstWrapped int // the line of the first string that goes on over a line's end

	// The unfinished statements and blocks share these stacks, so that each finished one is allocated once.
	values     []Value
	statements []Statement
}

func (p *parser) problemf(line int, format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).At(p.file, line)
}

// block reads statements up to the closing brace or, at depth 0, to the end.
func (p *parser) block(depth, openedOn int) ([]Statement, *diag.Problem) {
	firstValue, firstStatement := len(p.values), len(p.statements)
	lastLine := p.line
	for {
		if problem := p.skipBlanks(); problem != nil {
			return nil, problem
		}
		isOpen := len(p.values) > firstValue
		switch {
		case p.text == "" && depth > 0:
			return nil, p.problemf(openedOn, "this { is never closed").Hintf("end the block with };")
		case p.text != "" && p.text[0] == '}' && depth == 0:
			return nil, p.problemf(p.line, "this } closes no block").Hintf("remove it, or add the { that it belongs to")
		case p.text == "" || p.text[0] == '}':
			if isOpen {
				return nil, p.problemf(lastLine, "a ; is missing").Hintf("every statement ends with one, also before and after a }")
			}
			p.text = strings.TrimPrefix(p.text, "}")
			return pop(&p.statements, firstStatement), nil
		case p.text[0] == ';':
			p.text = p.text[1:]
			if isOpen {
				p.statements = append(p.statements, Statement{p.file, pop(&p.values, firstValue)})
			}
		default:
			value, problem := p.value(depth)
			if problem != nil {
				return nil, problem
			}
			p.values, lastLine = append(p.values, value), p.line
		}
	}
}

func pop[T any](stack *[]T, first int) []T {
	top := make([]T, len(*stack)-first)
	copy(top, (*stack)[first:])
	*stack = (*stack)[:first]
	return top
}

func (p *parser) value(depth int) (Value, *diag.Problem) {
	line := p.line
	switch {
	case p.text[0] == '{' && depth == maxDepth:
		return Value{}, p.problemf(line, "blocks are nested more than %d deep", maxDepth).Hintf("end each block with };")
	case p.text[0] == '{':
		p.text = p.text[1:]
		block, problem := p.block(depth+1, line)
		return Value{Kind: Block, Line: line, Block: block}, problem
	case p.text[0] == '"':
		return p.quoted()
	case strings.HasPrefix(p.text, "“") || strings.HasPrefix(p.text, "”") || p.text[0] == '\'':
		return Value{}, p.problemf(line, "this kind of quote does not start a string").Hintf(`use the plain double quote, "`)
	}
	end := 1
	for end < len(p.text) && !endsWord(p.text[end:]) {
		end++
	}
	return Value{Kind: Word, Line: line, Text: p.take(end)}, nil
}

// quoted reads a string. As in BIND, a backslash is dropped only before a quote, so Windows paths need no doubling.
func (p *parser) quoted() (Value, *diag.Problem) {
	line := p.line
	for i := 1; i < len(p.text); i++ {
		switch p.text[i] {
		case '\\':
			i++
		case '"':
			text := p.take(i + 1)[1:i]
			if p.line != line && p.firstWrapped == 0 {
				p.firstWrapped = line
			}
			return Value{Kind: String, Line: line, Text: strings.ReplaceAll(text, `\"`, `"`)}, nil
		}
	}
	return Value{}, p.problemf(line, "this string is never closed").Hintf(`end it with a " that has no backslash before it`)
}

func (p *parser) take(length int) string {
	taken := p.text[:length]
	p.text, p.line = p.text[length:], p.line+strings.Count(taken, "\n")
	return taken
}

func (p *parser) skipBlanks() *diag.Problem {
	for p.text != "" {
		switch length := blankLength(p.text); {
		case length > 0:
			p.take(length)
		case p.text[0] == '#' || strings.HasPrefix(p.text, "//"):
			comment, _, _ := strings.Cut(p.text, "\n")
			p.take(len(comment))
		case strings.HasPrefix(p.text, "/*"):
			comment, _, isClosed := strings.Cut(p.text[len("/*"):], "*/")
			if !isClosed {
				return p.problemf(p.line, "this /* comment is never closed").Hintf("end it with */, or put it in quotes if it is part of a path")
			}
			p.take(len("/*") + len(comment) + len("*/"))
		default:
			return nil
		}
	}
	return nil
}

// blankLength returns the size of the blank that text starts with, or 0. Text that was pasted from
// a web page has no-break spaces, and files that were joined have byte-order marks inside.
func blankLength(text string) int {
	const noBreakSpace, byteOrderMark = "\u00a0", "\ufeff"
	switch {
	case text[0] == ' ' || '\t' <= text[0] && text[0] <= '\r':
		return 1
	case strings.HasPrefix(text, noBreakSpace):
		return len(noBreakSpace)
	case strings.HasPrefix(text, byteOrderMark):
		return len(byteOrderMark)
	}
	return 0
}

func endsWord(rest string) bool {
	switch rest[0] {
	case '{', '}', ';', '"', '#':
		return true
	case '/':
		return strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*")
	}
	return blankLength(rest) > 0
}

package rdata

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// A pattern is a POSIX extended regular expression that is being checked. The package
// regexp/syntax cannot stand in: it has no back-references, and differs on repetition.
type pattern struct {
	rest         []byte
	last         element
	groups, open int
}

// An element is what a pattern has had most recently.
type element int

const (
	nothing element = iota
	groupStart
	bar
	atom
	unrepeatable // an anchor or a repetition
)

// checkPattern returns the number of groups in a valid pattern.
func checkPattern(text []byte) (groups int, err error) {
	p := pattern{rest: text}
	for len(p.rest) > 0 && err == nil {
		err = p.step()
	}
	switch {
	case err != nil:
		return 0, err
	case p.open > 0:
		return 0, errors.New("a parenthesis in the pattern is not closed")
	case p.last < atom:
		return 0, errEmptyBranch
	}
	return p.groups, nil
}

var errEmptyBranch = errors.New("the pattern, or one of its alternatives, is empty")

func (p *pattern) step() error {
	c, previous := p.rest[0], p.last
	p.rest, p.last = p.rest[1:], atom
	switch {
	case c == '\\':
		return p.escape()
	case c == '[':
		return p.bracket()
	case c == '(':
		p.groups, p.open, p.last = p.groups+1, p.open+1, groupStart
	case c == ')' && p.open > 0:
		p.open--
		if previous == bar {
			return errEmptyBranch
		}
	case c == '|':
		p.last = bar
		if previous < atom {
			return errEmptyBranch
		}
	case c == '^' || c == '$':
		p.last = unrepeatable
	case c == '*' || c == '+' || c == '?' || c == '{' && countDigits(p.rest) > 0:
		p.last = unrepeatable
		if previous != atom {
			return fmt.Errorf("the %c in the pattern has nothing to repeat", c)
		}
		if c == '{' {
			return p.bound()
		}
	}
	return nil
}

// escape relies on the pattern's having been cut at an unescaped delimiter.
func (p *pattern) escape() error {
	if len(p.rest) == 0 {
		return errors.New("the pattern ends in a backslash")
	}
	c := p.rest[0]
	p.rest = p.rest[1:]
	if isDigit(c) && int(c-'0') > p.groups {
		return fmt.Errorf("the pattern has no group %c", c)
	}
	return nil
}

func (p *pattern) bound() error {
	const limit = 255
	counts, rest, closed := bytes.Cut(p.rest, []byte("}"))
	lowText, highText, _ := bytes.Cut(counts, []byte(","))
	p.rest = rest
	if len(highText) == 0 {
		highText = lowText
	}
	low, lowErr := decimal(lowText, limit)
	high, highErr := decimal(highText, limit)
	if !closed || lowErr != nil || highErr != nil || low > high {
		return errors.New("a bound in the pattern must be {M}, {M,} or {M,N}, with M up to N and N up to 255")
	}
	return nil
}

var errBracket = errors.New("a bracket expression in the pattern is malformed or not closed")

func (p *pattern) bracket() error {
	p.rest = bytes.TrimPrefix(p.rest, []byte("^"))
	for first := true; len(p.rest) > 0; first = false {
		if p.rest[0] == ']' && !first {
			p.rest = p.rest[1:]
			return nil
		}
		low, ok := p.bracketItem()
		if ok && len(p.rest) > 1 && p.rest[0] == '-' && p.rest[1] != ']' {
			p.rest = p.rest[1:]
			high, valid := p.bracketItem()
			ok = valid && high != isClass && low <= high && !bytes.HasPrefix(p.rest, []byte("-"))
		}
		if !ok {
			break
		}
	}
	return errBracket
}

const isClass = -1

var characterClasses = []string{
	"alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct", "space", "upper", "xdigit",
}

// bracketItem takes a character, [.element.], [=class=] or [:class:], and returns its place in a range.
func (p *pattern) bracketItem() (order int, ok bool) {
	if len(p.rest) < 2 || p.rest[0] != '[' || !bytes.ContainsAny(p.rest[1:2], ".=:") {
		order, p.rest = int(p.rest[0]), p.rest[1:]
		return order, true
	}
	mark := p.rest[1]
	var name []byte
	name, p.rest, ok = bytes.Cut(p.rest[2:], []byte{mark, ']'})
	switch {
	case !ok || len(name) == 0:
		return 0, false
	case mark == '.':
		return int(name[0]), true
	}
	return isClass, mark == '=' || slices.Contains(characterClasses, string(name))
}

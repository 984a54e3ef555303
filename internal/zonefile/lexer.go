package zonefile

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
)

// An entry is a record, a directive or an empty line: one line, or several that parentheses join.
type entry struct {
	tokens   []rdata.Token
	line     int
	indented bool          // it starts with a space, so it has no owner
	ended    bool          // by a line end, not by the end of the text
	mistake  *diag.Problem // the first one in its syntax
	warnedOf rune          // the last odd character in it, which needs no second warning
}

// A lexer splits text into entries. An entry is valid until the next is read.
type lexer struct {
	text       []byte
	at, lineAt int // the position, and its line
	entry
	warnTo, noteTo *diag.List    // nil if they are not wanted
	failure        *diag.Problem // see checkForFailure

	ignoreParentheses bool

	depth    int  // of parentheses
	openedAt int  // the line of the outermost parenthesis
	begun    bool // the entry has had a token or a parenthesis
	tokenEnd int
	cleaned  []byte // tokens that differ from their text
}

func (l *lexer) reset(text []byte, line int) { l.text, l.at, l.lineAt = text, 0, line }

// next reads the entry at the current position, which must be within the text.
func (l *lexer) next() {
	l.begin()
	l.finish()
}

func (l *lexer) begin() {
	l.entry = entry{tokens: l.tokens[:0], line: l.lineAt}
	l.depth, l.begun, l.tokenEnd, l.cleaned = 0, false, -1, l.cleaned[:0]
}

// finish reads from the current position to the end of the entry.
func (l *lexer) finish() {
	for l.at < len(l.text) && !l.ended {
		switch c := l.text[l.at]; c {
		case ' ', '\t':
			l.skipSpace()
		case '\n', '\r':
			l.endLine(c)
		case ';':
			l.skipComment()
		case '(', ')':
			l.parenthesis(c)
		case '"':
			l.quoted()
		case 0:
			l.fail(l.lineAt, "the line has a NUL byte", "the file may be damaged, or not be text")
			l.at++
		default:
			l.word()
		}
	}
	if l.depth > 0 {
		l.fail(l.openedAt, `the "(" is never closed`, `end the record with ")"; a ")" after a ";" is part of the comment`)
	}
}

func (l *lexer) fail(line int, message, hint string) {
	if l.mistake == nil {
		l.mistake = &diag.Problem{Line: line, Message: message, Hint: hint}
	}
}

func (l *lexer) skipSpace() {
	l.indented = l.indented || !l.begun
	text, at := l.text, l.at+1
	for at < len(text) && isBlank(text[at]) {
		at++
	}
	l.at = at
}

// endLine takes LF, or a stray CR, which ends an entry too but is not counted as a line.
func (l *lexer) endLine(c byte) {
	if c == '\n' {
		l.lineAt++
	}
	l.at++
	l.ended = l.depth == 0
}

func (l *lexer) skipComment() {
	comment, _, _ := bytes.Cut(l.text[l.at:], []byte("\n"))
	l.at += len(comment)
	if l.warnTo != nil && !l.begun {
		l.checkForFailure(comment)
	}
	if l.warnTo != nil && bytes.IndexByte(bytes.TrimRight(comment, "\r"), '\r') >= 0 {
		warn(l.warnTo, l.lineAt, func() *diag.Problem {
			return diag.Newf("a comment has a carriage return in it; what follows is read as part of the comment").
				Hintf("save the file with one kind of line end")
		})
	}
}

func (l *lexer) parenthesis(c byte) {
	l.at++
	l.begun = true
	switch {
	case l.ignoreParentheses:
	case c == '(':
		l.depth++
		if l.depth == 1 {
			l.openedAt = l.lineAt
		}
	case l.depth > 0:
		l.depth--
	default:
		l.fail(l.lineAt, `the ")" has no "(" before it`, `remove it, or put the "(" on the first line of the record`)
	}
}

// emit adds the token that stands from the current position to end.
func (l *lexer) emit(text []byte, quoted bool, end int) {
	// Setting the fields in place is much faster than copying a finished token.
	l.tokens = append(l.tokens, rdata.Token{})
	token := &l.tokens[len(l.tokens)-1]
	token.Text, token.Quoted, token.Joined, token.Line = text, quoted, l.at == l.tokenEnd, l.lineAt
	l.at, l.tokenEnd, l.begun = end, end, true
}

func (l *lexer) quoted() {
	text, start, lines := l.text, l.at+1, 0
	at := start
	for ; at < len(text) && text[at] != '"' && text[at] != '\n'; at++ {
		if text[at] == '\\' && at+1 < len(text) {
			l.noteOctalEscape(text[at:])
			at++
			if text[at] == '\n' {
				lines++
			}
		}
	}
	if at < len(text) && text[at] == '"' {
		l.emit(text[start:at], true, at+1)
	} else {
		l.failUnclosed(text[start:at])
		l.at = at
	}
	l.lineAt += lines
}

func (l *lexer) failUnclosed(text []byte) {
	hint := `add the closing " on the same line; write a quote within a string as \"`
	if bytes.ContainsFunc(text, isCurlyQuote) {
		hint = `the line has a curly quote (” U+201D or the like), which does not close a straight one; write "`
	}
	l.fail(l.lineAt, "the quote before "+show(text)+" is never closed", hint)
}

// word reads a token without quotes.
func (l *lexer) word() {
	text, at := l.text, l.at
	for {
		at = skipOrdinary(text, at)
		if at == len(text) || endsWord(text[at]) {
			l.emit(text[l.at:at], false, at)
			// Most words have one space after them, and skipping it here saves a round of the loop in finish.
			if at < len(text) && text[at] == ' ' {
				l.at++
			}
			return
		}
		if text[at] >= utf8.RuneSelf || text[at] < ' ' {
			l.unusualWord()
			return
		}
		if text[at] == '\\' {
			l.noteOctalEscape(text[at:])
		}
		at += escapedLength(text[at:])
	}
}

func endsWord(c byte) bool {
	const delimiters = 1<<0 | 1<<'\t' | 1<<'\n' | 1<<'\r' | 1<<' ' | 1<<'"' | 1<<'(' | 1<<')' | 1<<';'
	return uint64(delimiters)>>c&1 != 0
}

// escapedLength is 2 if text starts with a backslash and the byte that it escapes, and otherwise 1.
func escapedLength(text []byte) int {
	if text[0] == '\\' && len(text) > 1 && text[1] != '\n' && text[1] != '\r' {
		return 2
	}
	return 1
}

// skipOrdinary moves on, eight bytes at a time, to the first that is below '*', above ASCII, ';' or '\'.
// It may stop early near the end of the text.
func skipOrdinary(text []byte, at int) int {
	const ones = 0x0101010101010101
	for ; at+8 <= len(text); at += 8 {
		// Subtracting sets the top bit of a byte that is too small. A borrow spoils only the bytes after it.
		x := binary.LittleEndian.Uint64(text[at:])
		if found := (x | (x - '*'*ones) | (x ^ ';'*ones - ones) | (x ^ '\\'*ones - ones)) & (0x80 * ones); found != 0 {
			return at + bits.TrailingZeros64(found)/8
		}
	}
	return at
}

// warn adds a warning or a note to list, if there is one. It calls describe only for one that will be shown.
func warn(list *diag.List, line int, describe func() *diag.Problem) {
	switch {
	case list == nil:
	case list.Full():
		list.Omitted++
	default:
		list.Add(describe().At("", line))
	}
}

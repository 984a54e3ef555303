package zonefile

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// This file reads the characters that come with text pasted from web pages and word processors.

func isCurlyQuote(c rune) bool { return c >= '“' && c <= '‟' }

// isOtherQuote reports whether c may stand for a straight quote, or be an apostrophe or a mark within the text.
func isOtherQuote(c rune) bool { return strings.ContainsRune("‘’‚‛«»″＂", c) }

// isLookalike reports whether c resembles punctuation of a master file, but may well be meant as it is.
func isLookalike(c rune) bool { return isOtherQuote(c) || strings.ContainsRune("；（）", c) }

func isOddSpace(c rune) bool { return c >= utf8.RuneSelf && unicode.IsSpace(c) }

// isInvisible reports whether c, at text[at], is a character without width.
// A joiner between two letters is part of Persian and Indic spelling.
func isInvisible(c rune, text []byte, at int) bool {
	if c == '\u200c' || c == '\u200d' {
		before, _ := utf8.DecodeLastRune(text[:at])
		after, _ := utf8.DecodeRune(text[at+utf8.RuneLen(c):])
		joins := func(c rune) bool { return c >= utf8.RuneSelf && unicode.In(c, unicode.L, unicode.M) }
		return !joins(before) || !joins(after)
	}
	return c == rune(dosEndOfFile[0]) || unicode.Is(unicode.Cf, c)
}

// unusualWord reads what starts like a word and has more than printable ASCII in it.
func (l *lexer) unusualWord() {
	switch c, size := utf8.DecodeRune(l.text[l.at:]); {
	case isOddSpace(c):
		l.warnOf(c, "is read as an ordinary space")
		l.at += size - 1
		l.skipSpace()
	case isCurlyQuote(c):
		l.curlyQuoted(c, size)
	default:
		l.cleanWord()
	}
}

// cleanWord reads a word without its invisible characters.
func (l *lexer) cleanWord() {
	start, at := len(l.cleaned), l.at
	for at < len(l.text) && !endsWord(l.text[at]) {
		c, size := utf8.DecodeRune(l.text[at:])
		if isOddSpace(c) || isCurlyQuote(c) {
			break
		}
		size = max(size, escapedLength(l.text[at:]))
		if !isInvisible(c, l.text, at) {
			l.cleaned = append(l.cleaned, l.text[at:at+size]...)
		} else if c >= utf8.RuneSelf || at+1 < len(l.text) && !endsWord(l.text[at+1]) {
			l.warnOf(c, "is invisible and is left out")
		}
		l.checkKept(c, at)
		at += size
	}
	word := l.cleaned[start:]
	if len(word) == 0 {
		l.at = at
		return
	}
	if !utf8.Valid(word) {
		warn(l.warnTo, l.lineAt, func() *diag.Problem {
			return diag.Newf("%s is not UTF-8, and its bytes are kept as they are", show(word)).
				Hintf("if the file is in GBK or a Windows code page, save it as UTF-8")
		})
	}
	l.emit(word, false, at)
}

// checkKept objects to a character, at the given place in a word, that is unlikely to be meant as data.
func (l *lexer) checkKept(c rune, at int) {
	switch {
	case bytes.HasPrefix(l.text[at:], []byte("\x1b[")):
		l.fail(l.lineAt, "the line has a terminal's colour codes (ESC [)", "save the text again, with colours turned off")
	case isOtherQuote(c) && (at == l.at || l.text[at-1] == '='):
		l.fail(l.lineAt, diag.Newf("the quotation mark %#U does not quote text in a zone file", c).Message,
			`write straight quotes (") in its place, or around it if it is part of the text`)
	case isLookalike(c) || c < ' ' && c != rune(dosEndOfFile[0]):
		l.warnOf(c, "has no special meaning in a zone file, and is kept as data")
	}
}

// curlyQuoted reads a string that a curly quote opens, and any quote closes.
func (l *lexer) curlyQuoted(opening rune, size int) {
	start := l.at + size
	at := start
	for ; at < len(l.text) && l.text[at] != '\n'; at += max(size, escapedLength(l.text[at:])) {
		var c rune
		c, size = utf8.DecodeRune(l.text[at:])
		if c == '"' || isCurlyQuote(c) {
			l.warnOf(opening, `and the quote that closes it are read as straight quotes (")`)
			l.emit(l.text[start:at], true, at+size)
			return
		}
	}
	l.fail(l.lineAt, diag.Newf("the curly quote %#U is never closed", opening).Message, `put the text between straight quotes (")`)
	l.at = at
}

func (l *lexer) warnOf(c rune, effect string) {
	if c == l.warnedOf {
		return
	}
	l.warnedOf = c
	warn(l.warnTo, l.lineAt, func() *diag.Problem {
		return diag.Newf("the %s %#U %s", characterKind(c), c, effect).Hintf("retype it; BIND reads it as part of a name or string")
	})
}

func characterKind(c rune) string {
	switch {
	case c == '\u00a0' || c == '\u202f':
		return "non-breaking space"
	case c == '\u200b':
		return "zero-width space"
	case c == '\ufeff':
		return "byte-order mark"
	case isCurlyQuote(c):
		return "curly quote"
	}
	return "character"
}

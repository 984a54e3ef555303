package zonefile

import "github.com/sm-dnssec/sm-dnssec/internal/rdata"

// Words splits text into words as a master file is split, and drops its comments. It is for
// pasted records, whose lines may be broken anywhere, so parentheses count as spaces.
// An error is a *diag.Problem with a line.
func Words(text []byte) ([]rdata.Token, error) {
	l := lexer{ignoreParentheses: true}
	var words []rdata.Token
	for l.reset(text, 1); l.at < len(text); {
		l.cleaned = nil // the words so far may point into it
		l.next()
		if l.mistake != nil {
			return nil, l.mistake
		}
		words = append(words, l.tokens...)
	}
	return words, nil
}

package zonefile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A source is a window on the text of one file.
type source struct {
	name   string
	reader io.Reader
	window []byte
	taken  int  // how much of the window has gone into blocks
	line   int  // of the first byte that has not
	ended  bool // the window reaches the end of the file

	// next caches, for each byte that may hide or shift an entry's end, where the window has it next.
	next [len(hazards)]int

	info  fs.FileInfo // nil if the text is not from a file
	file  *os.File    // of an included file
	outer scope       // of the file that included it
}

// hazards can move the end of an entry: the first three on any line, and the
// others (quotes, comments, the first byte of a curly quote) by hiding a parenthesis.
const hazards = "\r(\\\";\xe2"

const (
	carriageReturn = iota
	opening
	backslash
)

func newSource(r io.Reader, name string, blockSize int) (*source, *diag.Problem) {
	text, head, err := plainText(r)
	if err != nil {
		return nil, cannotRead(err)
	}
	s := &source{name: name, reader: text, line: 1, window: make([]byte, 0, min(len(head)+1, blockSize))}
	if file, ok := r.(*os.File); ok {
		s.info, _ = file.Stat()
	}
	return s, checkIsText(head)
}

// cannotRead describes an error from opening or reading a file, without the file's name.
func cannotRead(err error) *diag.Problem {
	return diag.Newf("cannot read the file: %w", diag.WithoutPath(err))
}

// refill drops what is taken and reads on. The window doubles until it holds size bytes, and beyond that for a long entry.
func (s *source) refill(size int) error {
	full := len(s.window) == cap(s.window)
	s.window = s.window[:copy(s.window, s.window[s.taken:])]
	if full && (s.taken == 0 || cap(s.window) < size) {
		s.window = slices.Grow(s.window, 2*cap(s.window)-len(s.window))
	}
	n, err := fill(s.reader, s.window[len(s.window):cap(s.window)])
	s.window, s.taken, s.ended = s.window[:len(s.window)+n], 0, err != nil
	for i := range s.next {
		s.next[i] = -1
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// take moves past the text before end, and returns it.
func (s *source) take(end int) []byte {
	text := s.window[s.taken:end]
	s.taken = end
	s.line += bytes.Count(text, []byte("\n"))
	return text
}

// index returns where the window has c next, or its length.
func (s *source) index(c byte, from int) int {
	if i := bytes.IndexByte(s.window[from:], c); i >= 0 {
		return from + i
	}
	return len(s.window)
}

// find is index for one of the hazards. Calls must not go backwards.
func (s *source) find(hazard, from int) int {
	if s.next[hazard] < from {
		s.next[hazard] = s.index(hazards[hazard], from)
	}
	return s.next[hazard]
}

// plainEnd returns the end of the entry at start, if that is plain to see without the lexer:
// the entry is one line, or has one pair of parentheses and no quotes or comments.
func (s *source) plainEnd(start int) (end int, ok bool) {
	if s.find(carriageReturn, start) < len(s.window) {
		// A window with stray CRs is rare enough to be left to the lexer.
		return 0, false
	}
	end = s.index('\n', start)
	open := s.find(opening, start)
	if open >= end {
		return end + 1, s.find(backslash, start) >= end && end < len(s.window)
	}
	limit := len(s.window)
	for hazard := backslash; hazard < len(hazards); hazard++ {
		limit = min(limit, s.find(hazard, start))
	}
	if limit < open {
		return 0, false
	}
	within := s.window[open+1 : limit]
	shut := bytes.IndexByte(within, ')')
	if shut < 0 {
		return 0, false
	}
	end = s.index('\n', open+1+shut)
	return end + 1, end < limit && bytes.IndexByte(s.window[open+1:end], '(') < 0
}

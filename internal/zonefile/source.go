package zonefile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A source is a file that is being read. Its window is the part of its text that is in memory.
type source struct {
	name   string
	reader io.Reader
	window []byte
	taken  int  // how much of the window has gone into blocks
	line   int  // of the first byte that has not
	ended  bool // the window reaches the end of the file

	// next caches the next position in the window of each of specialBytes.
	next [len(specialBytes)]int

	content       io.ReaderAt      // nil unless the text is a regular file
	includeCounts map[string]int64 // see countInclude

	info  fs.FileInfo // nil if the text is not from a file
	file  fs.File     // of an included file
	outer scope       // of the file that included it
}

// specialBytes can make an entry end elsewhere than at the next line feed. The first three do so themselves.
// The others start a string or a comment (\xe2 starts a curly quote), in which a parenthesis does not count.
const specialBytes = "\r(\\\";\xe2"

// Indexes into specialBytes.
const (
	carriageReturn = iota
	opening
	backslash
)

func newSource(r io.Reader, name string, info fs.FileInfo, blockSize int) (*source, *diag.Problem) {
	text, head, err := plainText(r)
	if err != nil {
		return nil, cannotRead(err)
	}
	size := int64(len(head))
	if info != nil {
		size = max(size, info.Size())
	}
	s := &source{name: name, reader: text, info: info, line: 1, window: make([]byte, 0, min(size+1, int64(blockSize)))}
	return s, checkIsText(head)
}

// setContent keeps the file behind the text, if that can be read a second time.
func (s *source) setContent(file io.Reader) {
	if s.info != nil && s.info.Mode().IsRegular() {
		s.content, _ = file.(io.ReaderAt)
	}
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

// find is index for one of the specialBytes. Calls must not go backwards.
func (s *source) find(special, from int) int {
	if s.next[special] < from {
		s.next[special] = s.index(specialBytes[special], from)
	}
	return s.next[special]
}

// simpleEntryEnd returns the end of the entry at start, if it can be found without the lexer:
// the entry is one line, or has one pair of parentheses and no quotes or comments.
func (s *source) simpleEntryEnd(start int) (end int, ok bool) {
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
	for special := backslash; special < len(specialBytes); special++ {
		limit = min(limit, s.find(special, start))
	}
	if limit < open {
		return 0, false
	}
	within := s.window[open+1 : limit]
	closing := bytes.IndexByte(within, ')')
	if closing < 0 {
		return 0, false
	}
	end = s.index('\n', open+1+closing)
	return end + 1, end < limit && bytes.IndexByte(s.window[open+1:end], '(') < 0
}

package zonefile

import (
	"unicode/utf8"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A cutter cuts a master file into blocks that can be parsed side by side. It finds the ends of entries,
// follows $INCLUDE, and parses just enough to know the scope in which each block starts.
type cutter struct {
	*parser
	blockSize int
	sources   []*source // the file being read is last
	skipped   []int     // the starts of the entries that the scope does not yet reflect
	generator *generator

	// What counts towards the limits.
	expansions, steps, generatedSize int
}

// take fills b with the next block, and reports whether there is one.
func (c *cutter) take(b *block) bool {
	for len(c.sources) > 0 {
		s := c.sources[len(c.sources)-1]
		*b = block{file: s.name, line: s.line, scope: c.clone(), text: b.text[:0]}
		if c.generator != nil {
			c.takeSteps(b)
			return true
		}
		if c.cut(s, b); b.fatal != nil {
			c.close()
			return true
		}
		if len(b.text) > 0 || b.before != nil {
			return true
		}
		if s.ended {
			c.leaveFile()
		} else if b.fatal = c.refill(s); b.fatal != nil {
			c.close()
			return true
		}
	}
	return false
}

func (c *cutter) refill(s *source) *diag.Problem {
	if err := s.refill(c.blockSize); err != nil {
		return cannotRead(err)
	}
	return nil
}

// cut moves whole entries from the window into b. An $INCLUDE or $GENERATE line makes a block of its own.
func (c *cutter) cut(s *source, b *block) {
	at := s.taken
	for at < len(s.window) && at-s.taken < c.blockSize {
		end, plain := s.plainEnd(at)
		if first := s.window[at]; plain && end-at <= maxEntrySize {
			if first == '\n' || first == ';' {
				at = end
				continue
			}
			if c.ttlSource != noTTL && !mayBeDirective(first) {
				c.skipped, at = append(c.skipped, at), end
				continue
			}
		}
		if end = c.lexAt(s, at); end-at > maxEntrySize {
			if at == s.taken {
				b.fatal = c.tooLong(s.line)
			}
			break
		}
		if !c.ended && !s.ended {
			break
		}
		if c.is("$INCLUDE") || c.is("$GENERATE") {
			if at == s.taken {
				c.expand(s, b)
				return
			}
			break
		}
		c.follow(s, at)
		at = end
	}
	c.catchUp(s)
	b.text = append(b.text, s.take(at)...)
}

func mayBeDirective(first byte) bool {
	return first == '$' || first == '"' || first == '(' || first == ')' || first == 0 || first == dosEndOfFile[0] || first >= utf8.RuneSelf
}

// lexAt reads the entry at start, as if it were on the source's current line, and returns its end.
func (c *cutter) lexAt(s *source, start int) int {
	c.reset(s.window[start:], s.line)
	c.next()
	return start + c.at
}

// follow takes account of the entry at start, which was just read.
func (c *cutter) follow(s *source, start int) {
	if !c.isDirective() && c.ttlSource != noTTL {
		c.skipped = append(c.skipped, start)
		return
	}
	if len(c.skipped) > 0 {
		c.catchUp(s)
		c.lexAt(s, start)
	}
	c.parseEntry()
	c.mistakes = c.mistakes[:0] // the block's own parser reports them
}

// catchUp looks back over the skipped records for the last owner and the last TTL.
func (c *cutter) catchUp(s *source) {
	needOwner, needTTL := true, c.ttlSource == lastTTL
	for i := len(c.skipped) - 1; i >= 0 && (needOwner || needTTL); i-- {
		if c.lexAt(s, c.skipped[i]); len(c.tokens) == 0 {
			continue
		}
		fields := c.tokens
		if c.hadOwner = true; !c.indented {
			if needOwner {
				_ = c.setOwner(fields[0])
			}
			needOwner, fields = false, fields[1:]
		}
		if needTTL {
			h, _ := c.header(fields)
			c.noteTTL(h)
			needTTL = !h.hasTTL
		}
	}
	c.skipped = c.skipped[:0]
}

// expand acts on the $INCLUDE or $GENERATE line at the start of the source's text.
func (c *cutter) expand(s *source, b *block) {
	c.yield = yield{}
	c.quiet(false)
	defer c.quiet(true)
	s.take(c.lexAt(s, s.taken))
	var problem *diag.Problem
	switch c.expansions++; {
	case c.expansions > maxExpansions:
		b.fatal = diag.Newf("the zone has more than the limit of %d $INCLUDE and $GENERATE lines", maxExpansions)
	case c.is("$INCLUDE"):
		problem, b.fatal = c.include()
	default:
		problem, b.fatal = c.startGenerator()
	}
	if problem != nil {
		c.refuse(problem)
	}
	if b.fatal != nil {
		b.fatal.Line = b.line
	}
	found := c.yield
	b.before, c.yield = &found, yield{}
}

func (c *cutter) tooLong(line int) *diag.Problem {
	if c.depth > 0 {
		return diag.Newf(`the "(" is not closed within the limit for one record, which is %d MiB of text`, maxEntrySize>>20).
			At("", c.openedAt).Hintf(`end the record with ")"`)
	}
	return diag.Newf("the line or record is longer than the limit of %d MiB", maxEntrySize>>20).At("", line)
}

package zonefile

import (
	"bufio"
	"bytes"
	"hash/maphash"
	"io"
	"io/fs"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// This file ends input that goes on and on without adding to the zone.

// progress counts the text since the last record that was new.
type progress struct {
	size, lines int
	seed        maphash.Seed
	seen        map[uint64]struct{} // hashes of the records that came after much other text
}

// maxTextPerOctet is how much text an octet of records may take before they are checked for being new.
// Repeats in denser text soon meet the limits of package zone.
const maxTextPerOctet = 8

// checkProgress refuses a file that has had no new record for too long.
func (l *loader) checkProgress(r *blockReader) *diag.Problem {
	p := &l.progress
	p.size += len(r.text)
	if p.size <= maxTextPerOctet*r.batch.Size() && r.batch.Size() > 0 || p.addRecords(r) {
		p.size, p.lines = 0, 0
		return nil
	}
	p.lines += bytes.Count(r.text, []byte("\n"))
	if p.size <= maxIdleSize && p.lines <= maxIdleLines {
		return nil
	}
	return diag.Newf("the file goes on without a record of the zone %s, or with only those it has had, for more than the limit of %d lines or %d MiB",
		l.opts.Origin, maxIdleLines, maxIdleSize>>20).At(r.file, r.line)
}

// addRecords remembers a block's records, and reports whether any was new.
func (p *progress) addRecords(r *blockReader) bool {
	before := len(p.seen)
	for hash := range r.batch.Hashes(p.seed) {
		p.seen[hash] = struct{}{}
	}
	return len(p.seen) > before
}

// A fileID tells included files apart, however their paths are spelt.
type fileID struct {
	name           string
	size, modified int64
}

// countInclude refuses a zone that includes files again and again until their text is over the limit.
func (c *splitter) countInclude(info fs.FileInfo) *diag.Problem {
	id := fileID{info.Name(), info.Size(), info.ModTime().UnixNano()}
	if !c.included[id] {
		c.included[id] = true
		return nil
	}
	c.repeatedSize += info.Size()
	// The file's other $INCLUDE lines tell how much is to come, which spares reading all that the limit allows.
	s, path := c.sources[len(c.sources)-1], string(c.tokens[1].Text)
	if s.includeCounts == nil {
		s.includeCounts = s.countIncludeLines()
	}
	c.expectedSize += min(info.Size(), maxRepeatedSize) * max(s.includeCounts[path]-1, 0)
	delete(s.includeCounts, path)
	if max(c.repeatedSize, c.expectedSize) <= maxRepeatedSize {
		return nil
	}
	return diag.Newf("%s is included so often that the text read again is over the limit of %d GiB", show(c.tokens[1].Text), maxRepeatedSize>>30).
		Hintf("check the program that writes the $INCLUDE lines; if all are meant, let it write the records themselves")
}

// countIncludeLines reads a regular file apart from its parsing, and counts the $INCLUDE lines for each path.
// It finds none in a pipe. The parser reports any error.
func (s *source) countIncludeLines() map[string]int64 {
	counts := map[string]int64{}
	if s.content == nil {
		return counts
	}
	for lines := bufio.NewScanner(io.NewSectionReader(s.content, 0, s.info.Size())); lines.Scan(); {
		if !bytes.HasPrefix(lines.Bytes(), []byte("$")) {
			continue
		}
		if words, _ := Words(lines.Bytes()); len(words) > 1 && bytes.EqualFold(words[0].Text, []byte("$INCLUDE")) {
			counts[string(words[1].Text)]++
		}
	}
	return counts
}

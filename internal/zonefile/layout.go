package zonefile

import (
	"bytes"
	"strconv"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// The columns of dnssec-signzone's two text formats.
const (
	tabWidth = 8

	textTTLColumn  = 24
	textTypeColumn = 32
	textDataColumn = 40
	textDataIndent = "\t\t\t\t\t"

	fullTTLColumn  = 46
	fullDataColumn = 64
)

// A textWriter lays out the RRsets of one node after another.
type textWriter struct {
	owner dnsname.Name // the last one printed in this node
}

func (t *textWriter) startNode() { t.owner = nil }

// appendText leaves out an owner and a class that are those of the RRset before.
func (t *textWriter) appendText(dst []byte, class rr.Class, set zone.RRset) []byte {
	named := !bytes.Equal(set.Owner, t.owner)
	// Only BIND takes a missing class to be the zone's; others take it to be IN.
	withClass := named || class != rr.IN
	t.owner = set.Owner
	for data := range set.Records() {
		l := line{text: dst}
		if named {
			l.addOwner(set.Owner)
			named = false
		}
		l.addTTL(textTTLColumn, set.TTL)
		if withClass {
			l.add(textTypeColumn, class.String())
		}
		l.add(textTypeColumn, rdata.TypeText(set.Type))
		l.moveTo(textDataColumn)
		dst = append(rdata.AppendText(l.text, class, set.Type, data, rdata.Style{Multiline: true, Indent: textDataIndent}), '\n')
	}
	return dst
}

func appendFull(dst []byte, class rr.Class, set zone.RRset) []byte {
	for data := range set.Records() {
		l := line{text: dst}
		l.addOwner(set.Owner)
		l.addTTL(fullTTLColumn, set.TTL)
		l.add(0, class.String())
		l.add(0, rdata.TypeText(set.Type))
		l.moveTo(fullDataColumn)
		dst = append(rdata.AppendText(l.text, class, set.Type, data, rdata.Style{}), '\n')
	}
	return dst
}

// A line is text whose last line has reached column.
type line struct {
	text   []byte
	column int
}

// moveTo moves on by at least one column, with tabs as far as they go.
func (l *line) moveTo(column int) {
	column = max(column, l.column+1)
	for ; l.column/tabWidth < column/tabWidth; l.column += tabWidth - l.column%tabWidth {
		l.text = append(l.text, '\t')
	}
	for ; l.column < column; l.column++ {
		l.text = append(l.text, ' ')
	}
}

// extend takes text, which is the line's with more of it.
func (l *line) extend(text []byte) {
	l.column += len(text) - len(l.text)
	l.text = text
}

func (l *line) add(column int, word string) {
	l.moveTo(column)
	l.extend(append(l.text, word...))
}

func (l *line) addTTL(column int, ttl uint32) {
	l.moveTo(column)
	l.extend(strconv.AppendUint(l.text, uint64(ttl), 10))
}

func (l *line) addOwner(owner dnsname.Name) { l.extend(rdata.AppendName(l.text, owner)) }

// appendComments appends a comment line for each text. What could end a line is escaped.
func appendComments(dst []byte, comments []string) []byte {
	for _, comment := range comments {
		dst = append(dst, "; "...)
		for _, c := range comment {
			if unicode.IsPrint(c) {
				dst = append(dst, string(c)...)
			} else {
				quoted := strconv.QuoteRuneToASCII(c)
				dst = append(dst, quoted[1:len(quoted)-1]...)
			}
		}
		dst = append(dst, '\n')
	}
	return dst
}

package zonefile

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"time"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// WriteOptions say how a zone is written.
type WriteOptions struct {
	Format       Format
	RawVersion   int       // 0 or 1
	SourceSerial *uint32   // for the header of raw version 1
	Now          time.Time // for the raw header
	Comments     []string  // the first lines of a text file; none of them can start a new line
	// Keep picks the RRsets to write; nil keeps all. It is called from several goroutines at once.
	Keep func(zone.RRset) bool
}

// bytesPerJob is about how much of the zone, in wire form, one goroutine formats at a time.
const bytesPerJob = 96 << 10

// A nodeWriter formats a range of nodes into its own buffer.
type nodeWriter struct {
	start, end int
	output     []byte
	text       textWriter
}

// AppendHeader appends what comes before a file's first record.
func (opts *WriteOptions) AppendHeader(dst []byte) []byte {
	if opts.Format == Raw {
		return appendRawHeader(dst, opts.RawVersion, opts.Now, opts.SourceSerial)
	}
	return appendComments(dst, opts.Comments)
}

// IsHeader reports whether text is one that AppendHeader may have made, in this format but at any time.
func (opts *WriteOptions) IsHeader(text []byte) bool {
	if opts.Format == Raw {
		size, ok := rawHeaderLength(text)
		return ok && size == len(text)
	}
	for line := range bytes.Lines(text) {
		content, isWhole := bytes.CutSuffix(line, []byte("\n"))
		if !isWhole || line[0] != ';' || bytes.ContainsFunc(content, unicode.IsControl) {
			return false
		}
	}
	return true
}

// AppendNodes appends a part of a file. It depends on no other part.
func (opts *WriteOptions) AppendNodes(dst []byte, class rr.Class, nodes zone.List) []byte {
	n := nodeWriter{output: dst}
	for node := range nodes.All() {
		n.appendNode(node, class, opts)
	}
	return n.output
}

// Write writes a zone in canonical order, with the SOA record first and the NSEC3 records last.
func Write(ctx context.Context, w io.Writer, z *zone.Zone, opts WriteOptions) error {
	_, err := w.Write(opts.AppendHeader(nil))
	if err != nil {
		return err
	}
	next := 0
	cancelled := parallel.Ordered[nodeWriter]{
		Take: func(n *nodeWriter) bool {
			n.start = next
			for size := 0; next < z.Len() && size < bytesPerJob; next++ {
				size += len(z.At(next))
			}
			n.end = next
			return n.end > n.start
		},
		Process: func(n *nodeWriter) {
			n.output = n.output[:0]
			for i := n.start; i < n.end; i++ {
				n.appendNode(z.At(i), z.Class, &opts)
			}
		},
		Deliver: func(n *nodeWriter) bool {
			_, err = w.Write(n.output)
			return err == nil
		},
	}.Run(ctx)
	return cmp.Or(err, cancelled)
}

func (n *nodeWriter) appendNode(node zone.Node, class rr.Class, opts *WriteOptions) {
	n.text.startNode()
	hasSOA := node.Has(rr.SOA)
	if hasSOA {
		n.appendRRset(node.RRset(rr.SOA), class, opts)
		n.appendRRset(node.Signatures(rr.SOA), class, opts)
	}
	for set := range node.RRsets() {
		if !hasSOA || set.Type != rr.SOA && set.Covers != rr.SOA {
			n.appendRRset(set, class, opts)
		}
	}
}

func (n *nodeWriter) appendRRset(set zone.RRset, class rr.Class, opts *WriteOptions) {
	switch {
	case set.Empty() || opts.Keep != nil && !opts.Keep(set):
	case opts.Format == Raw:
		n.output = appendRawRRset(n.output, class, set)
	case opts.Format == Full:
		n.output = appendFull(n.output, class, set)
	default:
		if opts.Keep != nil {
			// As in BIND's -D output, each RRset names its owner.
			n.text.startNode()
		}
		n.output = n.text.appendText(n.output, class, set)
	}
}

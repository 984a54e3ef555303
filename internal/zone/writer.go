package zone

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A Segment is some consecutive nodes, as one goroutine makes them.
type Segment struct {
	data  []byte
	count int
	types typeSet
}

// A Writer lays out nodes. The caller gives nodes, RRsets and records in their
// order; RRsets and nodes that stay empty are left out. The zero value is ready.
type Writer struct {
	data        []byte
	count       int
	node, rrset int // where the open ones start
	name        dnsname.Name
	inRRset     bool
	types       typeSet
	view        List
}

// StartNode ends the open node and starts the next. The name must not change until that is ended.
func (w *Writer) StartNode(name dnsname.Name) {
	w.endNode()
	w.node, w.name = len(w.data), name
	w.data = append(append(w.data, 0, 0, 0, 0, byte(Authoritative), byte(len(name))), name...)
}

// SetKind gives the open node the kind that it will have in its zone, so that FinishSharing can tell it from others.
func (w *Writer) SetKind(kind Kind) { Node(w.data[w.node:]).setKind(kind) }

// StartRRset starts an RRset in the open node.
func (w *Writer) StartRRset(owner dnsname.Name, t, covers rr.Type, ttl uint32) {
	w.endRRset()
	if bytes.Equal(owner, w.name) {
		owner = nil
	}
	w.rrset, w.inRRset = len(w.data), true
	w.types.add(t)
	w.data = wire.AppendUint64(w.data, uint64(t)<<16|uint64(covers))
	w.data = append(append(wire.AppendUint32(w.data, ttl), byte(len(owner))), owner...)
}

// AddRecord adds a record to the open RRset.
func (w *Writer) AddRecord(rdata []byte) { w.data = appendRecord(w.data, rdata) }

// AddRRset adds a whole RRset to the open node.
func (w *Writer) AddRRset(set RRset) {
	w.StartRRset(set.Owner, set.Type, set.Covers, set.TTL)
	w.data = append(w.data, set.records...)
}

// AddNode adds a whole node.
func (w *Writer) AddNode(node Node) {
	w.endNode()
	w.data, w.count = append(w.data, node...), w.count+1
	w.types.addNode(node)
}

func (w *Writer) endRRset() {
	if !w.inRRset {
		return
	}
	w.inRRset = false
	w.seal(w.rrset, rrsetHeaderSize+int(w.data[w.rrset+12]))
}

func (w *Writer) endNode() {
	if w.name == nil {
		return
	}
	w.endRRset()
	if w.seal(w.node, nodeHeaderSize+len(w.name)) {
		w.count++
	}
	w.name = nil
}

// seal writes the size of the item at start, or drops the item if it has nothing but its header.
func (w *Writer) seal(start, headerSize int) (kept bool) {
	size := len(w.data) - start
	if size == headerSize {
		w.data = w.data[:start]
		return false
	}
	wire.PutUint32(w.data[start:], uint32(size))
	return true
}

// Finish returns the nodes written so far, and makes the writer ready for more.
func (w *Writer) Finish() Segment {
	w.endNode()
	segment := Segment{bytes.Clone(w.data), w.count, w.types}
	w.Reset()
	return segment
}

// View returns the nodes written so far without copying them. They last until the writer is used again.
func (w *Writer) View() List {
	w.endNode()
	w.view = List{append(w.view.slabs[:0], w.data), appendLocations(w.view.nodes[:0], 0, w.data), w.types}
	return w.view
}

// Reset drops all nodes.
func (w *Writer) Reset() { *w = Writer{data: w.data[:0], view: w.view} }

// FinishSharing is Finish, but takes no memory if old has all the same nodes in a row: the segments are then its own.
func (w *Writer) FinishSharing(old List) []Segment {
	w.endNode()
	if w.count == 0 {
		return nil
	}
	shared := old.segmentsHolding(w.data)
	if shared == nil {
		return []Segment{w.Finish()}
	}
	w.Reset()
	return shared
}

package zone

import (
	"bytes"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// writeNodes writes a node for each letter. A capital stands for the same name with other data.
func writeNodes(w *Writer, letters string) *Writer {
	for _, letter := range []byte(letters) {
		name := dnsname.Name{1, letter | 0x20, 0}
		w.StartNode(name)
		w.AddRRset(NewRRset(name, rr.NULL, 60, []byte{letter}))
	}
	return w
}

func TestFinishSharing(t *testing.T) {
	var w Writer
	old := NewList([]Segment{writeNodes(&w, "abc").Finish(), writeNodes(&w, "def").Finish()})
	old = old.With(map[int]Node{4: bytes.Clone(old.At(4))})
	for letters, shares := range map[string]bool{"bcd": true, "abcdef": true, "f": true, "bCd": false, "bd": false, "efg": false, "x": false} {
		got, want := NewList(writeNodes(&w, letters).FinishSharing(old)), NewList([]Segment{writeNodes(&w, letters).Finish()})
		if got.Len() != want.Len() {
			t.Fatalf("%s: %d nodes", letters, got.Len())
		}
		for i := range got.Len() {
			twin := old.Find(got.At(i).Name())
			if !bytes.Equal(got.At(i), want.At(i)) || shares != (twin != nil && &twin[0] == &got.At(i)[0]) {
				t.Errorf("%s: node %d is %x, and should be shared: %t", letters, i, got.At(i), shares)
			}
		}
	}
}

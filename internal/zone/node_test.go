package zone

import (
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

func TestACursorFindsWhatItsNodeDoes(t *testing.T) {
	var w Writer
	w.StartNode(dnsname.Root())
	for _, set := range [][2]rr.Type{{rr.A}, {rr.RRSIG, rr.A}, {rr.RRSIG, rr.NS}, {rr.TXT}, {rr.CAA}, {rr.RRSIG, rr.CAA}} {
		w.StartRRset(dnsname.Root(), set[0], set[1], uint32(set[0]+set[1]))
		w.AddRecord([]byte{1})
	}
	for _, node := range []Node{Node(w.Finish().data), nil} {
		cursor := node.Cursor()
		for _, rrtype := range []rr.Type{rr.A, rr.NS, rr.MX, rr.TXT, rr.CAA, rr.CAA, rr.DLV, rr.A} {
			if set, signatures := cursor.RRset(rrtype), cursor.Signatures(rrtype); set.TTL != node.RRset(rrtype).TTL || signatures.TTL != node.Signatures(rrtype).TTL {
				t.Errorf("for %s, got %v and %v", rrtype, set, signatures)
			}
		}
	}
}

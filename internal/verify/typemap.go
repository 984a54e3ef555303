package verify

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// A typeMap works out the bitmap that a name must have, in buffers that it keeps.
type typeMap struct {
	types  []rr.Type
	bitmap []byte
}

// differs compares the bitmap of an NSEC or NSEC3 record with the types at
// node, which has no RRsets for an empty non-terminal. It returns "" if they agree.
func (m *typeMap) differs(listed rr.Bitmap, node node, chain rr.Type) string {
	if bytes.Equal(listed, m.of(node, chain)) {
		return ""
	}
	return describeDifference(slices.Collect(listed.Types()), m.types)
}

// of returns the bitmap that a node must have, which lasts until the next call.
func (m *typeMap) of(node node, chain rr.Type) []byte {
	m.types = m.types[:0]
	signed := chain == rr.NSEC
	for set := range node.RRsets() {
		own := node.mustSign(set.Type)
		if (own || set.Type == rr.NS) && (set.Type != rr.NSEC || chain == rr.NSEC) {
			m.types, signed = append(m.types, set.Type), signed || own
		}
	}
	if signed {
		at, _ := slices.BinarySearch(m.types, rr.RRSIG)
		m.types = slices.Insert(m.types, at, rr.RRSIG)
	}
	m.bitmap = rr.AppendBitmap(m.bitmap[:0], m.types)
	return m.bitmap
}

func describeDifference(listed, present []rr.Type) string {
	without := func(all, others []rr.Type) []rr.Type {
		return keep(all, func(t rr.Type) bool { _, found := slices.BinarySearch(others, t); return !found })
	}
	var parts []string
	if denied := without(present, listed); len(denied) > 0 {
		parts = append(parts, "denies "+listText(denied)+", which the name has")
	}
	if claimed := without(listed, present); len(claimed) > 0 {
		parts = append(parts, "lists "+listText(claimed)+", which the name does not have")
	}
	if len(parts) == 0 {
		return "has a type map that is padded with empty octets"
	}
	return strings.Join(parts, ", and ")
}

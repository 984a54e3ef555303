package rr

// CompressedNames returns the offset and the number of the names in rdata that a
// message may hold in compressed form (RFC 3597 section 4). They follow one another.
func CompressedNames(t Type, rdata []byte) (offset, count int) {
	if t == RRSIG || t == A6 {
		return 0, 0
	}
	return foldedNames(t, rdata)
}

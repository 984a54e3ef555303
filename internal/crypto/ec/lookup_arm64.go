//go:build !purego

package ec

const neonLanes = 16

// scan is the constant-time lookup, in a row of secretRowLength entries.
func scan(out points, row []affine, indexes []uint32) {
	n := len(indexes)
	if n < neonLanes {
		scanGeneric(out, row, indexes)
		return
	}
	out, first := out.slice(0, n), &(*[secretRowLength]affine)(row)[0]
	scanFrom := func(from int) {
		for _, limb := range [...]int{0, 2} {
			scanNEON(&out.x[from][limb], &first.x[limb], indexes[from:])
			scanNEON(&out.y[from][limb], &first.y[limb], indexes[from:])
		}
	}
	scanFrom(0)
	if n%neonLanes != 0 {
		scanFrom(n - neonLanes)
	}
}

// fetchVarTime is the lookup for public indexes.
func fetchVarTime(out points, row []affine, indexes []uint32) { fetchGenericVarTime(out, row, indexes) }

// scanNEON looks up two limbs of a coordinate. They are at first in the row's
// first entry, and at out in the first result. It takes neonLanes indexes at a
// time and skips any remainder, which scan covers with a second, overlapping call.
//
//go:noescape
func scanNEON(out, first *uint64, indexes []uint32)

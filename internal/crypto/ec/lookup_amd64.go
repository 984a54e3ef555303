//go:build !purego

package ec

import (
	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

const avx2Lanes = 8

// scan is the constant-time lookup, in a row of secretRowLength entries.
func scan(out points, row []affine, indexes []uint32) {
	n := len(indexes)
	if !cpu.X86.HasAVX2 || n < avx2Lanes {
		scanGeneric(out, row, indexes)
		return
	}
	first := &(*[secretRowLength]affine)(row)[0]
	scanBoth := func(from int) {
		scanAVX2(out.x[from:n], &first.x, indexes[from:])
		scanAVX2(out.y[from:n], &first.y, indexes[from:])
	}
	scanBoth(0)
	if n%avx2Lanes != 0 {
		scanBoth(n - avx2Lanes)
	}
}

// fetchVarTime is the lookup for public indexes.
func fetchVarTime(out points, row []affine, indexes []uint32) {
	if !cpu.X86.HasAVX2 {
		fetchGenericVarTime(out, row, indexes)
		return
	}
	fetchAVX2VarTime(out.x[:len(indexes)], out.y[:len(indexes)], row, indexes)
}

// scanAVX2 looks up one coordinate, x or y; first points to that coordinate in
// the row's first entry. It takes avx2Lanes indexes at a time and skips any
// remainder, which scan covers with a second, overlapping call.
//
//go:noescape
func scanAVX2(out []field.Element, first *field.Element, indexes []uint32)

//go:noescape
func fetchAVX2VarTime(x, y []field.Element, row []affine, indexes []uint32)

//go:build (!amd64 && !arm64) || purego

package ec

// scan is the constant-time lookup.
func scan(out points, row []affine, indexes []uint32) { scanGeneric(out, row, indexes) }

// fetchVarTime is the lookup for public indexes.
func fetchVarTime(out points, row []affine, indexes []uint32) { fetchGenericVarTime(out, row, indexes) }

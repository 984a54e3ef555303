// Command ecarm64 generates the constant-time table lookup of package ec for arm64.
package main

import (
	"fmt"

	. "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"
)

const (
	lanes       = 16 // octets in a vector
	elementSize = 32
	entrySize   = 2 * elementSize
	rowLength   = 64 // ec.secretRowLength, and the most that TBL chooses from
)

func vector(i int) string { return fmt.Sprintf("V%d.B16", i) }

func one(i int) string { return "[" + vector(i) + "]" }

// four is the list of four vectors from i on.
func four(i int) string {
	return fmt.Sprintf("[%s, %s, %s, %s]", vector(i), vector(i+1), vector(i+2), vector(i+3))
}

// stepping is the memory at a register, which then grows by the stride.
func stepping(base, stride Register) string { return fmt.Sprintf("(%s)(%s)", base, stride) }

// main emits scanNEON, which looks up 16 octets of the entries, for 16 indexes at
// a time. It first transposes the row, so that four vectors hold the same octet
// of all its entries. TBL then picks among them in registers, so no address
// depends on an index.
func main() {
	Function("scanNEON", lanes*rowLength, 40)
	out, row := Argument("out", 0), Argument("first", 8)
	indexes, groups := Argument("indexes_base", 16), Argument("indexes_len", 24)
	Op("LSR", 4, groups)
	transposed, cursor := New(), New()
	Op("MOVD", fmt.Sprintf("$transposed-%d(SP)", lanes*rowLength), transposed)
	entryStride, planeStride, outStride := Constant(entrySize), Constant(rowLength), Constant(elementSize)

	column := New()
	Op("MOVD", transposed, column)
	Repeat("transpose", Constant(rowLength/lanes), func() {
		for i := range lanes {
			Op("VLD1.P", stepping(row, entryStride), one(i))
		}
		Op("MOVD", column, cursor)
		storeTransposed(cursor, planeStride)
		Op("ADD", lanes, column)
	})

	Repeat("pick", groups, func() {
		const plane, index = 16, 20
		// This load deals octet k of each index to vector k, and only the first is not 0.
		Op("VLD4.P", At(indexes, 4*lanes), four(index))
		Op("MOVD", transposed, cursor)
		for i := range lanes {
			Op("VLD1.P", At(cursor, rowLength), four(plane))
			Op("VTBL", vector(index), four(plane), vector(i))
		}
		storeTransposed(out, outStride)
	})
	Op("RET")
	Generate("ecarm64")
}

// storeTransposed writes the columns of the first 16 vectors. Four perfect
// shuffles transpose them, going to and fro between those and the other 16.
func storeTransposed(to, stride Register) {
	from, other := 0, lanes
	for range 4 {
		for i := range lanes / 2 {
			Op("VZIP1", vector(from+i+lanes/2), vector(from+i), vector(other+2*i))
			Op("VZIP2", vector(from+i+lanes/2), vector(from+i), vector(other+2*i+1))
		}
		from, other = other, from
	}
	for i := range lanes {
		Op("VST1.P", one(i), stepping(to, stride))
	}
}

// Command streebogarm64 generates the arm64 code of package streebog.
package main

import (
	"fmt"

	. "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"
)

const (
	words   = 8
	rowSize = 256 * 8
)

// main emits z = LPS(x ⊕ y) by table. It keeps all of z in registers, and takes
// three instructions for each octet, where the compiler takes nearly six.
func main() {
	Function("lpsx", 0, 32)
	row, z, x, y := Argument("t", 0), Argument("z", 8), Argument("x", 16), Argument("y", 24)
	var sums [words]Register
	for j := range words {
		word, other := New(), New()
		Op("MOVD", At(x, 8*j), word)
		Op("MOVD", At(y, 8*j), other)
		Op("EOR", other, word)
		for i := range sums {
			entry := New()
			Op("UBFX", 8*i, word, 8, entry)
			Op("MOVD", fmt.Sprintf("(%s)(%s<<3)", row, entry), entry)
			if j == 0 {
				sums[i] = entry
				continue
			}
			Op("EOR", entry, sums[i])
			Free(entry)
		}
		Op("ADD", rowSize, row)
		Free(word, other)
	}
	for i := 0; i < words; i += 2 {
		Op("STP", fmt.Sprintf("(%s, %s)", sums[i], sums[i+1]), At(z, 8*i))
	}
	Op("RET")
	Generate("streebogarm64")
}

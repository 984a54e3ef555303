//go:build !purego

package modexp

import "golang.org/x/sys/cpu"

//go:generate go run -C ../_asm ./modexp -out ../modexp/kernels_amd64.s

// Kernels returns the kernels that this processor runs, the fastest first.
func Kernels() []*Kernel {
	var kernels []*Kernel
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512IFMA {
		kernels = append(kernels, ifma)
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, avx2)
	}
	return kernels
}

var ifma = &Kernel{
	Name: "AVX-512 IFMA", Lanes: 8, Fewest: 1, blockDigits: 10,
	radixes:  []radix{{digitBits: 52, maxBlocks: 8}},
	multiply: multiplyIFMA, lookup: lookupIFMA,
}

// A column of avx2 has room for 64 products of 29-bit digits, or 256 of 28-bit ones.
// A round with t tiles of x·y has as many of q·m, and follows one with at most t+1.
// If no carries are made, a column then takes at most 12t products, or 12t+2
// after a round that made them; hence safeTiles. With carries between x·y and
// q·m it takes at most 7t: they leave out the top column, with its one product a tile.
var avx2 = &Kernel{
	Name: "AVX2", Lanes: 4, Fewest: 2, blockDigits: 6,
	radixes:  []radix{{digitBits: 29, maxBlocks: 9, safeTiles: 5}, {digitBits: 28, maxBlocks: 25, safeTiles: 21}},
	multiply: multiplyAVX2, lookup: lookupAVX2,
}

//go:noescape
func multiplyIFMA(z, x, y, m, scratch *uint64, blocks, safeTiles int)

//go:noescape
func multiplyAVX2(z, x, y, m, scratch *uint64, blocks, safeTiles int)

//go:noescape
func lookupIFMA(z, table *uint64, masks *[tableEntries]uint64, blocks int)

//go:noescape
func lookupAVX2(z, table *uint64, masks *[tableEntries]uint64, blocks int)

//go:build !purego

package vector

import (
	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

//go:generate go run -C ../_asm ./vector -out ../vector/kernels_amd64.s

// units returns those that this processor has, the fastest first.
func units() (found []unit) {
	if !cpu.X86.HasAVX2 {
		return nil
	}
	if cpu.X86.HasAVX512F {
		found = append(found, avx512)
	}
	return append(found, avx2)
}

var avx2 = unit{
	"AVX2", packAVX2, subtractAVX2, chordAVX2, finishAVX2,
	map[field.Shape]multiplier{
		field.SM2Prime:           {mulSM2AVX2, squareSM2AVX2},
		field.P256Prime:          {mulP256AVX2, squareP256AVX2},
		field.NearPowerPrime:     {mulNearPowerAVX2, squareNearPowerAVX2},
		field.NearHalfPowerPrime: {mulNearPowerAVX2, squareNearPowerAVX2},
	},
}

var avx512 = unit{
	"AVX512", packAVX2, subtractAVX512, chordAVX512, finishAVX512,
	map[field.Shape]multiplier{
		field.SM2Prime:           {mulSM2AVX512, squareSM2AVX512},
		field.P256Prime:          {mulP256AVX512, squareP256AVX512},
		field.NearPowerPrime:     {mulNearPowerAVX512, squareNearPowerAVX512},
		field.NearHalfPowerPrime: {mulNearPowerAVX512, squareNearPowerAVX512},
	},
}

func packAVX2(out []Block, x, y []field.Element, negative []field.Mask)

func subtractAVX2(c *constants, p, q, rise []Block)
func chordAVX2(c *constants, p, q, t []Block)
func finishAVX2(c *constants, p, q, t []Block)
func mulSM2AVX2(c *constants, z, x, y []Block)
func squareSM2AVX2(c *constants, z, x []Block)
func mulP256AVX2(c *constants, z, x, y []Block)
func squareP256AVX2(c *constants, z, x []Block)
func mulNearPowerAVX2(c *constants, z, x, y []Block)
func squareNearPowerAVX2(c *constants, z, x []Block)

func subtractAVX512(c *constants, p, q, rise []Block)
func chordAVX512(c *constants, p, q, t []Block)
func finishAVX512(c *constants, p, q, t []Block)
func mulSM2AVX512(c *constants, z, x, y []Block)
func squareSM2AVX512(c *constants, z, x []Block)
func mulP256AVX512(c *constants, z, x, y []Block)
func squareP256AVX512(c *constants, z, x []Block)
func mulNearPowerAVX512(c *constants, z, x, y []Block)
func squareNearPowerAVX512(c *constants, z, x []Block)

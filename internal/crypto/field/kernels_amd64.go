//go:build !purego

package field

import (
	"math"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../_asm ./field -out ../field/kernels_amd64.s

// kernels says which assembly suits the processor and the prime. Function values
// would be simpler, but calling one moves its operands to the heap.
type kernels struct {
	narrow narrowKernel
	wide   bool // AVX-512 IFMA takes the elements eight at a time, and narrow the rest
}

// narrowKernel is a multiplication of one element at a time.
type narrowKernel int

const (
	withoutADX narrowKernel = iota
	anyPrime
	sm2Prime
	p256Prime
	nearPowerPrime // 2²⁵⁶ − c with c < 2⁶⁴
)

func kernelsFor(p Int) kernels {
	x86 := &cpu.X86
	return kernels{narrowFor(p), x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512IFMA && x86.HasAVX512VBMI2}
}

func narrowFor(p Int) narrowKernel {
	const ones = math.MaxUint64
	switch {
	case !cpu.X86.HasADX || !cpu.X86.HasBMI2:
		return withoutADX
	case p == Int{ones, 0xffffffff00000000, ones, 0xfffffffeffffffff}:
		return sm2Prime
	case p == Int{ones, 0x00000000ffffffff, 0, 0xffffffff00000001}:
		return p256Prime
	case p[1]&p[2]&p[3] == ones:
		return nearPowerPrime
	}
	return anyPrime
}

func (f *Field) add(z, x, y []Element)          { addAsm(&f.modulus, z, x, y) }
func (f *Field) negateIf(z []Element, m []Mask) { negateIfAsm(&f.modulus, z, m) }

// wideCount returns how many of z's elements the wide kernels take.
func (f *Field) wideCount(z []Element) int {
	if !f.kernels.wide {
		return 0
	}
	return len(z) &^ (wideLanes - 1)
}

func (f *Field) sub(z, x, y []Element) {
	n := f.wideCount(z)
	if n > 0 {
		subWide(&f.modulus, z[:n], x, y)
	}
	subAsm(&f.modulus, z[n:], x[n:], y[n:])
}

func (f *Field) mul(z, x, y []Element, yStep int) {
	if n := f.wideCount(z); n > 0 {
		if yStep == 0 {
			var repeated [wideLanes]Element
			Fill(repeated[:], y[0])
			y = repeated[:]
		}
		mulWide(&f.modulus, z[:n], x, y, yStep)
		z, x, y = z[n:], x[n:], y[n*yStep:]
	}
	switch f.kernels.narrow {
	case withoutADX:
		f.mulGeneric(z, x, y, yStep)
	case anyPrime:
		mulAnyPrime(&f.modulus, z, x, y, yStep)
	case sm2Prime:
		mulSM2(&f.modulus, z, x, y, yStep)
	case p256Prime:
		mulP256(&f.modulus, z, x, y, yStep)
	case nearPowerPrime:
		mulNearPower(&f.modulus, z, x, y, yStep)
	}
}

func (f *Field) square(z, x []Element) {
	if n := f.wideCount(z); n > 0 {
		mulWide(&f.modulus, z[:n], x, x, 1)
		z, x = z[n:], x[n:]
	}
	switch f.kernels.narrow {
	case withoutADX, anyPrime: // Only the scalars use anyPrime, and they are seldom squared.
		f.mul(z, x, x, 1)
	case sm2Prime:
		squareSM2(&f.modulus, z, x)
	case p256Prime:
		squareP256(&f.modulus, z, x)
	case nearPowerPrime:
		squareNearPower(&f.modulus, z, x)
	}
}

//go:noescape
func mulWide(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func subWide(m *modulus, z, x, y []Element)

//go:noescape
func addAsm(m *modulus, z, x, y []Element)

//go:noescape
func subAsm(m *modulus, z, x, y []Element)

//go:noescape
func negateIfAsm(m *modulus, z []Element, masks []Mask)

//go:noescape
func mulAnyPrime(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func mulSM2(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func mulP256(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func mulNearPower(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func squareSM2(m *modulus, z, x []Element)

//go:noescape
func squareP256(m *modulus, z, x []Element)

//go:noescape
func squareNearPower(m *modulus, z, x []Element)

//go:build !purego

package field

import "golang.org/x/sys/cpu"

// kernels says which assembly suits the processor and the prime.
type kernels struct {
	shape Shape
	adx   bool // Without it, multiplication is in Go.
	wide  bool // AVX-512 IFMA takes the elements eight at a time, and leaves a remainder.
}

func kernelsFor(p Int) kernels {
	x86 := &cpu.X86
	return kernels{
		shape: shapeOf(p),
		adx:   x86.HasADX && x86.HasBMI2,
		wide:  x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512IFMA && x86.HasAVX512VBMI2,
	}
}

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
	if !f.kernels.adx {
		f.mulGeneric(z, x, y, yStep)
		return
	}
	f.mulAsm(z, x, y, yStep)
}

func (f *Field) square(z, x []Element) {
	if n := f.wideCount(z); n > 0 {
		mulWide(&f.modulus, z[:n], x, x, 1)
		z, x = z[n:], x[n:]
	}
	if !f.kernels.adx {
		f.mulGeneric(z, x, x, 1)
		return
	}
	f.squareAsm(z, x)
}

//go:noescape
func mulWide(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func subWide(m *modulus, z, x, y []Element)

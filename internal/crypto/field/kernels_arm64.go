//go:build !purego

package field

// kernels says which assembly suits the prime. Every arm64 processor runs all of it.
type kernels struct{ shape Shape }

func kernelsFor(p Int) kernels { return kernels{shapeOf(p)} }

func (f *Field) sub(z, x, y []Element)            { subAsm(&f.modulus, z, x, y) }
func (f *Field) mul(z, x, y []Element, yStep int) { f.mulAsm(z, x, y, yStep) }
func (f *Field) square(z, x []Element)            { f.squareAsm(z, x) }

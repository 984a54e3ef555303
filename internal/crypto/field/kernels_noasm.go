//go:build (!amd64 && !arm64) || purego

package field

// kernels has nothing to choose without assembly.
type kernels struct{}

func kernelsFor(Int) kernels { return kernels{} }

func (f *Field) add(z, x, y []Element)            { f.addGeneric(z, x, y) }
func (f *Field) sub(z, x, y []Element)            { f.subGeneric(z, x, y) }
func (f *Field) negateIf(z []Element, m []Mask)   { f.negateIfGeneric(z, m) }
func (f *Field) mul(z, x, y []Element, yStep int) { f.mulGeneric(z, x, y, yStep) }
func (f *Field) square(z, x []Element)            { f.mulGeneric(z, x, x, 1) }

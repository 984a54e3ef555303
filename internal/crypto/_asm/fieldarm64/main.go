// Command fieldarm64 generates the arm64 kernels of package field. Each is a
// loop over vectors whose only branch is on their length.
package main

import (
	"fmt"

	. "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"
)

const (
	elementSize = 32
	pairSize    = 16
)

// The offsets of the arguments (m *modulus, z, x, y []Element, yStep int).
const (
	zOffset     = 8
	xOffset     = 32
	yOffset     = 56
	yStepOffset = 80
)

func main() {
	add()
	sub()
	negateIf()
	for _, prime := range []struct {
		name   string
		reduce reduction
	}{
		{"AnyPrime", reduceAnyPrime}, {"SM2", reduceSM2}, {"P256", reduceP256},
		{"NearPower", reduceNearPower}, {"NearHalfPower", reduceNearHalfPower},
	} {
		mul(prime.name, prime.reduce)
		square(prime.name, prime.reduce)
	}
	Generate("fieldarm64")
}

// limbs are registers that hold a number, least significant first.
type limbs []Register

func newLimbs() limbs { return limbs{New(), New(), New(), New()} }

func (l limbs) pair(i int) string { return fmt.Sprintf("(%s, %s)", l[2*i], l[2*i+1]) }

// small is the number with one limb.
func small(limb Register) limbs { return limbs{limb, Zero, Zero, Zero} }

func load(from Register) limbs {
	l := newLimbs()
	Op("LDP", At(from, 0), l.pair(0))
	Op("LDP", At(from, pairSize), l.pair(1))
	return l
}

// loadNext also steps to the next element.
func loadNext(from Register) limbs {
	l := newLimbs()
	Op("LDP", At(from, pairSize), l.pair(1))
	Op("LDP.P", At(from, elementSize), l.pair(0))
	return l
}

// storeNext steps to the next element, and frees the limbs.
func storeNext(l limbs, to Register) {
	Op("STP", l.pair(1), At(to, pairSize))
	Op("STP.P", l.pair(0), At(to, elementSize))
	Free(l...)
}

// chain emits z = x ± y, with first for limb 0 and next for the others.
func chain(first, next string, y, x, z limbs) {
	Op(first, y[0], x[0], z[0])
	for i := 1; i < len(z); i++ {
		Op(next, y[i], x[i], z[i])
	}
}

// modulus is a prime and −p⁻¹ mod 2⁶⁴.
type modulus struct {
	p      limbs
	factor Register
}

// kernel emits a function whose first arguments are the modulus and z. Once
// prepare has loaded the others, it runs the body for each element of z.
func kernel(name string, argumentSize int, prepare func(m modulus, z Register) (body func())) {
	Function(name, 0, argumentSize)
	pointer := Argument("m", 0)
	m := modulus{load(pointer), pointer}
	Op("MOVD", At(pointer, elementSize), m.factor)
	Repeat("loop", Argument("z_len", zOffset+8), prepare(m, Argument("z_base", zOffset)))
	Op("RET")
}

//go:build (amd64 || arm64) && !purego

package field

// The kernels that take one element at a time, on both amd64 and arm64. Function
// values would be simpler than a switch, but calling one moves its operands to the heap.

func (f *Field) add(z, x, y []Element)          { addAsm(&f.modulus, z, x, y) }
func (f *Field) negateIf(z []Element, m []Mask) { negateIfAsm(&f.modulus, z, m) }

func (f *Field) mulAsm(z, x, y []Element, yStep int) {
	switch f.kernels.shape {
	case AnyPrime:
		mulAnyPrime(&f.modulus, z, x, y, yStep)
	case SM2Prime:
		mulSM2(&f.modulus, z, x, y, yStep)
	case P256Prime:
		mulP256(&f.modulus, z, x, y, yStep)
	case NearPowerPrime:
		mulNearPower(&f.modulus, z, x, y, yStep)
	case NearHalfPowerPrime:
		mulNearHalfPower(&f.modulus, z, x, y, yStep)
	}
}

func (f *Field) squareAsm(z, x []Element) {
	switch f.kernels.shape {
	case AnyPrime:
		squareAnyPrime(&f.modulus, z, x)
	case SM2Prime:
		squareSM2(&f.modulus, z, x)
	case P256Prime:
		squareP256(&f.modulus, z, x)
	case NearPowerPrime:
		squareNearPower(&f.modulus, z, x)
	case NearHalfPowerPrime:
		squareNearHalfPower(&f.modulus, z, x)
	}
}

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
func mulNearHalfPower(m *modulus, z, x, y []Element, yStep int)

//go:noescape
func squareAnyPrime(m *modulus, z, x []Element)

//go:noescape
func squareSM2(m *modulus, z, x []Element)

//go:noescape
func squareP256(m *modulus, z, x []Element)

//go:noescape
func squareNearPower(m *modulus, z, x []Element)

//go:noescape
func squareNearHalfPower(m *modulus, z, x []Element)

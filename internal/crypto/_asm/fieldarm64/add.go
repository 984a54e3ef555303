package main

import . "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"

func add() {
	kernel("addAsm", yStepOffset, func(m modulus, z Register) func() {
		x, y := Argument("x_base", xOffset), Argument("y_base", yOffset)
		return func() { storeNext(addReduced(m, loadNext(x), loadNext(y)), z) }
	})
}

// addReduced returns t + addend mod p, given that the sum is below 2p. It frees the addend.
func addReduced(m modulus, t, addend limbs) limbs {
	top, less := New(), addend
	chain("ADDS", "ADCS", addend, t, t)
	Op("ADC", Zero, Zero, top)
	chain("SUBS", "SBCS", m.p, t, less)
	Op("SBCS", Zero, top, Zero)
	for i := range t {
		Op("CSEL", "CS", less[i], t[i], t[i])
	}
	Free(top)
	Free(less...)
	return t
}

func sub() {
	kernel("subAsm", yStepOffset, func(m modulus, z Register) func() {
		x, y := Argument("x_base", xOffset), Argument("y_base", yOffset)
		return func() {
			t, operand := loadNext(x), loadNext(y)
			chain("SUBS", "SBCS", operand, t, t)
			for i := range operand {
				Op("CSEL", "CC", m.p[i], Zero, operand[i])
			}
			chain("ADDS", "ADCS", operand, t, t)
			storeNext(t, z)
		}
	})
}

func negateIf() {
	kernel("negateIfAsm", yOffset, func(m modulus, z Register) func() {
		masks := Argument("masks_base", xOffset)
		return func() {
			t, negated, mask, anyBit := load(z), newLimbs(), New(), New()
			Op("MOVD.P", At(masks, 8), mask)
			chain("SUBS", "SBCS", t, m.p, negated)
			// Zero must stay as it is, not become p.
			Op("ORR", t[0], t[1], anyBit)
			Op("ORR", t[2], anyBit)
			Op("ORR", t[3], anyBit)
			Op("TST", mask, anyBit)
			for i := range t {
				Op("CSEL", "NE", negated[i], t[i], t[i])
			}
			storeNext(t, z)
		}
	})
}

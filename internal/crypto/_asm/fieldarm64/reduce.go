package main

import . "github.com/sm-dnssec/sm-dnssec/internal/crypto/_asm/arm64"

// reduction returns (t + q·p)/2²⁵⁶ for the four limbs t and the q < 2²⁵⁶ that
// makes the division exact. The result is at most p. Those for amd64, in
// ../field/reduce.go, derive the rounds of each prime.
type reduction func(m modulus, t limbs) limbs

func reduceAnyPrime(m modulus, t limbs) limbs {
	for range 4 {
		q := New()
		Op("MUL", m.factor, t[0], q)
		top := addTimesLimb(t, m.p, q)
		Free(q, t[0])
		t = limbs{t[1], t[2], t[3], top}
	}
	return t
}

// shifted32 returns the two limbs of q·2³².
func shifted32(q Register) (low, high Register) {
	low, high = New(), New()
	Op("LSL", 32, q, low)
	Op("LSR", 32, q, high)
	return low, high
}

func reduceSM2(_ modulus, t limbs) limbs {
	for range 4 {
		q := t[0]
		low, high := shifted32(q)
		t = limbs{t[1], t[2], t[3], q}
		chain("ADDS", "ADCS", small(q), t, t)
		chain("SUBS", "SBCS", limbs{low, high, low, high}, t, t)
		Free(low, high)
	}
	return t
}

// reduceP256 needs no multiplier: q·p₃ = q·(2⁶⁴ + 1) − q·2³².
func reduceP256(_ modulus, t limbs) limbs {
	for range 4 {
		q, third := t[0], New()
		low, high := shifted32(q)
		chain("SUBS", "SBC", limbs{low, high}, limbs{q, q}, limbs{third, q})
		t = limbs{t[1], t[2], t[3], q}
		chain("ADDS", "ADCS", limbs{low, high, third, Zero}, t, t)
		Free(low, high, third)
	}
	return t
}

// cancel turns t into q for a prime whose low limb is −c, and calls beforeTop
// ahead of the last round. It returns what is owed, and leaves a borrow in the flags.
func cancel(m modulus, t limbs, beforeTop func()) (owed Register) {
	c, owed := New(), New()
	Op("NEG", m.p[0], c)
	for i, q := range t {
		if i == len(t)-1 {
			beforeTop()
		}
		if i == 1 {
			Op("SUBS", owed, q)
		} else if i > 1 {
			Op("SBCS", owed, q)
		}
		Op("MUL", m.factor, q)
		Op("UMULH", c, q, owed)
	}
	Free(c)
	return owed
}

// reduceNearPower is for p = 2²⁵⁶ − c.
func reduceNearPower(m modulus, t limbs) limbs {
	owed := cancel(m, t, func() {})
	chain("SBCS", "SBCS", small(owed), t, t)
	Free(owed)
	return t
}

// reduceNearHalfPower is for p = 2²⁵⁵ − c. Of q·2²⁵⁵, the lowest bit falls in
// t's top limb, where it may carry, and the rest is q/2.
func reduceNearHalfPower(m modulus, t limbs) limbs {
	carry := New()
	owed := cancel(m, t, func() {
		Op("AND", t[3]+">>63", t[0], carry)
		Op("EOR", t[0]+"<<63", t[3])
	})
	for i := range 3 {
		Op("EXTR", 1, t[i], t[i+1], t[i])
	}
	Op("LSR", 1, t[3])
	chain("SBCS", "SBCS", small(owed), t, t)
	chain("ADDS", "ADCS", small(carry), t, t)
	Free(owed, carry)
	return t
}

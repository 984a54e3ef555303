package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// reduction returns (t + q·p)/2²⁵⁶ for the four limbs t and the q < 2²⁵⁶ that
// makes the division exact. It finds q a limb at a time, dropping a limb of t
// in each round. The value never exceeds four limbs, and ends at most p.
type reduction func(m modulus, t limbs) limbs

func reduceAnyPrime(m modulus, t limbs) limbs {
	for range 4 {
		MOVQ(t[0], RDX)
		IMULQ(m.factor(), RDX)
		t = limbs{t[1], t[2], t[3], addTimesRDX(t, m.Mem)}
	}
	return t
}

// shifted32 returns the two limbs of q·2³².
func shifted32(q Register) (low, high Register) {
	low, high = GP64(), GP64()
	MOVQ(q, low)
	MOVQ(q, high)
	SHLQ(U8(32), low)
	SHRQ(U8(32), high)
	return low, high
}

// reduceSM2 uses p ≡ −1 mod 2⁶⁴, by which q is the low limb itself. A round
// adds q·(p+1)/2⁶⁴ = q·(2¹⁹² + 1) − q·2³²·(2¹²⁸ + 1) to the other limbs.
func reduceSM2(_ modulus, t limbs) limbs {
	for range 4 {
		q := t[0]
		low, high := shifted32(q)
		t = limbs{t[1], t[2], t[3], q}
		ADDQ(q, t[0])
		for _, l := range t[1:] {
			ADCQ(U8(0), l)
		}
		chain(SUBQ, SBBQ, inRegisters(limbs{low, high, low, high}), t)
	}
	return t
}

// reduceP256 also has p ≡ −1 mod 2⁶⁴. A round adds q·(p+1)/2⁶⁴ =
// q·2³² + q·p₃·2¹²⁸, where p₃ is the top limb of p.
func reduceP256(m modulus, t limbs) limbs {
	for range 4 {
		top := GP64()
		MOVQ(t[0], RDX)
		low, high := shifted32(t[0])
		MULXQ(limb(m.Mem, 3), RDX, top)
		t = limbs{t[1], t[2], t[3], top}
		ADDQ(low, t[0])
		ADCQ(high, t[1])
		ADCQ(RDX, t[2])
		ADCQ(U8(0), t[3])
	}
	return t
}

// reduceNearPower is for p = 2²⁵⁶ − c, where t + q·p = q·2²⁵⁶ − (q·c − t). The
// low half of each qᵢ·c cancels a limb of t, and the high half, which is below
// c, is owed by the next. What is owed at the end comes off q.
func reduceNearPower(m modulus, t limbs) limbs {
	subtractLimb(cancel(m, t, func() {}), t)
	return t
}

// reduceNearHalfPower is for p = 2²⁵⁵ − c. Of q·2²⁵⁵, the lowest bit falls in
// t's top limb, where it may carry, and the rest is q/2. The carry is kept as 0 or −1.
func reduceNearHalfPower(m modulus, t limbs) limbs {
	carry := GP64()
	owed := cancel(m, t, func() {
		MOVQ(t[0], carry)
		SHLQ(U8(63), carry)
		ADDQ(carry, t[3])
		SBBQ(carry, carry)
	})
	for i := range 3 {
		SHRQ(U8(1), t[i+1], t[i])
	}
	SHRQ(U8(1), t[3])
	subtractLimb(owed, t)
	chain(SUBQ, SBBQ, inRegisters(limbs{carry, carry, carry, carry}), t)
	return t
}

// cancel turns t into q for a prime whose low limb is −c, and returns what is
// owed at the end. It calls beforeTop ahead of the last round.
func cancel(m modulus, t limbs, beforeTop func()) (owed Register) {
	c, owed := RDX, GP64()
	MOVQ(m.Mem, c)
	NEGQ(c)
	for i, q := range t {
		if i == len(t)-1 {
			beforeTop()
		}
		if i == 0 {
			IMULQ(m.factor(), q)
			MULXQ(q, owed, owed) // With one destination, the high half is kept.
			continue
		}
		SUBQ(owed, q)
		SBBQ(owed, owed)
		IMULQ(m.factor(), q)
		high := GP64()
		MULXQ(q, high, high)
		SUBQ(owed, high)
		owed = high
	}
	return owed
}

func subtractLimb(limb Register, t limbs) {
	SUBQ(limb, t[0])
	for _, l := range t[1:] {
		SBBQ(U8(0), l)
	}
}

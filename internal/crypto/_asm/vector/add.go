package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The steps of an addition between its multiplications. They work on 32-bit
// words, and so on x and y at once.

// subtract sets p = p − q, and rise to the y of that.
func (u unit) subtract() {
	u.kernel("subtract", []string{"p", "q", "rise"}, func(_ Mem, blocks []Mem) {
		p, q, rise := blocks[0], blocks[1], blocks[2]
		for i := range digits {
			difference := u.apply(VPSUBD, row(q, i), u.load(row(p, i)))
			u.move(difference, row(p, i))
			u.move(u.apply(VPSRLQ, U8(32), difference), row(rise, i))
		}
	})
}

// chord is given the run in p and λ² in t. It sets p to the sum's x, which is
// λ² − run − 2·q.x, and t to q.x less that.
func (u unit) chord() {
	u.kernel("chord", []string{"p", "q", "t"}, func(_ Mem, blocks []Mem) {
		p, q, t := blocks[0], blocks[1], blocks[2]
		for i := range digits {
			qx := u.load(row(q, i))
			x := u.apply(VPSUBD, row(p, i), u.load(row(t, i)))
			VPSUBD(qx, x, x)
			VPSUBD(qx, x, x)
			u.move(x, row(p, i))
			u.move(u.apply(VPSUBD, x, qx), row(t, i))
		}
	})
}

// finish sets p.y = t − q.y. Then it folds the excess of each top digit into
// the others, and carries once from each digit to the next.
func (u unit) finish() {
	const top = digits - 1
	u.kernel("finish", []string{"p", "q", "t"}, func(constants Mem, blocks []Mem) {
		p, q, t := blocks[0], blocks[1], blocks[2]
		withX := u.blender()
		digit := func(i int) VecVirtual {
			return withX(row(p, i), u.apply(VPSUBD, row(q, i), u.apply(VPSLLQ, U8(32), u.load(row(t, i)))))
		}
		// These constants are 64-bit numbers, and are needed in each 32-bit word.
		inBothHalves := func(constant int) VecVirtual {
			v := u.register()
			VPBROADCASTD(row(constants, constant), v)
			return v
		}
		mask, last := inBothHalves(maskRow), digit(top)
		excess := u.apply(VPSRAVD, inBothHalves(topBitsRow), last)
		u.and(inBothHalves(topMaskRow), last, last)

		var carry VecVirtual
		for i := range top {
			sum := u.apply(VPADDD, u.apply(VPMULLD, row(constants, foldRow+i), excess), digit(i))
			next := u.apply(VPSRAD, U8(digitBits), sum)
			u.and(mask, sum, sum)
			if carry != nil {
				VPADDD(carry, sum, sum)
			}
			u.move(sum, row(p, i))
			carry = next
		}
		u.move(u.apply(VPADDD, carry, last), row(p, top))
	})
}

// blender returns a function that replaces the x of each point in a register.
func (u unit) blender() func(x Mem, points VecVirtual) VecVirtual {
	const evenWords = 0x55
	if u.size < rowSize {
		return func(x Mem, points VecVirtual) VecVirtual {
			VPBLENDD(U8(evenWords), x, points, points)
			return points
		}
	}
	pattern, mask := GP32(), K()
	MOVL(U32(evenWords<<8|evenWords), pattern)
	KMOVW(pattern, mask)
	return func(x Mem, points VecVirtual) VecVirtual {
		VMOVDQU32(x, mask, points)
		return points
	}
}

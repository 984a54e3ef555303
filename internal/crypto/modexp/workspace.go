package modexp

import (
	"crypto/subtle"
	"math/big"
)

// Exp takes its exponent four bits at a time. With five, the longer lookups cost what the fewer products save.
const (
	windowBits   = 4
	tableEntries = 1 << windowBits
)

// A Workspace computes modulo one number. It belongs to one goroutine.
type Workspace struct {
	*Modulus
	scratch []uint64 // the kernel's: a block of columns, and a number
	operand Vector
	table   []uint64
	masks   [tableEntries]uint64
}

// NewWorkspace returns a workspace for m.
func (m *Modulus) NewWorkspace() *Workspace {
	return &Workspace{Modulus: m, scratch: make([]uint64, (m.blockDigits+m.digits)*m.Lanes), operand: m.NewVector()}
}

// Mul sets z = x·y, which is below 2m.
func (w *Workspace) Mul(z, x, y Vector) {
	last := len(w.operand) - 1
	_, _, _ = z[last], x[last], y[last] // The assembly checks no bounds.
	w.multiply(&z[0], &x[0], &y[0], &w.constants[0], &w.scratch[0], w.blocks, w.safeTiles)
}

// Add adds x to z. Both must come from Mul, so that the sum is below 4m.
func (w *Workspace) Add(z, x Vector) {
	for lane := range w.Lanes {
		var carry uint64
		for i := lane; i < len(z); i += w.Lanes {
			sum := z[i] + x[i] + carry
			z[i], carry = sum&w.mask, sum>>w.digitBits
		}
	}
}

// Load sets z to big-endian numbers of any length, at most one for each lane. Other lanes get zero.
func (w *Workspace) Load(z Vector, numbers [][]byte) {
	longest := 1
	for _, number := range numbers {
		longest = max(longest, len(number))
	}
	// Horner's rule in radix R. A piece may be above 4m, but rSquared is below m, so their product is below 2m.
	rBits := w.digits * w.digitBits
	loadPiece := func(z Vector, piece int) {
		clear(z)
		for lane, number := range numbers {
			w.setLane(z, lane, number, piece*rBits)
		}
		w.Mul(z, z, w.rSquared)
	}
	top := (8*longest - 1) / rBits
	loadPiece(z, top)
	for piece := top - 1; piece >= 0; piece-- {
		w.Mul(z, z, w.rSquared)
		loadPiece(w.operand, piece)
		w.Add(z, w.operand)
	}
}

// Store fills numbers, each at least as long as m, from the first lanes of x.
// They are below m, except that zero may come out as m.
func (w *Workspace) Store(numbers [][]byte, x Vector) {
	w.Mul(w.operand, x, w.one) // This is below (4m + Rm − m)/R, and so at most m.
	for lane, number := range numbers {
		w.getLane(number, w.operand, lane)
	}
}

// Exp raises x to a big-endian exponent, which may be secret.
func (w *Workspace) Exp(x Vector, exponent []byte) {
	if w.table == nil {
		w.table = make([]uint64, tableEntries*len(w.operand))
	}
	power := func(i int) Vector { return w.table[i*len(w.operand):][:len(w.operand)] }
	w.Mul(power(0), w.rSquared, w.one)
	copy(power(1), x)
	for i := 2; i < tableEntries; i++ {
		w.Mul(power(i), power(i/2), power(i-i/2))
	}
	copy(x, power(0))
	for _, octet := range exponent {
		for _, window := range [2]byte{octet >> windowBits, octet % tableEntries} {
			for i := range w.masks {
				w.masks[i] = -uint64(subtle.ConstantTimeByteEq(uint8(i), window))
			}
			w.lookup(&w.operand[0], &w.table[0], &w.masks, w.blocks)
			for range windowBits {
				w.Mul(x, x, x)
			}
			w.Mul(x, x, w.operand)
		}
	}
}

// ExpVarTime raises x to a positive exponent, in a time that depends on the exponent but not on x.
func (w *Workspace) ExpVarTime(x Vector, exponent *big.Int) {
	copy(w.operand, x)
	for i := exponent.BitLen() - 2; i >= 0; i-- {
		w.Mul(x, x, x)
		if exponent.Bit(i) == 1 {
			w.Mul(x, x, w.operand)
		}
	}
}

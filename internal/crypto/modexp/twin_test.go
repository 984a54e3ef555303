package modexp

import (
	"math/big"
	"math/bits"
	"slices"
	"testing"
)

// multiplyTwin is the kernels' multiply in plain Go, a lane and a digit at a time.
func (m *Modulus) multiplyTwin(x, y Vector) Vector {
	z, factor, modulus := m.NewVector(), m.constants[0], m.constants[3*m.Lanes:]
	for lane := range m.Lanes {
		t := make([]uint64, 2*m.digits+1)
		addRow := func(at int, digit uint64, number Vector) {
			for j := range m.digits {
				high, low := bits.Mul64(digit, number[j*m.Lanes+lane])
				sum := t[at+j] + low&m.mask
				t[at+j] = sum & m.mask
				t[at+j+1] += sum>>m.digitBits + (high<<(64-m.digitBits) | low>>m.digitBits)
			}
		}
		for i := range m.digits {
			addRow(i, x[i*m.Lanes+lane], y)
			addRow(i, t[i]*factor&m.mask, modulus)
		}
		for i := range m.digits {
			z[i*m.Lanes+lane] = t[m.digits+i] & m.mask
		}
	}
	return z
}

// Lane 0 has the greatest sums of columns: if all the digits of x, y and m are
// all ones, except that the lowest of m is 1, then those of q nearly are too.
func TestMultiplyEqualsItsTwinAtEveryLength(t *testing.T) {
	random := seeded()
	for _, k := range kernels(t) {
		for _, r := range k.radixes {
			for blocks := 1; blocks <= r.maxBlocks; blocks++ {
				length := blocks*k.blockDigits*r.digitBits - spareBits
				worst := new(big.Int).Sub(number(allOnes(length)), big.NewInt(1<<r.digitBits-2))
				for _, modulus := range [][]byte{worst.Bytes(), randomOdd(random, length)} {
					only := *k
					only.radixes = []radix{r}
					w := newWorkspace(t, &only, modulus)
					x, y := w.repeat(allOnes(length+1)), w.repeat(allOnes(length+1))
					for lane := 1; lane < k.Lanes; lane++ {
						w.setLane(x, lane, randomOdd(random, length+1), 0)
						w.setLane(y, lane, randomOdd(random, length+1), 0)
					}
					checkProducts(t, w, x, y)
				}
			}
		}
	}
}

func checkProducts(t *testing.T, w *Workspace, x, y Vector) {
	t.Helper()
	product, square := w.multiplyTwin(x, y), w.multiplyTwin(x, x)
	for name, c := range map[string]struct {
		run  func(z Vector) // z starts as x
		want Vector
	}{
		"z = x·y": {func(z Vector) { clear(z); w.Mul(z, x, y) }, product},
		"x = x·y": {func(z Vector) { w.Mul(z, z, y) }, product},
		"x = y·x": {func(z Vector) { w.Mul(z, y, z) }, product},
		"z = x·x": {func(z Vector) { clear(z); w.Mul(z, x, x) }, square},
		"x = x·x": {func(z Vector) { w.Mul(z, z, z) }, square},
	} {
		z := slices.Clone(x)
		c.run(z)
		if !slices.Equal(z, c.want) {
			t.Errorf("%s, %d digits of %d bits: %s differs", w.Name, w.digits, w.digitBits, name)
		}
	}
}

func TestLookupFindsEveryEntry(t *testing.T) {
	random := seeded()
	for _, k := range kernels(t) {
		for blocks := 1; blocks <= 3; blocks++ {
			size := blocks * k.blockDigits * k.Lanes
			z, table := make([]uint64, size), make([]uint64, tableEntries*size)
			for i := range table {
				table[i] = random.Uint64()
			}
			for entry := range tableEntries {
				var masks [tableEntries]uint64
				masks[entry]--
				k.lookup(&z[0], &table[0], &masks, blocks)
				if !slices.Equal(z, table[entry*size:][:size]) {
					t.Errorf("%s, %d blocks: entry %d differs", k.Name, blocks, entry)
				}
			}
		}
	}
}

package ec

import (
	"sync"
	"sync/atomic"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// table holds the multiples of a public point P that scalars cut into windows
// of w bits can ask for: entry i of row j is (2i+1)·2^(wj)·P, as
// Curve.prepare leaves it.
type table struct {
	curve   *Curve
	width   int
	rows    int
	entries []affine

	tasks   []func()     // each fills some rows, once
	claimed atomic.Int64 // how many tasks have been handed out
}

func (c *Curve) rowsFor(width int) int { return (c.Scalars.BitLen() + width - 1) / width }

func (t *table) rowLength() int     { return 1 << (t.width - 1) }
func (t *table) row(j int) []affine { return t.entries[j*t.rowLength():][:t.rowLength()] }

// newTable needs a point whose order is a multiple of n. It leaves the entries
// for built to compute.
func (c *Curve) newTable(p affine, width int) *table {
	t := &table{curve: c, width: width, rows: c.rowsFor(width)}
	t.entries = make([]affine, t.rows*t.rowLength())
	doublings := sync.OnceValue(func() points { return c.doublings(p, t.rows*width) })
	for from, to := range spans(t.rows, max(1, maxTerms/t.rowLength())) {
		t.tasks = append(t.tasks, sync.OnceFunc(func() { t.fill(from, to, doublings()) }))
	}
	return t
}

// built returns t once all its entries are computed. The goroutines that need
// the table share that work, so it uses as many cores as their job does.
func (t *table) built() *table {
	for {
		next := t.claimed.Add(1) - 1
		if next >= int64(len(t.tasks)) {
			break
		}
		t.tasks[next]()
	}
	for _, task := range t.tasks {
		task() // Waits if another goroutine is still running it.
	}
	return t
}

// fill computes some rows. Each pass doubles their length, by adding 2·known
// times the row's first entry to each of the known entries. Those are smaller,
// odd multiples of it, so the points added always differ in x.
func (t *table) fill(firstRow, endRow int, doublings points) {
	w := getWorkspace()
	defer w.release()
	for j := firstRow; j < endRow; j++ {
		t.row(j)[0] = doublings.at(j * t.width)
	}
	for pass := range t.width - 1 {
		known := 1 << pass
		for from, to := range spans((endRow-firstRow)*known, maxPairs) {
			size := to - from
			sums, steps := w.points(0, size), w.points(size, 2*size)
			place := func(lane int) (row, index int) { return firstRow + (from+lane)>>pass, (from + lane) & (known - 1) }
			for lane := range size {
				j, i := place(lane)
				step := doublings.at(j*t.width + pass + 1)
				sums.set(lane, &t.row(j)[i])
				steps.set(lane, &step)
			}
			t.curve.addDistinct(w, sums, steps)
			for lane := range size {
				j, i := place(lane)
				t.row(j)[known+i] = sums.at(lane)
			}
		}
	}
	t.curve.prepare(w, t.entries[firstRow*t.rowLength():endRow*t.rowLength()])
}

// doublings returns P, 2P, 4P and so on. As each needs the one before, they are
// made in Jacobian coordinates (X/Z², Y/Z³), and share an inversion at the end.
func (c *Curve) doublings(p affine, count int) points {
	vector := func() []field.Element { return make([]field.Element, count) }
	x, y, z := vector(), vector(), vector()
	x[0], y[0], z[0] = p.x, p.y, c.f.One()
	for i := 1; i < count; i++ {
		x[i], y[i], z[i] = x[i-1], y[i-1], z[i-1]
		c.doubleJacobian(x[i:i+1], y[i:i+1], z[i:i+1])
	}
	inverse := vector()
	c.f.Invert(inverse, z, make([]field.Element, count+field.ScratchSlack))
	c.f.Mul(y, y, inverse)
	c.f.Square(inverse, inverse)
	c.f.Mul(x, x, inverse)
	c.f.Mul(y, y, inverse)
	return points{x, y}
}

// doubleJacobian doubles one point. With M = 3X² + aZ⁴ and S = 4XY², the
// result is X' = M² − 2S, Y' = M·(S − X') − 8Y⁴ and Z' = 2YZ.
func (c *Curve) doubleJacobian(x, y, z []field.Element) {
	var scratch [3]field.Element
	f, m, s, t := c.f, scratch[0:1], scratch[1:2], scratch[2:3]
	f.Square(m, z)
	f.Square(m, m)
	f.Scale(m, m, &c.a)
	f.Square(t, x)
	for range 3 {
		f.Add(m, m, t)
	}
	f.Add(t, y, y)
	f.Mul(z, z, t)
	f.Mul(y, y, t) // 2Y²
	f.Add(t, y, y)
	f.Mul(s, x, t)
	f.Mul(t, t, y) // 8Y⁴
	f.Square(x, m)
	f.Sub(x, x, s)
	f.Sub(x, x, s)
	f.Sub(s, s, x)
	f.Mul(y, m, s)
	f.Sub(y, y, t)
}

package ec

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

// The limits on a table for public scalars.
const (
	minWidth = 2
	maxWidth = 16
	// A table may take baseBudget octets, or budgetPerUse for each use if that is more.
	baseBudget   = 3 << 20
	budgetPerUse = 4
	entrySize    = 2 * field.Size
)

// Multiples is a public point of order n, with a table that grows with the
// work asked of it. It is safe for concurrent use.
type Multiples struct {
	curve *Curve
	point affine

	mu    sync.Mutex
	table *table
}

// NewMultiples checks that a public point has order n. It builds no table yet.
func (c *Curve) NewMultiples(p Point) (*Multiples, error) {
	if err := c.checkVarTime(p); err != nil {
		return nil, err
	}
	return &Multiples{curve: c, point: c.affine(p)}, nil
}

// CombineVarTime sets out[i] = u[i]·G + v[i]·P for public scalars below n. The
// caller expects to ask for uses sums in all, which sets the size of the tables
// but has no effect on the results.
func (m *Multiples) CombineVarTime(out []Point, u, v []field.Int, uses int) {
	c := m.curve
	width := c.widthFor(uses)
	g, p := c.publicBase.tableOf(width).built(), m.tableOf(width).built()
	w := getWorkspace()
	defer w.release()
	for from, to := range spans(len(out), maxLanes) {
		forG, forP := g.recode(&w.recoded[0], u[from:to]), p.recode(&w.recoded[1], v[from:to])
		c.export(w, out[from:to], c.sumVarTime(w, terms{g.rows + p.rows, to - from, func(row int, out points) []field.Mask {
			if row < g.rows {
				return forG.lookUp(w, row, out, fetchVarTime)
			}
			return forP.lookUp(w, row-g.rows, out, fetchVarTime)
		}}))
	}
}

// sumVarTime sums any public terms. It starts again if the vectors meet a
// doubling or infinity, which in practice only a crafted signature brings about.
func (c *Curve) sumVarTime(w *workspace, t terms) points {
	if c.suitsVectors(t.lanes) {
		sums, distinct := c.sumInVectors(w, t)
		if distinct != 0 {
			return sums
		}
	}
	return c.sum(w, t, c.addVarTime)
}

// tableOf returns a table of at least the given width, which may be yet to build.
func (m *Multiples) tableOf(width int) *table {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.table == nil || m.table.width < width {
		m.table = m.curve.newTable(m.point, width)
	}
	return m.table
}

// widthFor returns the width, within the budget, that needs the fewest
// additions to build a table and use it.
func (c *Curve) widthFor(uses int) int {
	entries := func(width int) int { return c.rowsFor(width) << (width - 1) }
	additions := func(width int) int { return entries(width) + uses*c.rowsFor(width) }
	budget := max(baseBudget, budgetPerUse*uses)
	best := minWidth
	for width := minWidth + 1; width <= maxWidth && entries(width)*entrySize <= budget; width++ {
		if additions(width) < additions(best) {
			best = width
		}
	}
	return best
}

// fetchGenericVarTime is a lookup for public indexes.
func fetchGenericVarTime(out points, row []affine, indexes []uint32) {
	x, y := out.x[:len(indexes)], out.y[:len(indexes)]
	for lane, index := range indexes {
		entry := &row[index]
		x[lane] = entry.x
		y[lane] = entry.y
	}
}

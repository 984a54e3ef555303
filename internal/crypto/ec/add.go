package ec

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/field"

// addition sets p = p + q, point by point, and destroys q.
type addition func(w *workspace, p, q points)

// addDistinct is an addition for finite points that differ in x. The batch shares
// one inversion, so a single pair with equal x would make every sum wrong.
func (c *Curve) addDistinct(w *workspace, p, q points) {
	run := w.run[:p.len()]
	c.f.Sub(run, p.x, q.x)
	c.f.Sub(p.y, p.y, q.y)
	c.addAlong(w, p, q, run)
}

// addAlong adds p and q, given that the line through them has the slope
// λ = p.y/run: x = λ² − p.x − q.x and y = λ·(q.x − x) − q.y.
func (c *Curve) addAlong(w *workspace, p, q points, run []field.Element) {
	f, slope := c.f, w.slope[:p.len()]
	f.Invert(slope, run, w.products[:])
	f.Mul(slope, slope, p.y)
	f.Square(p.y, slope)
	f.Sub(p.x, p.y, p.x)
	f.Sub(p.x, p.x, q.x)
	f.Sub(q.x, q.x, p.x)
	f.Mul(p.y, slope, q.x)
	f.Sub(p.y, p.y, q.y)
}

// addComplete is a constant-time addition for up to maxLanes pairs of any
// points: equal, opposite or infinite.
func (c *Curve) addComplete(w *workspace, p, q points) {
	n := p.len()
	kept := points{w.keptX[:], w.keptY[:]}
	oldP, oldQ := kept.slice(0, n), kept.slice(n, 2*n)
	oldP.copyFrom(p)
	oldQ.copyFrom(q)

	run, one := c.chordOrTangent(w, p, q), c.f.One()
	for i := range n {
		w.infinite[i] = run[i].IsZero()
		run[i].SetIf(w.infinite[i], &one)
	}
	c.addAlong(w, p, q, run)
	for i := range n {
		p.x[i].SetIf(w.infinite[i], &field.Element{})
		p.y[i].SetIf(w.infinite[i], &field.Element{})
		p.setIf(i, oldP.isInfinity(i), oldQ)
		p.setIf(i, oldQ.isInfinity(i), oldP)
	}
}

// chordOrTangent returns the run of the line through p and q, and leaves its
// rise in p.y. Where the points share an x, the slope is (3x² + a)/(p.y + q.y),
// so the run is 0 exactly if the sum is infinity.
func (c *Curve) chordOrTangent(w *workspace, p, q points) (run []field.Element) {
	f, n := c.f, p.len()
	run = w.run[:n]
	tangentRise, tangentRun := w.slope[:n], w.products[:n]
	f.Square(run, p.x)
	field.Fill(tangentRise, c.a)
	for range 3 {
		f.Add(tangentRise, tangentRise, run)
	}
	f.Add(tangentRun, p.y, q.y)
	f.Sub(run, p.x, q.x)
	f.Sub(p.y, p.y, q.y)
	for i := range n {
		sameX := run[i].IsZero()
		p.y[i].SetIf(sameX, &tangentRise[i])
		run[i].SetIf(sameX, &tangentRun[i])
	}
	return run
}

// addVarTime is an addition for any public points. Comparing the low limbs of x
// almost always shows that the faster addDistinct is safe.
func (c *Curve) addVarTime(w *workspace, p, q points) {
	for i := range p.x {
		if px, qx := p.x[i][0], q.x[i][0]; px == qx || px == 0 || qx == 0 {
			for from, to := range spans(p.len(), maxLanes) {
				c.addComplete(w, p.slice(from, to), q.slice(from, to))
			}
			return
		}
	}
	c.addDistinct(w, p, q)
}

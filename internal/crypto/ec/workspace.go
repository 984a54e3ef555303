package ec

import (
	"iter"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/vector"
)

const (
	// maxTerms is how many points are held at a time. More would spread each
	// inversion wider, but fall out of the processor's second-level cache.
	maxTerms = vector.MaxBlocks * vector.Lanes * 2
	maxPairs = maxTerms / 2
	// maxLanes is how many scalars are multiplied at a time.
	maxLanes = 512
)

// points is a vector of affine points, with (0, 0) for infinity.
type points struct{ x, y []field.Element }

func (p points) len() int                  { return len(p.x) }
func (p points) slice(from, to int) points { return points{p.x[from:to], p.y[from:to]} }
func (p points) at(i int) affine           { return affine{p.x[i], p.y[i]} }
func (p points) set(i int, a *affine)      { p.x[i], p.y[i] = a.x, a.y }

func (p points) isInfinity(i int) field.Mask { return p.x[i].IsZero() & p.y[i].IsZero() }

func (p points) setIf(i int, m field.Mask, from points) {
	p.x[i].SetIf(m, &from.x[i])
	p.y[i].SetIf(m, &from.y[i])
}

func (p points) copyFrom(from points) {
	copy(p.x, from.x)
	copy(p.y, from.y)
}

// workspace is the scratch memory of one goroutine. A small batch touches only
// the start of each array.
type workspace struct {
	x, y       [maxTerms]field.Element
	run, slope [maxPairs]field.Element
	products   [maxPairs + field.ScratchSlack]field.Element

	// For addComplete.
	keptX, keptY [2 * maxLanes]field.Element
	infinite     [maxLanes]field.Mask // the lanes whose sum is the point at infinity

	recoded  [2]limbs
	indexes  [maxLanes]uint32
	negative [maxLanes]field.Mask
	plain    [2][maxLanes]field.Int
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func getWorkspace() *workspace { return workspaces.Get().(*workspace) }
func (w *workspace) release()  { workspaces.Put(w) }

func (w *workspace) points(from, to int) points { return points{w.x[from:to], w.y[from:to]} }

// blockArray holds the terms of sumInVectors. It is apart from the workspace,
// as building a table or signing a few records has no use for it.
type blockArray [maxTerms / vector.Lanes]vector.Block

var blockArrays = sync.Pool{New: func() any { return new(blockArray) }}

// spans cuts [0, n) into the fewest pieces of at most limit, of even sizes.
func spans(n, limit int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from := 0
		for left := (n + limit - 1) / limit; left > 0; left-- {
			to := from + (n-from)/left
			if !yield(from, to) {
				return
			}
			from = to
		}
	}
}

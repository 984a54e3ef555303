package ecsig

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sha512batch"
)

// maxLanes is how many signatures are worked on at a time.
const maxLanes = 512

// workspace is the scratch memory of one goroutine.
type workspace struct {
	Batch
	vectors  [7][maxLanes]field.Element
	products [maxLanes + field.ScratchSlack]field.Element
	digests  [maxLanes]Digest
	wide     [maxLanes]sha512batch.Digest // the nonces, before they are reduced
	plain    [2][maxLanes]field.Int
	points   [maxLanes]ec.Point
	attempts [maxLanes]uint8      // how many nonces each lane has rejected
	rejected [maxLanes]field.Mask // the lanes whose current nonce is unusable
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func getWorkspace() *workspace { return workspaces.Get().(*workspace) }
func (w *workspace) release()  { workspaces.Put(w) }

// start sizes the batch for up to maxLanes messages, and sets E.
func (w *workspace) start(n *field.Field, hash Hash, messages [][]byte) {
	v := func(i int) []field.Element { return w.vectors[i][:len(messages)] }
	w.Batch = Batch{E: v(0), K: v(1), X: v(2), R: v(3), S: v(4), U: v(5), V: v(6), products: w.products[:]}
	hash(w.digests[:len(messages)], messages)
	e, _ := w.pair()
	for i := range e {
		e[i] = field.IntFromBytes(w.digests[i][:])
	}
	n.Import(w.E, e)
}

// pair returns the two spare vectors of plain numbers.
func (w *workspace) pair() (a, b []field.Int) { return w.plain[0][:len(w.E)], w.plain[1][:len(w.E)] }

// importX sets z to the x-coordinates of the batch's points, mod n.
func (w *workspace) importX(n *field.Field, z []field.Element) {
	x, _ := w.pair()
	for i := range x {
		x[i] = w.points[i].X
	}
	n.Import(z, x)
}

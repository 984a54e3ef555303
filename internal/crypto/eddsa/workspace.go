package eddsa

import (
	"encoding/binary"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sha512batch"
)

// The sizes of the encodings, in octets.
const (
	SeedSize      = field.Size
	PublicSize    = field.Size
	SignatureSize = 2 * field.Size
)

// maxLanes is how many signatures are worked on at a time.
const maxLanes = 512

// workspace is the scratch memory of one goroutine.
type workspace struct {
	digests     [maxLanes]sha512batch.Digest
	r, k, high  [maxLanes]field.Element // modulo the order L
	coordinates [5][maxLanes]field.Element
	products    [maxLanes + field.ScratchSlack]field.Element
	plain       [2][maxLanes]field.Int
	points      [maxLanes]ec.Point
	encoded     [maxLanes][field.Size]byte
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func getWorkspace() *workspace { return workspaces.Get().(*workspace) }
func (w *workspace) release()  { workspaces.Put(w) }

// hashToScalars sets z[i] = SHA-512(w.encoded[i] ‖ middle ‖ messages[i]) mod L.
func (w *workspace) hashToScalars(z []field.Element, middle []byte, messages [][]byte) {
	head := append(make([]byte, field.Size, field.Size+len(middle)), middle...)
	sha512batch.Sum(w.digests[:len(z)], func(i int) ([]byte, []byte) {
		copy(head, w.encoded[i][:])
		return head, messages[i]
	})
	low, high := w.plain[0][:len(z)], w.plain[1][:len(z)]
	for i := range z {
		low[i], high[i] = littleEndian(w.digests[i][:]), littleEndian(w.digests[i][field.Size:])
	}
	n := sharedCurve().Scalars
	n.Import(z, low)
	n.ImportHigh(w.high[:len(z)], high)
	n.Add(z, z, w.high[:])
}

func littleEndian(b []byte) (x field.Int) {
	for i := range x {
		x[i] = binary.LittleEndian.Uint64(b[8*i:])
	}
	return x
}

func putLittleEndian(b []byte, x *field.Int) {
	for i := range x {
		binary.LittleEndian.PutUint64(b[8*i:], x[i])
	}
}

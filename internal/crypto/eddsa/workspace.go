package eddsa

import (
	"crypto/sha512"
	"encoding/binary"
	"hash"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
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
	hash        hash.Hash
	digest      [sha512.Size]byte
	r, k, high  [maxLanes]field.Element // modulo the order L
	coordinates [5][maxLanes]field.Element
	products    [maxLanes + field.ScratchSlack]field.Element
	plain       [2][maxLanes]field.Int
	points      [maxLanes]ec.Point
	encoded     [maxLanes][field.Size]byte
}

var workspaces = sync.Pool{New: func() any { return &workspace{hash: sha512.New()} }}

func getWorkspace() *workspace { return workspaces.Get().(*workspace) }
func (w *workspace) release()  { workspaces.Put(w) }

// hashToScalars sets z[i] = SHA-512(w.encoded[i] ‖ middle ‖ messages[i]) mod L.
func (w *workspace) hashToScalars(z []field.Element, middle []byte, messages [][]byte) {
	low, high := w.plain[0][:len(z)], w.plain[1][:len(z)]
	for i := range z {
		w.hash.Reset()
		w.hash.Write(w.encoded[i][:])
		w.hash.Write(middle)
		w.hash.Write(messages[i])
		digest := w.hash.Sum(w.digest[:0])
		low[i], high[i] = littleEndian(digest), littleEndian(digest[field.Size:])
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

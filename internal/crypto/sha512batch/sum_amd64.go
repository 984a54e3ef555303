//go:build !purego

package sha512batch

import (
	"crypto/sha512"
	"encoding/binary"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/lanes"
)

//go:generate go run -C ../_asm ./sha512 -out ../sha512batch/sum_amd64.s

const rounds = 80

var initialValue = [8]uint64{
	0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
	0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179,
}

// workspace has a row for each word, and a column for each lane. It is on the
// heap, where its rows are aligned.
type workspace struct {
	state    [len(initialValue)][lanes.Count]uint64
	schedule [rounds][lanes.Count]uint64
	blocks   [lanes.Count * sha512.BlockSize]byte
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func sum(digests []Digest, messages Messages) {
	if !cpu.X86.HasAVX2 || len(digests) < lanes.Count {
		sumGeneric(digests, messages)
		return
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	hash := lanes.Hash{
		Blocks:  w.blocks[:],
		Message: messages,
		Start: func(lane int) {
			for word := range w.state {
				w.state[word][lane] = initialValue[word]
			}
		},
		Compress: w.compress,
		Finish: func(lane, i int) {
			digest := &digests[i]
			for word := range w.state {
				binary.BigEndian.PutUint64(digest[8*word:], w.state[word][lane])
			}
		},
	}
	hash.Run(len(digests))
}

func (w *workspace) compress() {
	for lane := range lanes.Count {
		block := (*[sha512.BlockSize]byte)(w.blocks[lane*sha512.BlockSize:])
		for word := range sha512.BlockSize / 8 {
			w.schedule[word][lane] = binary.BigEndian.Uint64(block[8*word:])
		}
	}
	if cpu.X86.HasAVX512F {
		compressAVX512(&w.state[0][0], &w.schedule[0][0])
		return
	}
	const half = lanes.Count / 2
	compressAVX2(&w.state[0][0], &w.schedule[0][0])
	compressAVX2(&w.state[0][half], &w.schedule[0][half])
}

// The kernels are given the first lane that they are to take.

//go:noescape
func compressAVX2(state, w *uint64)

//go:noescape
func compressAVX512(state, w *uint64)

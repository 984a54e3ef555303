//go:build !purego

package sm3

import (
	"encoding/binary"

	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/lanes"
)

//go:generate go run -C ../_asm ./sm3 -out ../sm3/batch_amd64.s

func hasLanes() bool { return cpu.X86.HasAVX2 }

func sumBatch(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
	if !hasLanes() {
		sumBatchGeneric(digests, prefix, messages)
		return
	}
	var (
		states [len(initialValue)][lanes.Count]uint32
		blocks [lanes.Count * BlockSize]byte
	)
	hash := lanes.Hash{
		Blocks:  blocks[:],
		Message: func(i int) (head, body []byte) { return prefix[:], messages[i] },
		Start: func(lane int) {
			for word := range states {
				states[word][lane] = initialValue[word]
			}
		},
		Compress: func() { compressAVX2(&states, &blocks) },
		Finish: func(lane, i int) {
			digest := &digests[i]
			for word := range states {
				binary.BigEndian.PutUint32(digest[4*word:], states[word][lane])
			}
		},
	}
	hash.Run(len(messages))
}

//go:noescape
func compressAVX2(state *[8][lanes.Count]uint32, blocks *[lanes.Count * BlockSize]byte)

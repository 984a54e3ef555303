//go:build (amd64 || arm64) && !purego

package sm3

import (
	"encoding/binary"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/lanes"
)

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
		Compress: func() { compressLanes(&states, &blocks) },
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
func compressLanes(state *[8][lanes.Count]uint32, blocks *[lanes.Count * BlockSize]byte)

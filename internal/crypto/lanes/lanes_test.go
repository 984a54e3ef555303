package lanes

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

// The stand-in for a hash collects the blocks that it is given.
func TestEachMessageIsPaddedInOneLane(t *testing.T) {
	for blockSize, lengthSize := range map[int]int{64: 8, 128: 16} {
		for _, headSize := range []int{0, 32, blockSize} {
			data := make([]byte, 4*blockSize)
			for i := range data {
				data[i] = byte(1 + i%251)
			}
			const count = 191
			length := func(i int) int { return headSize + i*100%count }
			var states [Count][]byte
			got, blocks := make([][]byte, count), make([]byte, Count*blockSize)
			(&Hash{
				Blocks:  blocks,
				Message: func(i int) (head, body []byte) { return data[:headSize], data[headSize:length(i)] },
				Start:   func(lane int) { states[lane] = nil },
				Compress: func() {
					for lane := range states {
						states[lane] = append(states[lane], blocks[lane*blockSize:][:blockSize]...)
					}
				},
				Finish: func(lane, i int) { got[i] = slices.Clone(states[lane]) },
			}).Run(count)
			for i := range count {
				want := append(slices.Clone(data[:length(i)]), 0x80)
				for (len(want)+lengthSize)%blockSize != 0 {
					want = append(want, 0)
				}
				want = binary.BigEndian.AppendUint64(append(want, make([]byte, lengthSize-8)...), uint64(8*length(i)))
				if !bytes.Equal(got[i], want) {
					t.Fatalf("%d octets in blocks of %d give %x", length(i), blockSize, got[i])
				}
			}
		}
	}
}
